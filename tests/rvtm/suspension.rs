//! Hardware transactions that leave their harts, and those who meet their summary signature.

use crate::support::{Stats, linux_guest, rvtm_stats};

const PERFECT: &str = "design=logtm-se signature.kind=perfect";
const TINY: &str = "design=logtm-se signature.kind=bit-select signature.bits=64";
const SIGNATURES: [&str; 5] = [
    PERFECT,
    TINY,
    "design=logtm-se signature.kind=h3",
    "design=logtm-se signature.kind=h3 signature.bits=64",
    "design=logtm-se signature.kind=bit-select signature.bits=32768",
];
const IMPATIENT: &str = "max_cycles=100000000 kernel.timeslice=10000 kernel.grace=500";

/// Runs a program of `tests/guest/suspension`, with the checker unless `settings` say otherwise.
#[track_caller]
fn passes(name: &str, settings: &str, args: &[&str]) -> Stats {
    let program = linux_guest(&format!("suspension/{name}.c"), &["-lm"]);
    let settings = format!("check=true {IMPATIENT} {settings}");
    let mut command = vec!["run", "--quiet"];
    command.extend(settings.split(' ').flat_map(|setting| ["--set", setting]));
    command.extend([&program, "--"].iter().chain(args));
    let (run, stats) = rvtm_stats(command);
    assert_eq!(run.status, 0, "{settings}: {run:#?}");
    stats
}

fn each_machine() -> impl Iterator<Item = String> {
    let on = |design| [1, 3].map(|harts| format!("{design} harts={harts}"));
    SIGNATURES.into_iter().flat_map(on)
}

/// Its grace is long enough that no restart in XTM repeats an escape.
fn each_machine_and_logtm() -> impl Iterator<Item = String> {
    each_machine().chain([1, 3].map(|harts| format!("harts={harts} kernel.grace=500000")))
}

#[test]
fn suspended_transactions_stay_isolated_and_no_switch_aborts_one() {
    for machine in each_machine() {
        let stats = passes("ledger", &machine, &["6", "8", "40000"]);
        assert_eq!(stats.count("tm.commits"), 6 * (8 + 2), "{machine}");
        assert!(stats.count("tm.suspended") > 0, "{machine}");
        assert!(stats.count("tm.summary_conflicts") > 0, "{machine}");
        assert_eq!(stats.count("tm.aborts_by_cause.interrupt"), 0);
        assert_eq!(stats.count("tm.virtualized"), 0);
    }
}

#[test]
fn only_signatures_that_alias_have_false_conflicts() {
    for harts in [1, 3] {
        let false_conflicts = |design| {
            let settings = format!("{design} harts={harts}");
            passes("ledger", &settings, &["6", "8", "20000"]).count("tm.false_conflicts")
        };
        assert_eq!(false_conflicts(PERFECT), 0);
        assert!(false_conflicts(TINY) > 0);
    }
}

#[test]
fn many_harts_update_the_summary_at_once() {
    let settings = "design=logtm-se harts=16 kernel.timeslice=1000 log.mode=buffer";
    let stats = passes("ledger", settings, &["40", "2", "5000"]);
    assert!(stats.count("tm.suspended") > 16 && stats.count("kernel.migrations") > 0);
}

#[test]
fn the_checker_and_the_filters_change_nothing() {
    for mode in ["timed", "fast"] {
        for name in ["ledger", "waiting_escape"] {
            let run = |check| {
                let settings = format!("{TINY} harts=2 mode={mode} check={check}");
                let mut stats = passes(name, &settings, &["5", "8", "20000"]).without_host();
                stats.0["config"]["check"].take();
                stats
            };
            assert_eq!(run(true), run(false), "{name}, {mode}");
        }
    }
}

#[test]
fn a_migrated_transaction_rolls_back_to_its_own_checkpoint() {
    for design in SIGNATURES {
        for log_mode in ["l1", "buffer"] {
            let settings = format!("{design} harts=2 log.mode={log_mode}");
            let stats = passes("checkpoint", &settings, &[]);
            assert_eq!(stats.count("tm.aborts_by_cause.explicit"), 3);
            assert!(stats.count("tm.suspended") >= 9 && stats.count("kernel.migrations") >= 9);
        }
    }
}

#[test]
fn system_calls_wait_for_a_suspended_transaction_that_has_their_buffers() {
    for machine in each_machine_and_logtm() {
        let stats = passes("buffers", &machine, &[]);
        assert!(stats.count("tm.suspended") > 0, "{machine}");
        assert!(stats.count("tm.summary_conflicts") >= 4, "{machine}");
    }
}

#[test]
fn false_conflicts_do_not_stop_the_thread_that_an_escape_waits_for() {
    for machine in each_machine_and_logtm() {
        let stats = passes("waiting_escape", &machine, &[]);
        assert_eq!(stats.count("tm.commits"), 1, "{machine}");
    }
}

#[test]
fn plain_code_gets_through_a_stream_of_suspended_transactions() {
    for harts in [1, 2] {
        let settings = format!("{TINY} harts={harts} max_cycles=10000000");
        assert!(passes("no_starving", &settings, &[]).count("tm.summary_conflicts") > 0);
    }
}
