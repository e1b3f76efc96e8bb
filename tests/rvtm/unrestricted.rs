//! System calls in transactions, which run again as the one unrestricted transaction.

use crate::support::{Run, Stats, command, linux_guest, scratch};

const DESIGNS: [&str; 2] = ["design=logtm", "design=logtm-se"];

const DEADLOCK: i32 = 123;
const ABORTED: i32 = 134;

const TRANSACTIONS: u8 = 60;

fn input() -> Vec<u8> {
    (0..TRANSACTIONS).map(|place| b'A' + place).collect()
}

#[track_caller]
fn run(scenario: &str, settings: &[&str]) -> (Run, Stats) {
    let program = linux_guest("unrestricted/calls.c", &[]);
    let folder = scratch();
    let stats = folder.path().join("stats.json");
    let mut command = command(["run", "--quiet", "--check", "--max-cycles", "1000000000"]);
    command.args(settings.iter().flat_map(|setting| ["--set", setting]));
    command.arg("--stats").arg(&stats);
    let run = Run::of(
        command
            .args([&program, "--", scenario])
            .write_stdin(input()),
    );
    (run, Stats::read(&stats))
}

/// Passes under both designs, with this many unrestricted commits and no output.
#[track_caller]
fn passes(scenario: &str, settings: &[&str], unrestricted: u64) -> [Stats; 2] {
    DESIGNS.map(|design| {
        let (run, stats) = run(scenario, &[settings, &[design]].concat());
        assert_eq!(run.exits(0).stdout, "");
        assert_eq!(stats.count("tm.unrestricted"), unrestricted, "{design}");
        stats
    })
}

#[test]
fn printf_malloc_and_read_take_effect_once_and_in_commit_order() {
    let line = |(place, byte)| format!("{place} {}\n", char::from(byte));
    let expected: String = input().into_iter().enumerate().map(line).collect();
    for design in DESIGNS {
        for harts in ["harts=1", "harts=3", "harts=8"] {
            let (run, stats) = run("effects", &[design, harts, "kernel.timeslice=20000"]);
            assert_eq!(run.exits(0).stdout, expected);
            assert!(stats.count("tm.unrestricted") >= TRANSACTIONS.into());
        }
    }
}

#[test]
fn an_unrestricted_transaction_stays_isolated_while_it_is_descheduled() {
    for stats in passes("descheduled", &["harts=2", "kernel.timeslice=20000"], 3) {
        assert!(stats.count("kernel.context_switches") > 10);
    }
}

#[test]
fn under_tm_try_a_system_call_rolls_everything_back() {
    passes("tried", &[], 0);
}

#[test]
fn nests_count_and_escapes_do_nothing() {
    passes("nests", &[], 1);
}

#[test]
fn a_thread_that_exits_in_a_transaction_lets_the_others_go_on() {
    passes("thread_exit", &[], 2);
}

#[test]
fn an_irrevocable_block_cannot_abort() {
    for design in DESIGNS {
        let (run, _) = run("abort_inside", &[design]);
        run.exits(ABORTED).says("irrevocable");
    }
}

#[test]
fn a_transaction_that_can_roll_back_waits_for_a_lock_by_retrying() {
    for harts in ["harts=1", "harts=2"] {
        for stats in passes("patient", &[harts], 0) {
            assert!(stats.count("tm.aborts_by_cause.syscall") > 1);
        }
    }
}

#[test]
fn waiting_for_a_stopped_thread_is_reported_as_a_deadlock() {
    for design in DESIGNS {
        let (lock, stats) = run("deadlock", &[design]);
        lock.exits(DEADLOCK).says("deadlock").says("(door)");
        assert_eq!(stats.get("run.outcome"), "deadlock");
        let (pipe, _) = run("empty_pipe", &[design]);
        pipe.exits(DEADLOCK).says("another thread");
    }
}

#[test]
fn a_transaction_that_waits_for_a_system_call_does_not_keep_it_out() {
    passes("awaited", &[], 1);
}

#[test]
fn a_wait_with_a_deadline_does_not_stop_the_holder_of_its_lock() {
    passes("timed", &[], 0);
}
