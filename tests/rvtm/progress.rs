//! Blocks that wait: each completes if it can, and the run ends with a report if it cannot.

use crate::nesting::{DESIGNS, passes, run};

const DEADLOCK: i32 = 123;

/// The machines for a scenario in which a hart may or may not be free.
fn machines() -> impl Iterator<Item = (&'static str, [&'static str; 2])> {
    let on = |design| ["harts=1", "harts=3"].map(|harts| (design, [harts, "mode=fast"]));
    DESIGNS.into_iter().flat_map(on)
}

#[test]
fn two_escapes_share_a_lock_though_one_is_in_xtm() {
    for design in DESIGNS {
        for harts in ["harts=1", "harts=8"] {
            // With both asleep, there is no reason to sit out a drain.
            let settings = [harts, "max_cycles=10000000"];
            let stats = passes("progress/stragglers shared_lock", design, &settings);
            assert_eq!(stats.count("tm.commits"), 2);
        }
    }
}

#[test]
fn an_escape_can_sleep_until_a_virtualized_or_unrestricted_block_has_committed() {
    for (design, settings) in machines() {
        let stats = passes("progress/stragglers virtualized", design, &settings);
        assert_eq!(stats.count("tm.virtualized") > 0, design == "logtm");
        let stats = passes("progress/stragglers unrestricted", design, &settings);
        assert_eq!(stats.count("tm.unrestricted"), 1);
    }
}

#[test]
fn an_escape_can_spin_or_poll_for_such_a_block_too() {
    passes("progress/stragglers virtualized 1", "logtm", &["mode=fast"]);
    passes("progress/stragglers virtualized 2", "logtm", &[]);
    for design in DESIGNS {
        passes("progress/stragglers unrestricted 1", design, &["mode=fast"]);
        passes("progress/stragglers unrestricted 2", design, &[]);
    }
}

#[test]
fn xtm_reads_the_committed_value_under_a_waiting_transaction_s_store() {
    for log in ["log.granularity=4", "log.granularity=64", "log.mode=buffer"] {
        passes("progress/stragglers reads_its_line", "logtm", &[log]);
    }
}

#[test]
fn a_block_that_needs_a_line_of_the_escape_that_awaits_it_is_reported() {
    for (design, settings) in machines() {
        let (call, _) = run("progress/stragglers call_needs_its_line", design, &settings);
        call.exits(DEADLOCK).says("escape action").says("(page)");
        let what = "progress/stragglers commit_needs_its_line";
        run(what, design, &settings).0.exits(DEADLOCK);
    }
}

#[test]
fn a_system_call_lets_the_block_that_an_escape_awaits_go_first() {
    for design in DESIGNS {
        passes("progress/stragglers call_is_in_the_way", design, &[]);
    }
}

#[test]
fn a_long_sleep_in_an_escape_is_no_deadlock() {
    for design in DESIGNS {
        passes("progress/stragglers only_slow", design, &[]);
    }
}

#[test]
fn a_block_waits_for_a_pipe_s_late_writer_or_reader() {
    for (design, settings) in machines() {
        for in_xtm in 0..=1 {
            for (scenario, blocks) in [("late_writer", 20), ("late_reader", 4)] {
                let what = format!("progress/waits {scenario} {in_xtm}");
                let stats = passes(&what, design, &settings);
                assert_eq!(stats.count("tm.unrestricted"), blocks);
            }
        }
    }
}

#[test]
fn a_futex_wait_for_another_value_returns() {
    for design in DESIGNS {
        passes("progress/waits value_differs 0", design, &[]);
        passes("progress/waits value_differs 1", design, &[]);
    }
}

#[test]
fn a_wait_that_no_thread_can_end_is_reported() {
    for design in DESIGNS {
        for scenario in ["no_writer", "no_waker", "no_signaller"] {
            let (run, _) = run(&format!("progress/waits {scenario}"), design, &["harts=1"]);
            run.exits(DEADLOCK).says("deadlock");
        }
    }
}

#[test]
fn a_block_that_spins_for_a_lock_lets_its_holder_release_it() {
    for (design, settings) in machines() {
        passes("progress/spins spin_lock 0", design, &settings);
    }
    let exclusive = ["xtm.max_losses=0", "mode=fast"];
    passes("progress/spins spin_lock 1", "logtm", &exclusive);
}

#[test]
fn an_unrestricted_block_that_spins_for_a_stopped_thread_is_reported() {
    for design in DESIGNS {
        for scenario in ["spin_lock 2", "polling 0", "polling 1"] {
            let (run, _) = run(&format!("progress/spins {scenario}"), design, &[]);
            run.exits(DEADLOCK).says("unrestricted transaction");
        }
    }
}

#[test]
fn the_report_does_not_depend_on_where_samples_meet_the_loop() {
    for seed in 1..=8 {
        let settings = [&format!("seed={seed}"), "max_cycles=1e8"];
        let (run, _) = run("progress/spins spin_lock 2", "logtm", &settings);
        run.exits(DEADLOCK);
    }
}

#[test]
fn a_computation_whose_registers_repeat_is_not_taken_for_a_deadlock() {
    for is_unrestricted in 0..=1 {
        let what = format!("progress/spins computing {is_unrestricted}");
        passes(&what, "logtm-se", &["mode=fast"]);
    }
}

#[test]
fn a_compensation_can_abort_nest_and_lock_in_xtm_as_in_hardware() {
    for scenario in ["aborting", "compensated", "stepped", "locking"] {
        let what = format!("progress/compensations {scenario}");
        passes(&what, "logtm-se", &[]);
        for setting in ["harts=1", "harts=2", "xtm.max_losses=0"] {
            assert!(passes(&what, "logtm", &[setting]).count("xtm.pages_copied") > 0);
        }
    }
}

fn passes_the_summary(what: &str) {
    for design in DESIGNS {
        let stats = passes(&format!("progress/summary {what}"), design, &["harts=1"]);
        assert!(stats.count("tm.summary_conflicts") > 0);
    }
}

#[test]
fn a_conflict_handler_hears_of_a_conflict_with_a_suspended_transaction() {
    for is_write in 0..=1 {
        passes_the_summary(&format!("handler_waits {is_write}"));
        passes_the_summary(&format!("handler_aborts {is_write}"));
    }
}

#[test]
fn a_retry_does_not_wait_for_a_change_that_its_abort_handler_has_seen() {
    passes_the_summary("abort_handler_outwaits");
}

#[test]
fn of_two_suspended_compensations_that_block_each_other_one_gives_way() {
    passes_the_summary("two_compensations");
}
