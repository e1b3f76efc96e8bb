//! The commands as a user meets them: options, streams, exit statuses, and what rvtm says when a
//! run ends early.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};

use crate::support::{
    RVTM, Run, Stats, bare_guest, command, linux_guest, rvtm, rvtm_stats, scratch,
};

/// Far more than any of these guests needs to end.
const LIMIT: &str = "--max-cycles=2e8";

/// Ends a guest that waits for Ctrl-C, should that not work.
const LAST_RESORT: &str = "--max-cycles=2e10";

fn probe() -> String {
    linux_guest("cli/probe.c", &[])
}

/// Starts rvtm with a pipe for each stream.
fn spawn(args: &[&str]) -> Child {
    piped(Command::new(RVTM).args(args))
}

fn piped(command: &mut Command) -> Child {
    let command = command.stdin(Stdio::piped()).stdout(Stdio::piped());
    command.stderr(Stdio::piped()).spawn().unwrap()
}

/// Reads up to the end of `text`, and no further.
fn read_through(stream: &mut impl Read, text: &str) -> String {
    let mut seen = Vec::new();
    while !seen.ends_with(text.as_bytes()) {
        let mut byte = [0];
        let read = stream.read_exact(&mut byte);
        read.unwrap_or_else(|_| panic!("no {text:?} in {:?}", String::from_utf8_lossy(&seen)));
        seen.extend(byte);
    }
    String::from_utf8(seen).unwrap()
}

fn press_ctrl_c(child: &Child) {
    let mut shell = Command::new("sh");
    shell.arg("-c").arg(format!("kill -INT {}", child.id()));
    assert!(shell.status().unwrap().success());
}

fn first_words(topic: &str) -> Vec<String> {
    let list = rvtm(["list", topic]).exits(0).stdout;
    let name = |line: &str| line.split_once(' ').expect("a description").0.to_owned();
    list.lines().map(name).collect()
}

#[test]
fn lists_have_a_name_first_on_each_line() {
    assert_eq!(
        first_words("designs").join(" "),
        "logtm logtm-bcast logtm-se tcc xtm xtm-g xtm-e xtm-only vtm rtm unrestricted \
         unrestricted-opt serial"
    );
    assert_eq!(
        first_words("machines"),
        [
            "moore",
            "blake",
            "blake-boost",
            "blake-mt",
            "blundell",
            "chung"
        ]
    );
    assert_eq!(
        first_words("workloads"),
        [
            "bank",
            "btree",
            "counter",
            "hashmap",
            "hotqueue",
            "queue",
            "synthetic"
        ]
    );
    assert!(first_words("settings").contains(&"log.buffer_entries".to_owned()));
    assert!(
        rvtm(["list", "designs"])
            .stdout
            .contains("tm_release needs perfect signatures")
    );
}

#[test]
fn wrong_usage_exits_2() {
    for args in [
        &[][..],
        &["run"],
        &["run", "--hearts=2", "bank"],
        &["list", "x"],
        &["boot", "--dir=.", "x"],
    ] {
        rvtm(args).exits(2);
    }
}

#[test]
fn the_summary_tells_the_run_within_80_columns() {
    let (run, stats) = rvtm_stats(["run", "bank", LIMIT]);
    let run = run
        .exits(0)
        .says("bank: logtm, 4 harts")
        .says("Where the time went");
    let run = run.says("Lines most fought over").says("MIPS");
    assert!(
        run.stderr.lines().all(|line| line.len() <= 80),
        "{}",
        run.stderr
    );
    for (label, key) in [
        ("cycles", "cycles"),
        ("commits", "tm.commits"),
        ("aborts", "tm.aborts"),
    ] {
        let row = run
            .stderr
            .lines()
            .find_map(|line| line.trim().strip_prefix(label));
        let value = row.unwrap().split_whitespace().next().unwrap();
        assert_eq!(value.replace(',', ""), stats.count(key).to_string());
    }
    assert!(
        !run.stderr.contains(['\r', '\x1b']),
        "progress with no terminal"
    );
}

#[test]
fn the_guest_gets_its_file_name_its_arguments_and_only_the_given_environment() {
    let run = rvtm([
        "run",
        &probe(),
        "--quiet",
        "--env",
        "A=b=c",
        LIMIT,
        "--",
        "echo",
        "--seed",
        "",
    ]);
    assert_eq!(run.stdout, "probe\necho\n--seed\n\nA=b=c\n");
    assert_eq!(run.exits(0).stderr, "");
}

#[test]
fn the_guests_exit_status_is_rvtms() {
    rvtm(["run", LIMIT, &probe(), "exit", "42"])
        .exits(42)
        .says("exit status 42");
}

#[test]
fn standard_input_is_rvtms_unless_a_file_is_named() {
    let folder = scratch();
    fs::write(folder.path().join("input"), "from a file").unwrap();
    for (option, expected) in [
        ("--seed=1", "from a pipe"),
        ("--stdin=input", "from a file"),
    ] {
        let mut command = command(["run", LIMIT, option, &probe(), "cat"]);
        let run = Run::of(command.current_dir(&folder).write_stdin("from a pipe"));
        assert_eq!(run.exits(0).says("unfinished\n\nprobe: ").stdout, expected);
    }
}

#[test]
fn the_guest_writes_only_with_dir() {
    let folder = scratch();
    for (option, status) in [("--seed=1", 1), ("--dir=.", 0)] {
        Run::of(command(["run", LIMIT, option, &probe(), "create", "new"]).current_dir(&folder))
            .exits(status);
        assert_eq!(folder.path().join("new").exists(), status == 0);
    }
}

#[test]
fn a_file_wins_over_a_workload_but_a_folder_does_not() {
    let folder = scratch();
    fs::copy(probe(), folder.path().join("bank")).unwrap();
    fs::create_dir(folder.path().join("queue")).unwrap();
    Run::of(command(["run", LIMIT, "bank", "exit", "9"]).current_dir(&folder)).exits(9);
    Run::of(command(["run", "--max-cycles=1000", "queue", "synthetic"]).current_dir(&folder))
        .exits(124);
}

#[test]
fn set_wins_over_options_and_options_over_the_machine() {
    let config = |args: &[&str]| {
        let (_, stats) = rvtm_stats([&["run", "bank", "--max-cycles=1"], args].concat());
        (
            stats.count("config.harts"),
            stats.get("config.log.mode").clone(),
        )
    };
    assert_eq!(config(&[]), (4, "l1".into()));
    assert_eq!(config(&["--machine=moore"]), (32, "buffer".into()));
    assert_eq!(
        config(&["--harts=2", "--machine=moore"]),
        (2, "buffer".into())
    );
    let all = [
        "--set=harts=3",
        "--set=log.mode=l2",
        "--harts=2",
        "--machine=moore",
    ];
    assert_eq!(config(&all), (3, "l2".into()));
}

#[test]
fn log_shows_diagnostics_on_standard_error() {
    let run = rvtm(["run", LIMIT, "--quiet", "--log=info", &probe(), "exit"]);
    assert_eq!(run.exits(0).says("INFO rvtm::driver").stdout, "");
}

#[test]
fn the_debug_log_shows_threads_and_regions_but_not_every_transaction() {
    let run = rvtm([
        "run",
        LIMIT,
        "-q",
        "--log=debug",
        "counter",
        "--",
        "--ops=200",
    ])
    .exits(0);
    let run = run.says("ThreadCreate").says("a region of interest ends");
    assert!(!run.stderr.contains("Commit"));
}

#[test]
fn a_fault_names_thread_pc_symbol_and_address() {
    let (run, stats) = rvtm_stats(["run", LIMIT, "--quiet", &probe(), "fault"]);
    let run = run.exits(139).says("died of SIGSEGV").says("rvtm: thread ");
    run.says("pc      0x")
        .says("(scribble")
        .says("(sealed+0x8)");
    assert_eq!(stats.get("run.outcome"), "fault");
}

#[test]
fn a_failed_check_names_the_variable_and_saves_statistics() {
    rvtm(["run", LIMIT, &probe(), "cheat"]).exits(5);
    let (run, stats) = rvtm_stats(["run", LIMIT, "--check", &probe(), "cheat"]);
    let run = run
        .exits(123)
        .says("check failed in thread 1")
        .says("(prize+0x8)");
    assert!(!run.stderr.contains("check passed"));
    assert_eq!(stats.get("run.outcome"), "check-failed");
}

#[test]
fn a_deadlock_of_hundreds_names_the_lock_in_a_few_lines() {
    let (run, stats) = rvtm_stats(["run", LIMIT, "--quiet", &probe(), "deadlock", "200"]);
    let run = run
        .exits(123)
        .says("deadlock")
        .says("(front_door)\n      not in a transaction");
    assert!(run.stderr.lines().count() < 10, "{}", run.stderr);
    let threads = stats.get("run.threads").as_array().unwrap();
    assert_eq!(threads.len(), 201);
    assert!(
        threads
            .iter()
            .all(|thread| thread["waits_for"]["symbol"] == "front_door")
    );
}

#[test]
fn max_cycles_says_who_stalls_on_whom() {
    let (run, stats) = rvtm_stats(["run", "--max-cycles=900_000", &probe(), "stall"]);
    let run = run
        .exits(124)
        .says("--max-cycles")
        .says("(prize), held by thread");
    run.says("running\n      in a transaction")
        .says("(hoard+0x")
        .says("(main+0x");
    assert_eq!(stats.count("cycles"), 900_000);
    assert_eq!(stats.get("contended_lines.0.symbol"), "prize");
}

#[test]
fn boot_gives_the_console_and_the_exit_status_to_the_image() {
    let mut command = command(["boot", LIMIT, &bare_guest("cli/echo.S", &[])]);
    assert_eq!(
        Run::of(command.write_stdin("hello.")).exits(7).stdout,
        "hello."
    );
}

#[test]
fn a_deadlock_on_the_bare_machine_names_harts() {
    let mut command = command(["boot", LIMIT, "--harts=128", &bare_guest("cli/echo.S", &[])]);
    let run = Run::of(command.write_stdin("\n")).exits(123);
    run.says("harts 0-127: asleep").says("(park");
}

#[test]
fn ctrl_c_reports_and_saves_whether_the_guest_runs_or_waits_for_input() {
    for action in ["spin", "cat"] {
        let folder = scratch();
        let path = folder.path().join("stats.json");
        let mut child = spawn(&[
            "run",
            LAST_RESORT,
            "--stats",
            path.to_str().unwrap(),
            &probe(),
            action,
        ]);
        let _open_input = child.stdin.take();
        match action {
            "spin" => read_through(child.stdout.as_mut().unwrap(), "spinning"),
            _ => read_through(child.stderr.as_mut().unwrap(), "reading"),
        };
        press_ctrl_c(&child);
        let output = child.wait_with_output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(130), "{stderr}");
        assert!(
            stderr.contains("interrupted") && stderr.contains("at pc 0x"),
            "{stderr}"
        );
        assert!(
            !stderr.contains("unfinished"),
            "the guest took Ctrl-C for the end of its input"
        );
        assert_eq!(Stats::read(&path).get("run.outcome"), "interrupted");
    }
}

#[test]
fn a_second_ctrl_c_leaves_even_when_output_is_blocked() {
    // The statistics of so many harts overfill a pipe that nobody reads.
    let mut child = spawn(&[
        "run",
        "--harts=128",
        "--stats=/dev/stdout",
        &probe(),
        "spin",
    ]);
    read_through(child.stdout.as_mut().unwrap(), "spinning");
    press_ctrl_c(&child);
    read_through(child.stdout.as_mut().unwrap(), "schema");
    // Presses hard on the heels of the first count as the same one.
    let left = (0..5000).find_map(|_| {
        press_ctrl_c(&child);
        child.try_wait().unwrap()
    });
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(left.and_then(|status| status.code()), Some(130));
}

#[test]
fn progress_shows_on_a_terminal_and_is_wiped_before_the_summary() {
    let mut terminal = Command::new("script");
    terminal.args([
        "-qefc",
        "exec \"$RVTM\" run $LIMIT \"$PROBE\" spin",
        "/dev/null",
    ]);
    terminal.envs([
        ("RVTM", RVTM),
        ("PROBE", &probe()),
        ("LIMIT", LAST_RESORT),
        ("TERM", "xterm"),
        ("SHELL", "/bin/sh"),
    ]);
    let mut child = piped(&mut terminal);
    let mut screen = BufReader::new(child.stdout.take().unwrap());
    read_through(&mut screen, "spinning\r\n");
    read_through(&mut screen, "rvtm: cycle ");
    child.stdin.as_mut().unwrap().write_all(b"\x03").unwrap();
    let last_progress = screen.by_ref().lines().next().unwrap().unwrap();
    assert!(last_progress.ends_with("\r\x1b[K"), "{last_progress:?}");
    read_through(&mut screen, "interrupted");
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[test]
fn closed_output_streams_cause_no_panic() {
    let probe = probe();
    let commands = [
        (&["list", "settings"][..], 0),
        (&["--help"], 0),
        (&["disasm", &probe], 0),
        (&["run", "--harts=0", "bank"], 125),
        (&["run", LIMIT, "--log=info", &probe, "exit", "3"], 3),
        (&["run", LIMIT, &probe, "fault"], 139),
    ];
    for (args, status) in commands {
        let (reader, closed) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = Command::new(RVTM);
        command
            .args(args)
            .stdout(closed.try_clone().unwrap())
            .stderr(closed);
        assert_eq!(command.status().unwrap().code(), Some(status), "{args:?}");
    }
}
