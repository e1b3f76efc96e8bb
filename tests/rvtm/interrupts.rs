//! What I/O interrupts cost, and Chung's three stages beside the policy that swaps instead.

use crate::support::{Stats, linux_guest, rvtm_stats};

const DESIGNS: [&str; 2] = ["logtm", "logtm-se"];

/// The steps in each transaction of `workers`.
const PLAIN: &str = "0";
const SHORT: &str = "100";

/// Runs a worker on each hart under the checker, with an interrupt every 20,000 cycles.
#[track_caller]
fn workers(design: &str, settings: &str, lengths: &[&str]) -> Stats {
    let program = linux_guest("interrupts/workers.c", &[]);
    let harts = lengths.len();
    let settings = format!("design={design} harts={harts} io.period=20000 {settings}");
    let mut command = vec!["run", "--quiet", "--check", "--max-cycles", "100000000"];
    command.extend(settings.split(' ').flat_map(|setting| ["--set", setting]));
    command.extend([&program, "--"].iter().chain(lengths));
    let (run, stats) = rvtm_stats(command);
    run.exits(0);
    stats
}

/// How often the third stage was reached.
fn swapped(design: &str, stats: &Stats) -> u64 {
    let counts = ["tm.virtualized", "tm.suspended"].map(|key| stats.count(key));
    let (own, other) = match design {
        "logtm" => (counts[0], counts[1]),
        _ => (counts[1], counts[0]),
    };
    assert_eq!(other, 0, "{design}");
    own
}

#[test]
fn interrupts_come_once_a_period_and_cost_what_they_should() {
    let with = |settings| workers("logtm", settings, &[PLAIN]);
    let (none, free, dear) = (with("io.period=0"), with("io.cost=0"), with("io.cost=5000"));
    assert_eq!(none.count("io.interrupts"), 0);
    let (count, periods) = (dear.count("io.interrupts"), dear.count("cycles") / 20_000);
    assert!((periods - 8..=periods).contains(&count), "{count}");
    let each = (dear.count("cycles") - free.count("cycles")) / count;
    assert!((5000..5500).contains(&each), "{each}");
}

#[test]
fn waiting_for_short_transactions_beats_swapping_them() {
    for design in DESIGNS {
        for lengths in [&[SHORT][..], &[SHORT; 4]] {
            let wait = workers(design, "kernel.interrupts=wait", lengths);
            let swap = workers(design, "kernel.interrupts=swap", lengths);
            assert_eq!((wait.count("tm.aborts"), swapped(design, &wait)), (0, 0));
            assert!(wait.count("io.interrupts") > 20 && swapped(design, &swap) > 10);
            assert!(wait.count("cycles") < swap.count("cycles"), "{design}");
        }
    }
}
