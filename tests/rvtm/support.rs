//! What the integration tests share: running `rvtm`, reading its results, and building guests.
//!
//! A missing tool fails the test that needs it; nothing is skipped.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process;
use std::sync::{Arc, LazyLock, Mutex, OnceLock};
use std::time::Duration;

use assert_cmd::Command;
use serde_json::Value;
use tempfile::TempDir;

/// The binary under test.
pub const RVTM: &str = env!("CARGO_BIN_EXE_rvtm");

/// Ends a hung run. It is far above what any test needs, even on a busy host.
const PATIENCE: Duration = Duration::from_secs(600);

const WARNINGS: [&str; 3] = ["-Wall", "-Wextra", "-Werror"];

/// How a command ended, and what it printed.
#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// Runs any command to its end, with empty standard input unless it was given some.
    #[track_caller]
    pub fn of(command: &mut Command) -> Self {
        let output = match command.timeout(PATIENCE).output() {
            Ok(output) => output,
            Err(error) => panic!("cannot run {command:?} (`make test` installs tools): {error}"),
        };
        let stdout = String::from_utf8_lossy(&output.stdout).into_owned();
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        let Some(status) = output.status.code() else {
            panic!("{command:?} hung or was killed:\n{stdout}\n{stderr}");
        };
        Self {
            status,
            stdout,
            stderr,
        }
    }

    /// Asserts the exit status.
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        let Self { stdout, stderr, .. } = &self;
        assert_eq!(
            self.status, status,
            "\nstdout:\n{stdout}\nstderr:\n{stderr}"
        );
        self
    }

    /// Asserts that standard error holds `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.stderr.contains(text),
            "no {text:?} in:\n{}",
            self.stderr
        );
        self
    }
}

/// The contents of a `--stats` file.
#[derive(Debug, PartialEq)]
pub struct Stats(pub Value);

impl Stats {
    #[track_caller]
    pub fn read(path: &Path) -> Self {
        let text = std::fs::read(path).expect("statistics were written");
        Self(serde_json::from_slice(&text).expect("statistics are JSON"))
    }

    /// The value under a dotted key, such as `tm.commits` or `harts.0.time`.
    #[track_caller]
    pub fn get(&self, key: &str) -> &Value {
        let value = self.0.pointer(&format!("/{}", key.replace('.', "/")));
        value.unwrap_or_else(|| panic!("no {key} in {:#}", self.0))
    }

    /// The counter under a dotted key.
    #[track_caller]
    pub fn count(&self, key: &str) -> u64 {
        self.get(key).as_u64().expect("a counter")
    }

    /// Asserts that each hart's uses of time sum to the cycles.
    #[track_caller]
    pub fn assert_time_sums(&self) {
        for hart in self.get("harts").as_array().unwrap() {
            let uses = hart["time"].as_object().unwrap().values();
            let sum: u64 = uses.map(|cycles| cycles.as_u64().unwrap()).sum();
            assert_eq!(sum, self.count("cycles"), "{}", self.get("config"));
        }
    }

    /// All that must be the same with `sim.filter` on and off, and under either engine.
    pub fn without_short_cuts(mut self) -> Self {
        for key in ["filter", "engine", "translate_after"] {
            self.0["config"]["sim"][key] = Value::Null;
        }
        self.without_host()
    }

    /// All that must be the same in two equal runs.
    pub fn without_host(mut self) -> Self {
        self.0["host"] = Value::Null;
        self
    }
}

/// An `rvtm` command, for a test that sets its directory or input. `Run::of` runs it.
pub fn command<S: AsRef<OsStr>>(args: impl IntoIterator<Item = S>) -> Command {
    let mut command = Command::new(RVTM);
    command.args(args);
    command
}

/// Runs `rvtm` with `args`.
#[track_caller]
pub fn rvtm<S: AsRef<OsStr>>(args: impl IntoIterator<Item = S>) -> Run {
    Run::of(&mut command(args))
}

/// Runs `rvtm` with `args`, which start with `run` or `boot`, and reads its statistics.
#[track_caller]
pub fn rvtm_stats<S: AsRef<OsStr>>(args: impl IntoIterator<Item = S>) -> (Run, Stats) {
    let folder = scratch();
    let path = folder.path().join("stats.json");
    let mut args = args.into_iter();
    let mut command = command(args.next());
    let run = Run::of(command.arg("--stats").arg(&path).args(args));
    assert!(path.exists(), "no statistics: {run:#?}");
    (run, Stats::read(&path))
}

/// Asserts that the command `line` succeeds, with the interpreter's output and statistics, when pages
/// are translated after each of `thresholds`.
#[track_caller]
pub fn assert_engines_agree(line: &str, thresholds: &[u64]) -> Run {
    let run_with = |setting: &str| {
        let mut args = Vec::from_iter(line.split_whitespace());
        args.splice(1..1, ["--quiet", "--set", setting]);
        let (run, stats) = rvtm_stats(args);
        assert_eq!(run.status, 0, "{line} with {setting}\n{}", run.stderr);
        (run, stats.without_short_cuts())
    };
    let (expected, expected_stats) = run_with("sim.engine=interpreter");
    for threshold in thresholds {
        let setting = format!("sim.translate_after={threshold}");
        let (run, stats) = run_with(&setting);
        let is_same = run.stdout == expected.stdout && stats == expected_stats;
        assert!(is_same, "{line} differs with {setting}");
    }
    expected
}

/// Asserts that `rvtm test` passes with `args`, in the repository and with warnings as errors.
#[track_caller]
pub fn guest_tests_pass(args: &[&str]) {
    let mut command = command(["test", "--cflags", &WARNINGS.join(" ")]);
    Run::of(command.args(args).current_dir(repo(""))).exits(0);
}

/// An empty folder that goes away when it is dropped.
pub fn scratch() -> TempDir {
    TempDir::new().expect("a temporary folder")
}

/// A path in the repository.
pub fn repo(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Builds `tests/guest/<source>` with `rvtm cc` or `rvtm c++`, and returns the program's path.
pub fn linux_guest(source: &str, flags: &[&str]) -> String {
    let is_cpp = source.ends_with(".cpp") || source.ends_with(".cc");
    let compiler = if is_cpp { "c++" } else { "cc" };
    build(RVTM, &[compiler, "-O2"], source, flags)
}

/// Builds `tests/guest/<source>`, C or assembly, for `rvtm boot`, and returns the image's path.
/// It has no library, and its text starts at the base of RAM unless `flags` name a linker script.
pub fn bare_guest(source: &str, flags: &[&str]) -> String {
    let include = format!("-I{}", repo("guest/include").display());
    let mut args = vec![
        "-O2",
        "-march=rv64gc",
        "-mcmodel=medany",
        "-ffreestanding",
        "-nostdlib",
        "-static",
        "-fno-pie",
        "-no-pie",
        "-Wl,--build-id=none,--no-relax,--no-warn-rwx-segments",
        &include,
    ];
    if !flags.iter().any(|flag| flag.starts_with("-T")) {
        args.push("-Wl,-N,-Ttext=0x80000000");
    }
    build("riscv64-linux-gnu-gcc", &args, source, flags)
}

/// Compiles once for all the tests that ask for the same thing.
fn build(compiler: &str, args: &[&str], source: &str, flags: &[&str]) -> String {
    type Builds = HashMap<String, Arc<OnceLock<String>>>;
    static BUILDS: LazyLock<Mutex<Builds>> = LazyLock::new(Mutex::default);

    let key = format!("{args:?} {source} {flags:?}");
    let slot = Arc::clone(BUILDS.lock().unwrap().entry(key.clone()).or_default());
    let compile = || {
        let source = repo("tests/guest").join(source);
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(digest(&key));
        std::fs::create_dir_all(&folder).unwrap();
        // Another test process may be running the last build, so this one replaces it whole.
        let fresh = folder.join(format!("{}.new", process::id()));
        let mut command = Command::new(compiler);
        command.args(args).args(WARNINGS).arg(&source).args(flags);
        Run::of(command.arg("-o").arg(&fresh)).exits(0);
        let program = folder.join(source.file_stem().unwrap());
        std::fs::rename(fresh, &program).unwrap();
        program.into_os_string().into_string().unwrap()
    };
    slot.get_or_init(compile).clone()
}

fn digest(text: &str) -> String {
    use std::hash::{DefaultHasher, Hash, Hasher};
    let mut hasher = DefaultHasher::new();
    text.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}
