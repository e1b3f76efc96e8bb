//! Nested LogTM: closed nests, partial aborts, open nests and compensations.

use crate::support::{Run, Stats, linux_guest, rvtm_stats};

pub const DESIGNS: [&str; 2] = ["logtm", "logtm-se"];
const LOG_MODES: [&str; 3] = ["log.mode=l1", "log.mode=l2", "log.mode=buffer"];

/// Sends every nest to XTM, under `logtm`.
const ONE_LEVEL: &str = "tm.levels=1";
/// Deschedules threads in the middle of everything.
pub const HURRIED: [&str; 3] = ["harts=3", "kernel.timeslice=3000", "kernel.grace=200"];

pub const ILLEGAL_INSTRUCTION: i32 = 132;
pub const SEGMENTATION_FAULT: i32 = 139;

/// Runs a scenario under the checker. `what` is its program in `tests/guest`, then its arguments.
#[track_caller]
pub fn run(what: &str, design: &str, settings: &[&str]) -> (Run, Stats) {
    let mut words = what.split(' ');
    let program = linux_guest(&format!("{}.c", words.next().unwrap()), &["-lm"]);
    let mut command = vec!["run", "--quiet", "--check", "--design", design];
    command.extend(["--set", "max_cycles=1000000000"]);
    command.extend(settings.iter().flat_map(|setting| ["--set", setting]));
    command.extend([&program, "--"].into_iter().chain(words));
    println!("{command:?}");
    let (mut run, stats) = rvtm_stats(command);
    // Messages are wrapped.
    run.stderr = run.stderr.split_whitespace().collect::<Vec<_>>().join(" ");
    (run, stats)
}

#[track_caller]
pub fn passes(what: &str, design: &str, settings: &[&str]) -> Stats {
    let (run, stats) = run(what, design, settings);
    run.exits(0);
    stats
}

/// Passes in each design's hardware, and in XTM. Returns the three outputs.
#[track_caller]
pub fn passes_everywhere(what: &str) -> [String; 3] {
    [
        ("logtm", &[][..]),
        ("logtm-se", &[]),
        ("logtm", &[ONE_LEVEL]),
    ]
    .map(|(design, settings)| run(what, design, settings).0.exits(0).stdout)
}

#[test]
fn a_thousand_closed_levels_commit() {
    for (design, virtualized) in [("logtm", 1), ("logtm-se", 0)] {
        let stats = passes("nesting/closed thousand_levels", design, &[]);
        assert_eq!(stats.count("tm.commits"), 1);
        assert_eq!(stats.count("tm.virtualized"), virtualized);
        assert_eq!(stats.count("tm.aborts_by_cause.nesting"), virtualized);
    }
}

#[test]
fn an_abort_at_depth_500_keeps_the_outer_499() {
    for (design, settings) in [
        ("logtm", &[][..]),
        ("logtm", &["tm.levels=1000"]),
        ("logtm-se", &[]),
    ] {
        let stats = passes("nesting/closed abort_halfway", design, settings);
        assert_eq!(stats.count("tm.partial_aborts"), 1);
    }
}

#[test]
fn a_partial_abort_restores_registers() {
    passes_everywhere("nesting/closed registers");
}

#[test]
fn levels_roll_back_alone_in_every_log_mode_and_granularity() {
    passes_everywhere("nesting/closed same_blocks");
    for design in DESIGNS {
        for log_mode in LOG_MODES {
            for bytes in [4, 8, 16, 32, 64] {
                let granularity = format!("log.granularity={bytes}");
                let settings = [log_mode, &granularity, "log.buffer_entries=3"];
                passes("nesting/closed same_blocks", design, &settings);
                passes("nesting/open order", design, &settings);
            }
        }
    }
}

#[test]
fn a_conflict_unrolls_only_as_far_as_it_needs() {
    for design in DESIGNS {
        for level in 1..=3 {
            let stats = passes(&format!("nesting/closed conflict {level}"), design, &[]);
            assert_eq!(stats.count("tm.partial_aborts") > 0, level > 1);
        }
    }
}

#[test]
fn nests_stay_serial_under_contention_and_preemption() {
    for design in DESIGNS {
        for what in ["nesting/closed crowd", "nesting/open crowd"] {
            assert!(passes(what, design, &[]).count("tm.aborts") > 0);
            passes(what, design, &HURRIED);
        }
    }
}

#[test]
fn suspended_compensations_that_want_the_same_line_do_not_deadlock() {
    for seed in 2..6 {
        let seed = format!("seed={seed}");
        passes(
            "nesting/open crowd",
            "logtm-se",
            &[&HURRIED[..], &[&seed]].concat(),
        );
    }
}

#[test]
fn a_loop_of_aborts_cannot_keep_its_hart() {
    let settings = ["harts=1", "kernel.timeslice=10000", "max_cycles=5000000"];
    for what in ["endless_traps 0", "endless_traps 1"] {
        passes(&format!("nesting/closed {what}"), "logtm", &settings);
    }
}

#[test]
fn a_level_stays_isolated_while_long_signatures_are_restored() {
    for what in ["nesting/closed crowd", "nesting/open crowd"] {
        passes(what, "logtm-se", &["signature.bits=65536"]);
    }
}

#[test]
fn levels_beyond_the_hardware_can_be_flattened() {
    let settings = ["tm.levels=2", "tm.too_deep=flatten"];
    for what in ["nesting/closed flattened", "nesting/closed thousand_levels"] {
        assert_eq!(passes(what, "logtm", &settings).count("tm.virtualized"), 0);
    }
}

#[test]
fn a_log_grows_until_the_largest_frame_fits() {
    for log_mode in LOG_MODES {
        let settings = [log_mode, "signature.bits=65536"];
        passes("nesting/closed own_log", "logtm-se", &settings);
    }
}

#[test]
fn a_walk_gets_through_a_log_that_is_larger_than_ram() {
    let settings = ["memory.size=8M", "mode=fast"];
    let stats = passes("nesting/closed long_log 600000", "logtm-se", &settings);
    assert!(stats.count("kernel.pages_swapped") > 1000);
    assert_eq!(stats.count("tm.aborts"), 1);
}

#[test]
fn an_open_commit_is_visible_at_once_and_compensated_when_its_parent_aborts() {
    passes_everywhere("nesting/open visible_then_compensated");
}

#[test]
fn compensations_run_in_reverse_among_the_undo_records() {
    passes_everywhere("nesting/open order");
}

#[test]
fn a_commit_forgets_compensations() {
    passes_everywhere("nesting/open commit_forgets");
}

#[test]
fn a_compensation_can_abort_a_nest_move_the_log_and_call_the_kernel() {
    for output in passes_everywhere("nesting/open busy_compensation") {
        assert_eq!(output, "compensated\n");
    }
}

#[test]
fn the_move_to_xtm_compensates_what_the_hardware_has_published() {
    let stats = passes("nesting/open too_deep", "logtm", &[]);
    assert_eq!(stats.count("tm.virtualized"), 1);
}

#[test]
fn a_compensation_waits_for_a_lock_whose_holder_needs_its_hart() {
    for design in DESIGNS {
        let settings = ["harts=1", "kernel.timeslice=20000"];
        passes("nesting/open compensation_meets_lock", design, &settings);
        passes("nesting/open compensation_meets_lock", design, &[]);
    }
}

#[test]
fn forged_frames_and_compensations_kill_the_guest_and_not_the_kernel() {
    const KERNEL: &str = "0xffffffc080000000";
    for (scenario, parameter, message) in [
        ("last_word", "3", "ends no kind of record"),
        ("last_word", "5", "ends no kind of record"),
        ("last_word", "6", "ends no kind of record"),
        ("last_word", "14", "frame of nesting level 2 is missing"),
        ("last_word", KERNEL, "cannot have written"),
        ("last_word_at_open_commit", "3", "ends no kind of record"),
        ("last_word_at_open_commit", "14", "level 2 is missing"),
        ("status_register", "32", "names register 32"),
        ("resume_address", KERNEL, "jump to unmapped memory"),
        ("cut_frame", "0", "level 2 is missing"),
        ("cut_frame", "400", "do not enclose whole records"),
        ("log_at", KERNEL, "do not enclose whole records"),
        ("log_at", "0x80000000", "do not enclose whole records"),
        ("compensation_at", KERNEL, "jump to unmapped memory"),
        ("compensation_recurs", "0", "nested more than 64 deep"),
    ] {
        for design in DESIGNS {
            let what = format!("nesting/forged {scenario} {parameter}");
            let (run, _) = run(&what, design, &[]);
            run.exits(SEGMENTATION_FAULT).says(message);
        }
    }
}

#[test]
fn a_compensation_cannot_leave_other_levels_open_than_it_found() {
    for (what, message) in [
        ("nesting/forged compensation_begins", "must end each block"),
        ("nesting/forged compensation_commits", "illegal instruction"),
    ] {
        let (run, _) = run(what, "logtm", &[]);
        run.exits(ILLEGAL_INSTRUCTION).says(message);
    }
}
