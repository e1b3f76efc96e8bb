//! Runs `rvtm --gdb 0`, and the real GDB against it.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, ChildStderr, ChildStdout, Command, Stdio};

use tempfile::TempDir;

use crate::support::{RVTM, Run, Stats, scratch};

/// Ends a guest that has run away. Only a guest that spins for good needs more.
pub const LIMIT: [&str; 2] = ["--max-cycles", "20000000"];

/// Stands between the answers to two commands.
const DIVIDER: &str = "-- next command --";

/// A command for GDB, and a piece of the answer that it must give.
pub type Exchange<'a> = (&'a str, &'a str);

/// Kills its process when a test fails.
pub struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// An rvtm that waits for GDB.
pub struct Server {
    /// As `127.0.0.1:PORT`.
    pub address: String,
    pub stdout: BufReader<ChildStdout>,
    stderr: BufReader<ChildStderr>,
    process: Process,
    folder: TempDir,
}

impl Server {
    /// `args` start with rvtm's command.
    pub fn start(args: &[&str]) -> Self {
        Self::without_limit(&[&args[..1], &LIMIT, &args[1..]].concat())
    }

    pub fn without_limit(args: &[&str]) -> Self {
        let folder = scratch();
        let mut command = Command::new(RVTM);
        command.args([args[0], "--gdb", "0", "--stats"]);
        command.arg(folder.path().join("stats")).args(&args[1..]);
        command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut process = Process(command.spawn().unwrap());
        let stdout = BufReader::new(process.0.stdout.take().unwrap());
        let mut stderr = BufReader::new(process.0.stderr.take().unwrap());
        let mut said = String::new();
        let address = loop {
            assert_ne!(stderr.read_line(&mut said).unwrap(), 0, "{said}");
            if let Some((_, rest)) = said.split_once("target remote ") {
                break rest.trim_end().trim_end_matches('\'').to_owned();
            }
        };
        Self {
            address,
            stdout,
            stderr,
            process,
            folder,
        }
    }

    /// Starts a GDB that runs the script and leaves.
    pub fn connect(&self, script: &[Exchange]) -> Process {
        let transcript = File::create(self.folder.path().join("transcript")).unwrap();
        // This `timeout` passes a Ctrl-C on to GDB, once.
        let mut gdb = Command::new("timeout");
        gdb.args([
            "--foreground",
            "--signal=KILL",
            "600",
            "gdb-multiarch",
            "-nx",
            "-batch",
        ]);
        gdb.args(["-ex", &format!("target remote {}", self.address)]);
        for (command, _) in script {
            gdb.args(["-ex", &format!("echo {DIVIDER}"), "-ex", command]);
        }
        gdb.env_remove("DEBUGINFOD_URLS").stdin(Stdio::null());
        gdb.stdout(transcript.try_clone().unwrap())
            .stderr(transcript);
        Process(gdb.spawn().unwrap())
    }

    /// Waits for `gdb` to leave, checks its answers, and returns them.
    #[track_caller]
    pub fn check(&self, mut gdb: Process, script: &[Exchange]) -> Vec<String> {
        gdb.0.wait().unwrap();
        let transcript = fs::read_to_string(self.folder.path().join("transcript")).unwrap();
        let answers = Vec::from_iter(transcript.split(DIVIDER).skip(1).map(str::to_owned));
        assert_eq!(answers.len(), script.len(), "{transcript}");
        for (index, ((command, piece), answer)) in script.iter().zip(&answers).enumerate() {
            assert!(
                answer.contains(piece),
                "command {index}, `{command}`, gave no {piece:?} but:\n{answer}\nin:\n{transcript}"
            );
        }
        answers
    }

    #[track_caller]
    pub fn converse(&self, script: &[Exchange]) -> Vec<String> {
        self.check(self.connect(script), script)
    }

    /// Waits for rvtm to end.
    pub fn end(mut self) -> (Run, Stats) {
        let (mut stdout, mut stderr) = (String::new(), String::new());
        self.stdout.read_to_string(&mut stdout).unwrap();
        self.stderr.read_to_string(&mut stderr).unwrap();
        let status = self.process.0.wait().unwrap().code().expect("an exit");
        let (run, stats) = (
            Run {
                status,
                stdout,
                stderr,
            },
            self.folder.path().join("stats"),
        );
        assert!(stats.exists(), "no statistics: {run:#?}");
        (run, Stats::read(&stats))
    }
}

/// A whole session.
#[track_caller]
pub fn session(args: &[&str], script: &[Exchange]) -> Run {
    let server = Server::start(args);
    server.converse(script);
    server.end().0
}
