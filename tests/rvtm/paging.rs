//! Programs and transactions that do not fit in RAM. Guests check themselves, under `--check`.

use crate::support::{Run, Stats, linux_guest, rvtm_stats};

const KILLED: i32 = 128 + 9;
const PAGES_PER_MIB: u64 = 256;
const RAM_PAGES: u64 = 8 * PAGES_PER_MIB;

/// Runs a case of a guest in `tests/guest/paging` in 8 MiB of RAM. Settings and case are words with
/// spaces between.
#[track_caller]
fn run(guest: &str, settings: &str, case: &str) -> (Run, Stats) {
    let program = linux_guest(&format!("paging/{guest}.c"), &[]);
    let mut args = vec!["run", "--quiet", "--check", "--max-cycles", "2000000000"];
    let settings = ["memory.size=8M"]
        .into_iter()
        .chain(settings.split_whitespace());
    args.extend(settings.flat_map(|setting| ["--set", setting]));
    args.extend([&program, "--"]);
    args.extend(case.split_whitespace());
    rvtm_stats(args)
}

/// Runs a case that must swap, and pass.
#[track_caller]
fn swaps(guest: &str, settings: &str, case: &str) -> Stats {
    let (run, stats) = run(guest, settings, case);
    let run = run.exits(0).says("begins to swap; raise memory.size");
    assert_eq!(run.stdout, "done\n");
    assert!(stats.count("kernel.pages_swapped") > 0);
    stats
}

#[test]
fn a_program_three_times_the_size_of_ram_reads_ahead_both_ways() {
    let stats = swaps("plain", "harts=1 mode=fast", "sweep 24");
    let pages = 24 * PAGES_PER_MIB;
    let read_back = stats.count("kernel.pages_swapped_in");
    assert!(read_back > 2 * (pages - RAM_PAGES));
    assert!(stats.count("kernel.page_faults") < pages + read_back / 4);
}

#[test]
fn each_request_costs_the_latency_and_carries_many_pages() {
    let with = |latency| {
        swaps(
            "plain",
            &format!("mode=fast swap.latency={latency}"),
            "sweep 10",
        )
    };
    let (quick, slow) = (with(0), with(10_000));
    let requests = (slow.count("cycles") - quick.count("cycles")) / 10_000;
    let pages = slow.count("kernel.pages_swapped_in");
    assert!((pages / 8..pages / 3).contains(&requests), "{requests}");
}

#[test]
fn pages_that_were_never_written_need_no_swap() {
    let (run, stats) = run("plain", "mode=fast swap.size=0", "read_zeros 24");
    assert_eq!(run.exits(0).stderr, "");
    assert_eq!(stats.count("kernel.pages_swapped"), 0);
}

#[test]
fn a_program_may_fill_ram_and_swap_together() {
    swaps("plain", "mode=fast swap.size=4100K", "rewrite 11");
}

#[test]
fn full_swap_ends_the_run_and_names_the_setting() {
    let (run, _) = run("plain", "mode=fast swap.size=4M", "sweep 12");
    run.exits(KILLED).says("swap is full").says("swap.size");
}

#[test]
fn page_tables_that_fill_ram_are_not_blamed_on_swap() {
    let (run, _) = run("plain", "mode=fast", "scatter 3000");
    run.exits(KILLED).says("page tables");
}

#[test]
fn threads_share_swapped_pages_on_one_hart_and_on_many() {
    swaps("plain", "harts=1 mode=fast", "crowd 4");
    swaps("plain", "harts=6 mode=fast swap.latency=500", "crowd 8");
}

#[test]
fn instructions_complete_among_many_threads_with_the_shortest_slices() {
    let settings = "harts=2 mode=fast kernel.timeslice=1000 swap.latency=2000";
    swaps("plain", settings, "crowd 1024");
}

#[test]
fn swapped_pages_can_be_moved_protected_and_unmapped() {
    swaps("plain", "mode=fast", "change_mappings");
}

#[test]
fn system_calls_reach_swapped_buffers_and_futexes() {
    swaps("plain", "mode=fast", "system_calls");
}

#[test]
fn code_that_comes_back_from_swap_replaces_what_its_frame_held() {
    swaps("plain", "mode=fast", "generated_code");
}

#[test]
fn with_signatures_a_transaction_larger_than_ram_stays_in_hardware() {
    // Side by side, full signatures would abort each other falsely, paging or not.
    for (kind, case) in [
        ("h3", "commit 32"),
        ("h3", "only_read 512"),
        ("perfect", "side_by_side 64"),
    ] {
        let settings = format!("design=logtm-se signature.kind={kind}");
        let stats = swaps("transactions", &settings, case);
        assert_eq!(stats.count("tm.aborts"), 0, "{case}");
        assert_eq!(stats.count("tm.virtualized"), 0, "{case}");
    }
}

#[test]
fn a_log_twice_the_size_of_ram_is_rolled_back() {
    for log in ["log.mode=l1", "log.mode=buffer"] {
        let settings = format!("design=logtm-se mode=fast log.granularity=64 {log}");
        swaps("transactions", &settings, "roll_back 8");
    }
}

#[test]
fn with_bits_a_transaction_larger_than_ram_is_virtualized() {
    for case in ["only_read 512", "commit 512"] {
        let stats = swaps("transactions", "design=logtm mode=fast", case);
        assert_eq!(stats.count("tm.aborts_by_cause.capacity"), 1, "{case}");
        assert_eq!(stats.count("tm.virtualized"), 1, "{case}");
    }
}

#[test]
fn a_small_transaction_stays_isolated_while_ram_turns_over() {
    for design in ["design=logtm", "design=logtm-se"] {
        let stats = swaps("transactions", design, "stay_isolated 512");
        assert_eq!(stats.count("tm.aborts"), 1, "{design}");
        assert!(stats.count("tm.stall_cycles") > 0, "{design}");
    }
}

#[test]
fn suspended_transactions_race_with_small_ones_in_little_ram() {
    let stats = swaps("transactions", "design=logtm-se", "race 64");
    assert!(stats.count("tm.suspended") > 0);
}

#[test]
#[ignore = "checking XTM's copies of 8 MiB takes a minute"]
fn virtualized_transactions_race_and_roll_back_in_little_ram() {
    for (case, commits) in [
        ("race 512", 2),
        ("side_by_side 512", 1),
        ("roll_back 512", 0),
    ] {
        let stats = swaps("transactions", "design=logtm harts=16 mode=fast", case);
        assert!(stats.count("tm.aborts_by_cause.capacity") > 0, "{case}");
        assert!(stats.count("tm.virtualized") >= commits, "{case}");
    }
}
