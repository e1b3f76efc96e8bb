//! XTM: transactions that the kernel runs on private pages.
//!
//! Most guests nest too deep on purpose, which sends them to XTM under `logtm`. Under `logtm-se`
//! they stay in hardware, and must give the same results.

use crate::support::{Run, Stats, linux_guest, rvtm_stats};

const SEGMENTATION_FAULT: i32 = 139;

#[track_caller]
fn run(name: &str, settings: &[&str], args: &[&str]) -> (Run, Stats) {
    let program = linux_guest(&format!("virtualization/{name}.c"), &["-lm"]);
    let mut command = vec!["run", "--quiet", "--set", "check=true"];
    command.extend(["--set", "max_cycles=5000000000"]);
    command.extend(settings.iter().flat_map(|setting| ["--set", setting]));
    command.extend([&program, "--"].iter().chain(args));
    rvtm_stats(command)
}

#[track_caller]
fn passes(name: &str, settings: &[&str], args: &[&str]) -> Stats {
    let (run, stats) = run(name, settings, args);
    run.exits(0);
    stats
}

/// Returns the statistics of the run in XTM.
#[track_caller]
fn passes_either_way(name: &str, scenario: &str) -> Stats {
    let in_hardware = passes(name, &["design=logtm-se"], &[scenario]);
    assert_eq!(in_hardware.count("xtm.pages_copied"), 0, "{scenario}");
    let stats = passes(name, &[], &[scenario]);
    assert!(stats.count("xtm.pages_copied") > 0, "{scenario}");
    stats
}

fn losses(stats: &Stats) -> u64 {
    stats.count("tm.aborts_by_cause.validation")
}

fn giants(design: &str, memory: &str) -> Stats {
    let settings = [design, memory, "harts=2", "kernel.timeslice=200000"];
    passes(
        "giants",
        &[&settings[..], &["mode=fast", "xtm.max_losses=1"]].concat(),
        &[],
    )
}

#[test]
fn two_giant_transactions_among_small_ones_are_serial() {
    assert!(giants("design=logtm", "memory.size=1G").count("tm.virtualized") > 0);
    let stats = giants("design=logtm-se", "memory.size=1G");
    assert!(stats.count("tm.suspended") >= 1);
    assert_eq!(stats.count("tm.virtualized"), 0);
}

#[test]
fn giant_transactions_are_serial_when_they_do_not_fit_in_ram() {
    for (design, mechanism) in [
        ("design=logtm", "tm.virtualized"),
        ("design=logtm-se", "tm.suspended"),
    ] {
        let stats = giants(design, "memory.size=8M");
        assert!(stats.count(mechanism) > 0 && stats.count("kernel.pages_swapped") > 0);
    }
}

/// The smaller size fits in the L2, and the larger does not.
#[test]
fn ten_times_the_pages_or_levels_cost_at_most_twelve_times_the_cycles() {
    for (what, setting) in [
        ("pages", "mode=timed"),
        ("levels", "mode=timed"),
        ("pages", "mode=fast"),
    ] {
        let cycles = |size| {
            let stats = passes("scaling", &[setting], &[what, size]);
            assert_eq!(stats.count("tm.virtualized"), 1);
            stats.count("cycles")
        };
        let (few, many) = (cycles("100"), cycles("1000"));
        assert!(many <= 12 * few, "{what}: {few} and {many} cycles");
    }
}

#[test]
fn the_statistics_count_copies_entries_and_each_kind_of_work() {
    let stats = ["10", "30"].map(|pages| passes("scaling", &[], &["pages", pages]));
    let growth = |key| stats[1].count(key) - stats[0].count(key);
    assert_eq!(growth("xtm.pages_copied"), 2 * 20);
    assert_eq!(growth("xtm.vit_entries"), 20);
    for work in ["versioning", "validation", "commit"] {
        let key = format!("xtm.{work}_cycles");
        assert!(stats[1].count(&key) > stats[0].count(&key), "{key}");
    }
}

#[test]
fn an_abort_at_depth_500_keeps_the_outer_499_and_1000_levels_commit() {
    let stats = passes_either_way("nests", "deep");
    assert_eq!(stats.count("tm.virtualized"), 2);
    assert_eq!(stats.count("tm.aborts_by_cause.explicit"), 1);
}

#[test]
fn committed_children_leave_no_snapshots_behind() {
    let stats = passes("nests", &["memory.size=8M"], &["many_children"]);
    assert!(stats.count("xtm.pages_copied") >= 3000);
    assert_eq!(stats.count("kernel.pages_swapped"), 0);
}

#[test]
fn each_level_restores_its_floating_point_state() {
    passes_either_way("nests", "floats");
}

#[test]
fn code_in_execute_only_memory_runs() {
    passes_either_way("nests", "execute_only");
}

#[test]
fn an_open_commit_is_visible_at_once_and_compensated_among_the_undos() {
    passes_either_way("nests", "open_nests");
    passes_either_way("nests", "overlap");
}

#[test]
fn an_escape_sees_the_transaction_waits_for_others_and_survives_the_abort() {
    for settings in [
        &["design=logtm-se"][..],
        &[],
        &["harts=1"],
        &["xtm.max_losses=0"],
    ] {
        let (run, _) = run("nests", settings, &["escapes"]);
        assert_eq!(run.exits(0).stdout, "escaped with 47\n");
    }
}

#[test]
fn an_exclusive_transaction_that_polls_lets_other_threads_through() {
    passes("nests", &["xtm.max_losses=0", "mode=fast"], &["polling"]);
}

#[test]
fn an_abort_handler_can_step_through_a_rollback_or_abandon_it() {
    passes_either_way("nests", "handlers");
}

#[test]
fn a_doomed_transaction_is_restarted_whatever_it_does_and_wins_in_the_end() {
    for scenario in [
        "loop",
        "wild_store",
        "kernel_load",
        "wild_jump",
        "store_to_text",
        "breakpoint",
        "call",
        "escape",
        "open_commit",
        "commit",
        "explicit_abort",
        "inner_level",
        "drowsy",
    ] {
        let stats = passes_either_way("doomed", scenario);
        assert_eq!(losses(&stats), 3, "{scenario}");
        assert_eq!(stats.count("tm.virtualized"), 1, "{scenario}");
    }
    let stats = passes("doomed", &["xtm.max_losses=0"], &["loop"]);
    assert_eq!(losses(&stats), 0);
}

#[test]
fn a_thread_need_not_retry_after_a_failed_validation() {
    assert_eq!(losses(&passes_either_way("doomed", "no_retry")), 1);
}

#[test]
fn a_fault_on_valid_pages_ends_the_run() {
    for (scenario, memory) in [
        ("true_fault", "unmapped"),
        ("unmapped", "unmapped"),
        ("protected", "protected"),
    ] {
        let (run, _) = run("doomed", &[], &[scenario]);
        run.exits(SEGMENTATION_FAULT).says(memory);
    }
}

#[test]
fn a_commit_is_atomic_for_transactions_and_plain_code() {
    for settings in [
        &["harts=5"][..],
        &["harts=5", "mode=fast"],
        &["harts=2", "kernel.timeslice=5000"],
    ] {
        assert!(passes("isolation", settings, &[]).count("tm.virtualized") >= 24);
    }
}
