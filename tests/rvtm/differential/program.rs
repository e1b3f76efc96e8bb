//! Builds a stream into a static Linux program, runs it, and compares the records that it prints.

use std::fmt;
use std::os::unix::process::ExitStatusExt;
use std::time::Duration;

use assert_cmd::Command;
use tempfile::TempDir;

use super::template::WINDOW_SIZE;

const FRAME: &str = include_str!("../../guest/differential/frame.s");
const FIRMWARE: &str = include_str!("../../guest/differential/firmware.s");

/// x0-x31, f0-f31 and fcsr, which a record holds before the window.
const REGISTERS: usize = 65;
const RECORD_SIZE: usize = 8 * REGISTERS + WINDOW_SIZE as usize;

/// What a shell adds to the number of a fatal signal, and rvtm too.
const KILLED: i32 = 128;

const MAX_CYCLES: &str = "2000000000";
const TIME_LIMIT: Duration = Duration::from_secs(300);

/// What runs a program.
#[derive(Clone, Copy, Debug)]
pub enum Emulator {
    Qemu,
    /// rvtm in this mode.
    Rvtm(&'static str),
}

/// An executable in a folder of its own.
pub struct Program(TempDir);

impl Program {
    /// Assembles `parts` in the frame, with a checkpoint after each.
    pub fn build(parts: &[String]) -> Self {
        Self::link(&(framed(parts) + "call tp, finish\n"), &[])
    }

    /// The same for the bare machine, where they run `rounds` times.
    pub fn build_bare(parts: &[String], rounds: u32) -> Self {
        let again = "lla tp, rounds; ld a0, (tp); addi a0, a0, -1; sd a0, (tp)
            beqz a0, 1f; jump stream, tp; 1: call tp, finish";
        let source =
            framed(parts) + &format!("{again}\n.data; rounds: .8byte {rounds}\n{FIRMWARE}");
        Self::link(
            &source,
            &["-Wl,-N,-Ttext=0x80000000,-ereset,--build-id=none"],
        )
    }

    fn link(source: &str, flags: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        std::fs::write(folder.path().join("stream.s"), source).unwrap();
        Command::new("riscv64-linux-gnu-gcc")
            .current_dir(&folder)
            .args(["-nostdlib", "-static", "-o", "stream", "stream.s"])
            .args(flags)
            .assert()
            .success();
        Self(folder)
    }

    pub fn path(&self) -> String {
        self.0.path().join("stream").display().to_string()
    }

    /// Runs it to its end.
    pub fn run(&self, emulator: Emulator) -> Trace {
        let mut command = match emulator {
            Emulator::Qemu => Command::new("qemu-riscv64"),
            Emulator::Rvtm(mode) => {
                let mut rvtm = Command::new(env!("CARGO_BIN_EXE_rvtm"));
                rvtm.args(["run", "--quiet", "--harts", "1", "--mode", mode]);
                rvtm.args(["--max-cycles", MAX_CYCLES]);
                rvtm
            }
        };
        command.arg("./stream").current_dir(&self.0);
        let output = command.timeout(TIME_LIMIT).output();
        let output = output.unwrap_or_else(|error| panic!("cannot start {emulator:?}: {error}"));
        let killed = output.status.signal().map(|signal| KILLED + signal);
        Trace {
            status: output.status.code().or(killed).unwrap(),
            records: output.stdout,
            messages: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }
}

fn framed(parts: &[String]) -> String {
    let parts = parts
        .iter()
        .flat_map(|part| [part, "call tp, checkpoint\n"]);
    format!(".equ WINDOW_SIZE, {WINDOW_SIZE}\n{FRAME}stream:\n") + &String::from_iter(parts)
}

/// What a run left behind.
pub struct Trace {
    pub status: i32,
    records: Vec<u8>,
    messages: String,
}

impl Trace {
    /// Whether the program passed `checkpoints` checkpoints and then exited in good order.
    pub fn is_complete(&self, checkpoints: usize) -> bool {
        self.status == 0 && self.records.len() == checkpoints * RECORD_SIZE
    }

    /// Whether a signal ended the program.
    pub fn was_killed(&self) -> bool {
        self.status > KILLED
    }

    /// The first checkpoint at which this run strayed from `expected`, and how.
    pub fn first_difference(&self, expected: &Self) -> Option<(usize, String)> {
        let mut records = self.records.chunks_exact(RECORD_SIZE);
        let mut before = &[0; RECORD_SIZE][..];
        for (at, expected) in expected.records.chunks_exact(RECORD_SIZE).enumerate() {
            match records.next() {
                None => return Some((at, self.to_string())),
                Some(actual) if actual != expected => {
                    return Some((at, describe(before, actual, expected)));
                }
                Some(actual) => before = actual,
            }
        }
        None
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (status, passed) = (self.status, self.records.len() / RECORD_SIZE);
        write!(f, "ended with status {status} after {passed} checkpoints")?;
        write!(f, "\n{}", self.messages)
    }
}

/// A line for each word in which two records differ.
fn describe(before: &[u8], actual: &[u8], expected: &[u8]) -> String {
    let line = |index: usize| {
        let word = |record: &[u8]| u64::from_le_bytes(record.as_chunks().0[index]);
        let [before, actual, expected] = [before, actual, expected].map(word);
        let name = match index {
            0..32 => format!("x{index}"),
            32..64 => format!("f{}", index - 32),
            64 => "fcsr".to_owned(),
            _ => format!("window + {}", 8 * (index - REGISTERS)),
        };
        (actual != expected)
            .then(|| format!("\n{name} went from {before:#x} to {actual:#x}, not {expected:#x}"))
    };
    (0..RECORD_SIZE / 8).filter_map(line).collect()
}
