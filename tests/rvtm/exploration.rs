//! `rvtm test --explore`, on programs with planted bugs and on their mended versions.

use crate::support::{Run, command, guest_tests_pass, repo};

/// Each program in `tests/guest/explore/bugs`, and the status with which its bug ends it.
const BUGS: [(&str, i32); 7] = [
    ("blind_fallback", 1),
    ("early_publication", 1),
    ("lock_order", 123),
    ("repeated_escape", 1),
    ("reused_node", 1),
    ("split_check", 1),
    ("torn_snapshot", 1),
];

fn among_the_bugs(args: &[&str]) -> Run {
    Run::of(command(args).current_dir(repo("tests/guest/explore/bugs")))
}

#[test]
fn each_planted_bug_is_found_and_the_printed_command_replays_it() {
    for (name, status) in BUGS {
        let test = format!("{name}.c::buggy");
        among_the_bugs(&["test", &test]).exits(0);
        // Under most seeds, 500 schedules are too few for that one.
        let schedules = if name == "torn_snapshot" {
            "5000"
        } else {
            "500"
        };
        let report = among_the_bugs(&["test", "--explore", schedules, &test])
            .exits(1)
            .stdout;
        assert!(report.contains("the guest failed"), "{report}");

        let replay = report
            .lines()
            .find_map(|it| it.trim().strip_prefix("rvtm debug "));
        let options = Vec::from_iter(replay.unwrap().split(' '));
        let mut debug = command([&["debug"], &options[..]].concat());
        debug.current_dir(repo("tests/guest/explore/bugs"));
        let said = Run::of(debug.write_stdin("continue\n")).stdout;
        let ending = if status == 1 { "status 1" } else { "deadlock" };
        assert!(said.contains(ending), "{name}: {said}");
        among_the_bugs(&[&["run"], &options[..]].concat()).exits(status);
    }
}

fn assert_mended_versions_pass(schedules: &str) {
    let args = ["tests/guest/explore/bugs", "--filter", "fixed"];
    guest_tests_pass(&[&args[..], &["--explore", schedules]].concat());
}

#[test]
fn the_mended_versions_pass() {
    assert_mended_versions_pass("24");
}

#[test]
#[ignore = "3,500 runs"]
fn the_mended_versions_pass_500_schedules() {
    assert_mended_versions_pass("500");
}

#[test]
#[ignore = "3,500 runs"]
fn plain_seeds_find_none_of_the_bugs() {
    for seed in 1..=500 {
        let seed = seed.to_string();
        among_the_bugs(&["test", ".", "--filter", "buggy", "--seed", &seed]).exits(0);
    }
}

#[test]
fn no_schedule_hangs_a_program_that_waits() {
    guest_tests_pass(&["tests/guest/explore/waiting.c", "--explore", "4"]);
}

#[test]
fn the_first_failure_does_not_depend_on_the_number_of_jobs() {
    let [one, four] = ["-j1", "-j4"].map(|jobs| {
        let run = among_the_bugs(&["test", jobs, "--explore", "500", "split_check.c::buggy"]);
        let report = run.exits(1).stdout;
        report.split_once("finished in").unwrap().0.to_owned()
    });
    assert_eq!(one, four);
}
