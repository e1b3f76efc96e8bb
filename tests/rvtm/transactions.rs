//! Transactions under the kernel stub, at the places where emulators of them tend to go wrong.

use crate::support::{Run, Stats, linux_guest, rvtm_stats};

const LOG_MODES: [&str; 3] = ["log.mode=l1", "log.mode=l2", "log.mode=buffer"];
const MODES: [&str; 2] = ["mode=timed", "mode=fast"];

const SEGMENTATION_FAULT: i32 = 139;
const CYCLE_LIMIT: i32 = 124;

/// Runs a program of `tests/guest/transactions` with and without the checker, and so without and
/// with the data filters, which must make no difference.
#[track_caller]
fn run(name: &str, settings: &[&str], args: &[&str]) -> (Run, Stats) {
    let program = linux_guest(&format!("transactions/{name}.c"), &["-lm"]);
    let once = |check| {
        let mut command = vec!["run", "--quiet", "--set", "max_cycles=200000000"];
        command.extend(settings.iter().chain([&check]).flat_map(|s| ["--set", s]));
        command.extend([&program, "--"].iter().chain(args));
        let (run, stats) = rvtm_stats(command);
        let mut stats = stats.without_host();
        stats.0["config"]["check"].take();
        (run, stats)
    };
    let (checked, free) = (once("check=true"), once("check=false"));
    assert_eq!(
        checked.0.status, free.0.status,
        "{settings:?}: {:#?}",
        checked.0
    );
    assert_eq!(checked.1, free.1, "{settings:?}");
    checked
}

#[track_caller]
fn passes(name: &str, settings: &[&str], args: &[&str]) -> Stats {
    let (run, stats) = run(name, settings, args);
    run.exits(0);
    stats
}

#[test]
fn plain_code_and_system_calls_respect_isolation() {
    for mode in MODES {
        let stats = passes("strong_isolation", &[mode], &[]);
        assert!(stats.count("tm.stall_cycles") > 0);
    }
}

#[test]
fn a_stalled_hart_answers_a_tlb_shootdown() {
    for mode in MODES {
        let stats = passes("stalled_hart_takes_interrupts", &[mode], &[]);
        assert!(stats.count("tm.stall_cycles") > 2_000_000);
    }
}

#[test]
fn a_rollback_restores_memory_and_registers_at_every_granularity() {
    for log_mode in LOG_MODES {
        for bytes in [4, 8, 16, 32, 64] {
            let granularity = format!("log.granularity={bytes}");
            passes(
                "rollback",
                &[log_mode, &granularity, "log.buffer_entries=2"],
                &[],
            );
        }
    }
    passes("rollback", &["mode=fast"], &[]);
    passes("rollback", &["cache.line_size=16"], &[]);
    passes("rollback", &["cache.line_size=256"], &[]);
}

#[test]
fn page_faults_and_a_full_log_abort_nothing() {
    for log_mode in LOG_MODES {
        for args in [&[][..], &["own"]] {
            let stats = passes("growing_log", &[log_mode], args);
            assert_eq!(
                (stats.count("tm.commits"), stats.count("tm.aborts")),
                (1, 1)
            );
            assert_eq!(stats.count("tm.log_entries"), 80_000);
            let spills = if log_mode.ends_with("buffer") {
                2 * (40_000 / 64 - 1)
            } else {
                0
            };
            assert_eq!(stats.count("tm.log_spills"), spills);
        }
    }
}

#[test]
fn a_forged_log_kills_the_guest_and_not_the_kernel() {
    let kernel_addresses = ["0x80000000", "0x80001000", "0xffffffc080000000"];
    for address in ["0", "code", "0x10101000"]
        .into_iter()
        .chain(kernel_addresses)
    {
        let (run, _) = run("forged_log", &[], &[address]);
        run.exits(SEGMENTATION_FAULT).says("undo log is damaged");
    }
    for registers in [
        ["0x80000000", "0x80000010"],
        ["0x20", "0x10"],
        ["0x10000", "0x10008"],
    ] {
        let (run, _) = run("forged_log", &[], &registers);
        run.exits(SEGMENTATION_FAULT).says("undo log is damaged");
    }
}

#[test]
fn writers_get_through_a_stream_of_readers_only_because_stalled_requests_queue() {
    for mode in MODES {
        let settings = [mode, "harts=8", "max_cycles=3000000"];
        passes("writer_among_readers", &settings, &[]);
        let unqueued = [&settings[..], &["tm.queue_stalled=false"]].concat();
        run("writer_among_readers", &unqueued, &[])
            .0
            .exits(CYCLE_LIMIT);
    }
}

#[test]
fn reservations_do_not_livelock() {
    for mode in MODES {
        passes("contended_reservations", &[mode, "harts=128"], &[]);
        passes(
            "contended_reservations",
            &[mode, "harts=16", "sim.quantum=1"],
            &[],
        );
    }
}

#[test]
fn a_short_transaction_finishes_before_its_thread_is_switched_out() {
    let stats = passes(
        "preempted",
        &["harts=1", "kernel.timeslice=10000"],
        &["2000", "50"],
    );
    assert!(stats.count("kernel.context_switches") > 20);
    assert_eq!(stats.count("tm.aborts"), 0);
}

#[test]
fn a_long_transaction_is_aborted_for_a_switch_and_then_virtualized() {
    let settings = ["harts=1", "kernel.timeslice=10000", "kernel.max_aborts=2"];
    let stats = passes("preempted", &settings, &["200000", "2"]);
    let virtualized = stats.count("tm.virtualized");
    assert!(virtualized > 0 && stats.count("tm.aborts_by_cause.interrupt") >= 3 * virtualized);
    assert_eq!(stats.count("tm.commits"), 6);
}

#[test]
fn with_signatures_a_long_transaction_is_suspended_for_a_switch() {
    let settings = ["design=logtm-se", "harts=1", "kernel.timeslice=10000"];
    let stats = passes("preempted", &settings, &["200000", "2"]);
    assert!(stats.count("tm.suspended") > 0);
    assert_eq!(stats.count("tm.aborts_by_cause.interrupt"), 0);
    assert_eq!(stats.count("tm.commits"), 6);
}

#[test]
fn handlers_and_logs_never_deadlock_on_overflow_bits() {
    for (seed, log_mode) in LOG_MODES.into_iter().cycle().take(6).enumerate() {
        let seed = format!("seed={seed}");
        let tiny = ["l1.size=256", "l2.size=512", "l1.ways=1", "l2.ways=2"];
        let busy = [
            &seed,
            log_mode,
            "log.buffer_entries=2",
            "kernel.timeslice=20000",
        ];
        let stats = passes("overflowing_crowd", &[tiny, busy].concat(), &[]);
        assert!(stats.count("tm.overflows") > 0 && stats.count("kernel.migrations") > 0);
    }
}

#[test]
fn an_access_that_straddles_two_busy_lines_does_not_starve() {
    for mode in MODES {
        let settings = [mode, "harts=7", "max_cycles=3000000"];
        passes("straddling_access", &settings, &[]);
    }
}
