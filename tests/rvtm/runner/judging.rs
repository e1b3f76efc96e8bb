//! That each expectation passes when it should, and otherwise says what it saw.

use super::Folder;

/// Runs each group of directives as a case. It must pass if no message comes with it, and
/// otherwise fail with that message.
#[track_caller]
fn judges(options: &[&str], cases: &[(&str, &str)]) {
    let lines = (0..)
        .zip(cases)
        .map(|(at, (case, _)): (u8, _)| format!("case: {at}; {case}"));
    let lines = Vec::from_iter(lines).join("; ");
    let folder = Folder::with(&Vec::from_iter(lines.split("; ")));
    folder.write("text", "one \r\ntwo\r\n");
    folder.write("empty", "");
    let run = folder.test(&[&["t.test"], options].concat());
    assert_eq!(run.verdicts().len(), cases.len(), "{run:#?}");
    for (at, (case, message)) in cases.iter().enumerate() {
        let rest = run.stdout.split_once(&format!("---- t.test::{at} ----\n"));
        let report = rest.map_or("", |(_, rest)| rest.split("\n\n").next().unwrap());
        let is_right = report.contains(message) && report.is_empty() == message.is_empty();
        assert!(is_right, "{case}: expected {message:?}, got:\n{report}");
    }
}

#[test]
fn a_run_must_end_as_its_status_says() {
    judges(
        &[],
        &[
            (
                "args: exit 3",
                "the guest failed:\n    t.test: expected exit status 0, but it exited with status 3",
            ),
            ("args: exit 3; status: 3", ""),
            (
                "args: exit; status: 3",
                "expected exit status 3, but it exited with status 0",
            ),
            ("args: fault", "it died of SIGSEGV"),
            ("args: fault; status: 139", ""),
            ("args: fault; status: SIGSEGV; stderr-has: (sealed+0x8)", ""),
            ("args: fault; status: SIGILL", "to die of SIGILL"),
            ("args: exit 139; status: SIGSEGV", "it exited"),
            ("args: deadlock", "it deadlocked"),
            ("args: deadlock; status: deadlock", ""),
            ("args: spin; set: max_cycles=3e5", "cycle limit"),
            ("args: spin; set: max_cycles=3e5; status: max-cycles", ""),
        ],
    );
}

#[test]
fn the_checker_is_on_and_is_named_when_it_fails() {
    judges(
        &[],
        &[
            ("args: cheat; status: 5", "the checker failed"),
            ("args: cheat; status: deadlock", "the checker failed"),
            ("args: cheat; status: check-failed", ""),
            ("args: cheat; status: 5; set: check=false", ""),
        ],
    );
}

#[test]
fn output_is_compared_whole_or_searched() {
    judges(
        &[],
        &[
            (
                "args: cat; stdin: a; stdin:; stdin:  b; stdout: a; stdout:; stdout:  b",
                "",
            ),
            (
                "args: cat; stdin:  b; stdout: b",
                "expected `b` as line 1 of standard output, but it is ` b`",
            ),
            (
                "args: cat; stdin: a; stdout: a; stdout: b",
                "but it has 1 line",
            ),
            (
                "args: cat; stdin: a; stdin: b; stdout: a",
                "it goes on with `b`",
            ),
            (
                "args: cat; stdout-empty; stderr: reading; stderr: unfinished",
                "",
            ),
            ("args: cat; stderr-empty", "it starts with `reading`"),
            ("args: cat; stdin: a  b; stdin: c; stdout-has: a b c", ""),
            ("args: cat; stdout-has: reading", "it is not there"),
            ("args: cat; stderr-lacks: read", "it is there"),
            ("args: cat; stdout-lacks: read", ""),
            ("args: cat; stdin-file: text; stdout-file: text", ""),
            ("args: cat; stdin: one; stdout-file: text", "expected `two`"),
            (
                "args: cat; stdin: one; stdout-file: empty",
                "expected nothing",
            ),
            (
                "args: echo; env: A=b; stdout: .probe; stdout: echo; stdout: A=b",
                "",
            ),
        ],
    );
}

#[test]
fn statistics_are_compared_with_bounds_and_with_a_second_run() {
    judges(
        &[],
        &[
            ("args: exit; stat: tm.aborts == 0", ""),
            (
                "args: exit; stat: tm.aborts >= 1",
                "expected tm.aborts >= 1, but tm.aborts is 0",
            ),
            ("args: exit; stat: tm.abrots == 0", "the test is wrong"),
            ("args: exit; same-with: check=false", ""),
            (
                "args: exit; same-with: mode=fast",
                "with mode=fast, but run.cycles is",
            ),
            ("args: exit; set: l1.size=3K", "impossible cache"),
        ],
    );
}

#[test]
fn directives_win_over_options_and_options_over_the_runners_defaults() {
    judges(
        &[],
        &[("args: exit; stat: config.max_cycles == 100_000_000", "")],
    );
    judges(
        &["--harts=3", "--max-cycles=5e6", "--design=logtm-se"],
        &[
            (
                "args: exit; stat: harts == 3; stat: config.max_cycles == 5e6",
                "",
            ),
            ("args: exit; stat: config.design == \"logtm-se\"", ""),
            ("args: exit; set: harts=2; stat: harts == 2", ""),
            (
                "args: exit; machine: moore; stat: config.memory.size == 4G",
                "",
            ),
        ],
    );
}
