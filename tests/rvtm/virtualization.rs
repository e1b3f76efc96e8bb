//! How the cost of a transaction in XTM grows with its size.

use crate::support::{Stats, linux_guest, rvtm_stats};

#[track_caller]
fn scaling(mode: &str, what: &str, size: &str) -> Stats {
    let program = linux_guest("virtualization/scaling.c", &["-lm"]);
    let options = ["run", "--quiet", "--check", "--max-cycles", "5000000000"];
    let (run, stats) = rvtm_stats([options, ["--mode", mode, &program, what, size]].concat());
    run.exits(0);
    stats
}

/// The smaller size fits in the L2, and the larger does not.
#[test]
fn ten_times_the_pages_or_levels_cost_at_most_twelve_times_the_cycles() {
    for (what, mode) in [("pages", "timed"), ("levels", "timed"), ("pages", "fast")] {
        let cycles = |size| {
            let stats = scaling(mode, what, size);
            assert_eq!(stats.count("tm.virtualized"), 1);
            stats.count("cycles")
        };
        let (few, many) = (cycles("100"), cycles("1000"));
        assert!(many <= 12 * few, "{what}: {few} and {many} cycles");
    }
}

#[test]
fn the_statistics_count_copies_entries_and_each_kind_of_work() {
    let stats = ["10", "30"].map(|pages| scaling("timed", "pages", pages));
    let growth = |key| stats[1].count(key) - stats[0].count(key);
    assert_eq!(growth("xtm.pages_copied"), 2 * 20);
    assert_eq!(growth("xtm.vit_entries"), 20);
    for work in ["versioning", "validation", "commit"] {
        let key = format!("xtm.{work}_cycles");
        assert!(stats[1].count(&key) > stats[0].count(&key), "{key}");
    }
}
