//! Chung's three stages, the policy that swaps instead, and the I/O interrupt that compares them.

use crate::support::{Run, Stats, linux_guest, rvtm_stats};

const DESIGNS: [&str; 2] = ["logtm", "logtm-se"];
const INTERRUPT_ABORTS: &str = "tm.aborts_by_cause.interrupt";

/// The steps in each transaction of `workers`. A long one lasts many periods.
const PLAIN: &str = "0";
const SHORT: &str = "100";
const LONG: &str = "100000";

const DEADLOCK: i32 = 123;
const KILLED_BY_ALARM: i32 = 142;

/// Runs a program of `tests/guest/interrupts` with the checker.
fn run(name: &str, design: &str, settings: &str, args: &[&str]) -> (Run, Stats) {
    let program = linux_guest(&format!("interrupts/{name}.c"), &[]);
    let settings = format!("design={design} max_cycles=100000000 {settings}");
    let mut command = vec!["run", "--quiet", "--check"];
    command.extend(settings.split(' ').flat_map(|setting| ["--set", setting]));
    command.extend([&program, "--"].iter().chain(args));
    rvtm_stats(command)
}

/// Runs a worker on each hart, with an interrupt every 20,000 cycles.
#[track_caller]
fn workers(design: &str, settings: &str, lengths: &[&str]) -> Stats {
    let settings = format!("harts={} io.period=20000 {settings}", lengths.len());
    let (run, stats) = run("workers", design, &settings, lengths);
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
fn a_hart_outside_any_transaction_takes_the_interrupt_at_once() {
    for design in DESIGNS {
        for (lengths, harts) in [(&[LONG, PLAIN][..], 2), (&[LONG, LONG], 3)] {
            let stats = workers(design, &format!("io.patience=0 harts={harts}"), lengths);
            assert!(stats.count("io.interrupts") > 20);
            assert_eq!((stats.count("tm.aborts"), swapped(design, &stats)), (0, 0));
        }
    }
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

#[test]
fn the_youngest_transaction_is_aborted_when_patience_runs_out() {
    for design in DESIGNS {
        for order in ["012", "201", "120"] {
            let (run, stats) = run("youngest", design, "harts=3 io.period=2000000", &[order]);
            assert_eq!(run.exits(0).stdout.trim(), &order[2..]);
            assert_eq!(stats.count("io.interrupts"), 1);
            assert!((20_000..25_000).contains(&stats.count("io.wait_cycles")));
        }
    }
}

#[test]
fn a_transaction_aborted_too_often_is_virtualized_or_suspended() {
    for design in DESIGNS {
        for limit in [0, 1, 3] {
            let settings = format!("io.patience=1000 kernel.max_aborts={limit}");
            let stats = workers(design, &settings, &[LONG]);
            let restarts_in_xtm = stats.count("tm.virtualized");
            assert_eq!(stats.count(INTERRUPT_ABORTS), limit + restarts_in_xtm);
            assert!(swapped(design, &stats) > 0 && stats.count("tm.commits") == 1);
        }
    }
}

#[test]
fn no_period_starves_the_program() {
    for design in DESIGNS {
        for policy in ["wait", "swap"] {
            let settings = format!("io.period=1 io.cost=0 kernel.interrupts={policy}");
            assert_eq!(workers(design, &settings, &[LONG]).count("tm.commits"), 1);
        }
    }
}

#[test]
fn interrupts_neither_wake_a_sleeping_machine_nor_hide_a_deadlock() {
    let settings = "io.period=20000 max_cycles=4000000000000";
    let (slept, stats) = run("quiet", "logtm", settings, &[]);
    slept.exits(0);
    assert!(stats.count("cycles") > 3_600_000_000_000 && stats.count("io.interrupts") < 20);
    let (stuck, _) = run("quiet", "logtm", "io.period=20000", &["for ever"]);
    stuck.exits(DEADLOCK).says("deadlock");
}

#[test]
fn signals_abort_a_transaction_only_so_often_unless_they_are_fatal() {
    for design in DESIGNS {
        let (caught, stats) = run("signals", design, "kernel.max_aborts=2", &[]);
        caught.exits(0);
        assert_eq!(stats.count(INTERRUPT_ABORTS), 2);
        let (fatal, _) = run("signals", design, "kernel.max_aborts=0", &["fatal"]);
        fatal.exits(KILLED_BY_ALARM);
    }
}
