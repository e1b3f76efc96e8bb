//! The program's own abort and conflict handlers.

use crate::nesting::{
    DESIGNS, HURRIED, ILLEGAL_INSTRUCTION, SEGMENTATION_FAULT, passes, passes_everywhere, run,
};

const BAD_SYSTEM_CALL: i32 = 159;

#[test]
fn an_abort_handler_hears_of_each_abort_and_may_print() {
    for output in passes_everywhere("handlers/abort returning") {
        assert_eq!(output, "code 2 at depth 2\ncode 1 at depth 1\n");
    }
}

#[test]
fn an_abort_handler_undoes_the_log_entry_by_entry() {
    for design in DESIGNS {
        for log_mode in ["log.mode=l1", "log.mode=l2", "log.mode=buffer"] {
            for granularity in ["log.granularity=4", "log.granularity=64"] {
                passes("handlers/abort stepping", design, &[log_mode, granularity]);
            }
        }
    }
}

#[test]
fn an_abort_handler_can_be_descheduled_between_its_steps() {
    for design in DESIGNS {
        assert!(passes("handlers/abort crowd", design, &HURRIED).count("tm.aborts") > 0);
    }
}

#[test]
fn an_abort_handler_can_abandon_every_level() {
    passes_everywhere("handlers/abort abandoning");
}

#[test]
fn an_abort_handler_does_not_hear_of_the_move_to_xtm() {
    let stats = passes("handlers/abort virtualizing", "logtm", &[]);
    assert_eq!(stats.count("tm.virtualized"), 1);
}

#[test]
fn a_new_thread_has_no_handler() {
    passes_everywhere("handlers/abort per_thread");
}

#[test]
fn misusing_a_handler_ends_the_guest_with_the_reason() {
    for (scenario, status, message) in [
        ("abandoning 1", BAD_SYSTEM_CALL, "must leave by longjmp"),
        ("undo_outside", BAD_SYSTEM_CALL, "only for an abort handler"),
        ("complete_outside", BAD_SYSTEM_CALL, "only for an abort"),
        ("handler_exits", BAD_SYSTEM_CALL, "cannot exit"),
        ("handler_commits", ILLEGAL_INSTRUCTION, "illegal"),
        ("handler_at -4096", SEGMENTATION_FAULT, "jump to unmapped"),
    ] {
        for design in DESIGNS {
            let (run, _) = run(&format!("handlers/abort {scenario}"), design, &[]);
            run.exits(status).says(message);
        }
    }
}

#[test]
fn a_conflict_handler_learns_the_access_and_chooses_to_wait_or_abort() {
    for design in DESIGNS {
        for is_write in 0..=1 {
            for (scenario, aborts) in [("waiting", false), ("aborting", true)] {
                let what = format!("handlers/conflict {scenario} {is_write}");
                let stats = passes(&what, design, &[]);
                assert_eq!(stats.count("tm.aborts_by_cause.conflict") > 0, aborts);
                assert_eq!(stats.count("tm.partial_aborts"), 0);
            }
        }
    }
}

#[test]
fn a_conflict_handler_follows_its_thread_from_hart_to_hart() {
    for design in DESIGNS {
        passes("handlers/conflict crowd", design, &[]);
        passes("handlers/conflict crowd", design, &HURRIED);
    }
}
