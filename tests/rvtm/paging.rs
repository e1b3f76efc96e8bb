//! What swapping costs.

use crate::support::{Stats, linux_guest, rvtm_stats};

/// Sweeps through 10 MiB in 8 MiB of RAM, under the checker.
#[track_caller]
fn sweep(latency: u64) -> Stats {
    let program = linux_guest("paging/plain.c", &[]);
    let options = format!(
        "run --quiet --check --max-cycles 2000000000 --mode fast --set memory.size=8M \
         --set swap.latency={latency}"
    );
    let (run, stats) = rvtm_stats(options.split(' ').chain([&program, "sweep", "10"]));
    let run = run.exits(0).says("begins to swap; raise memory.size");
    assert_eq!(run.stdout, "done\n");
    assert!(stats.count("kernel.pages_swapped") > 0);
    stats
}

#[test]
fn each_request_costs_the_latency_and_carries_many_pages() {
    let (quick, slow) = (sweep(0), sweep(10_000));
    let requests = (slow.count("cycles") - quick.count("cycles")) / 10_000;
    let pages = slow.count("kernel.pages_swapped_in");
    assert!((pages / 8..pages / 3).contains(&requests), "{requests}");
}
