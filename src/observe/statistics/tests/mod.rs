//! Tests of the statistics on hand-made event streams.

mod mechanisms;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::contention::MAX_LINES;
use super::transactions::MAX_TRANSACTIONS;
use super::*;
use crate::event::{Conflict, Marker, NodeCounters, SetSizes};
use crate::observe::activity::Wait;
use crate::types::Privilege::{Machine, Supervisor, User};
use crate::types::{AbortCause, HartId, HartSet, ThreadId, VirtAddr};

/// Hart, cycle and event. Each event's pc is its cycle.
type Step = (u8, u64, Event);

const SETS: SetSizes = SetSizes {
    read: 3,
    written: 1,
};
const BEGIN: Event = Event::Begin { id: 7 };
const COMMIT: Event = Event::Commit { sets: SETS };
const ABORT: Event = Event::Abort {
    level: 1,
    cause: AbortCause::Conflict,
    sets: SETS,
};
const TRAP: Event = Event::Trap {
    from: User,
    to: Supervisor,
    is_call: false,
};
const RETURN: Event = Event::Return { to: User };
const WAKE: Event = Event::Wake { retries: 5 };
const NO_COUNTERS: Counters = Counters {
    cores: Vec::new(),
    instructions: Vec::new(),
    nodes: Vec::new(),
};
const REGION_BEGIN: Event = Event::RegionBegin(NO_COUNTERS);
const REGION_END: Event = Event::RegionEnd(NO_COUNTERS);

fn nack(address: u64, is_false: bool) -> Event {
    let (address, holders) = (VirtAddr(address), HartSet::from_iter([HartId(1)]));
    Event::Conflict(Conflict {
        address,
        write: true,
        holders,
        is_false,
    })
}

fn stall(address: u64) -> Event {
    let (address, holders) = (VirtAddr(address), HartSet::from_iter([HartId(1)]));
    Event::Stall { address, holders }
}

fn runs(thread: u64, migrated: bool) -> Event {
    let thread = ThreadId(thread);
    Event::Marker(Marker::ThreadRun { thread, migrated })
}

/// Two harts. Under a kernel, both enter the program at cycle 0.
fn watch(software: Software, steps: impl IntoIterator<Item = Step>) -> Statistics {
    let config = Config {
        harts: 2,
        ..Config::default()
    };
    let mut statistics = Statistics::new(&config, software);
    let start = [(0, 0, RETURN), (1, 0, RETURN)].into_iter();
    for (hart, cycle, event) in start.filter(|_| software == Software::Process).chain(steps) {
        let at = At {
            hart: HartId(hart),
            cycle: Cycle(cycle),
            pc: VirtAddr(cycle),
        };
        assert!(statistics.observe(at, &event).is_continue());
    }
    statistics
}

fn finish(statistics: &Statistics, end: u64) -> Measured {
    let names = |address| Some(format!("at {address}"));
    statistics.measured(Cycle(end), &NO_COUNTERS, &names)
}

fn measure(steps: impl IntoIterator<Item = Step>, end: u64) -> Measured {
    finish(&watch(Software::Process, steps), end)
}

/// A hart's uses that are not zero.
fn time(measured: &Measured, hart: usize) -> String {
    let parts = measured.harts[hart]
        .time
        .parts()
        .into_iter()
        .filter(|part| part.1 > 0);
    let parts: Vec<_> = parts
        .map(|(name, cycles)| format!("{name} {cycles}"))
        .collect();
    parts.join(", ")
}

#[test]
fn an_abort_and_its_retry_are_split_by_use() {
    let steps = [
        (10, BEGIN),
        (12, Event::Logged),
        (20, nack(0x1008, false)),
        (20, stall(0x1008)),
        (50, WAKE),
        (51, nack(0x1008, true)),
        (51, ABORT),
        (52, TRAP),
        (91, Event::RolledBack { level: 1 }),
        (95, RETURN),
        (100, Event::Marker(Marker::BackoffBegin)),
        (160, Event::Marker(Marker::BackoffEnd)),
        (160, BEGIN),
        (162, Event::Logged),
        (180, COMMIT),
        (190, TRAP),
        (193, Event::Sleep),
    ];
    let measured = measure(steps.map(|(cycle, event)| (0, cycle, event)), 200);
    let uses = "useful 45, aborted 11, stalled 30, rollback 40, backoff 60, kernel 7, idle 7";
    assert_eq!(time(&measured, 0), uses);
    let tm = &measured.all.tm;
    assert_eq!(
        (tm.commits, tm.aborts, tm.stall_cycles, tm.log_entries),
        (1, 1, 30, 2)
    );
    assert_eq!((tm.nacks, tm.false_conflicts, tm.retries), (2, 1, 5));
    assert_eq!(tm.aborts_by_cause.by_cause().next(), Some(("conflict", 1)));

    let row = &measured.transactions[0];
    assert_eq!((row.id, row.pc), (Some(Hex(7)), Some(Hex(10))));
    assert_eq!((row.commits, row.aborts, row.log_entries), (1, 1, 1));
    assert_eq!(
        (row.useful_cycles, row.aborted_cycles, row.stall_cycles),
        (20, 11, 30)
    );
    let line = &measured.contended_lines[0];
    assert_eq!(
        (line.line, line.symbol.as_deref()),
        (Hex(0x1000), Some("at 0x1008"))
    );
    assert_eq!((line.nacks, line.aborts, line.stall_cycles), (2, 1, 30));
}

#[test]
fn a_handler_inside_a_transaction_is_kernel_time_whatever_its_fate() {
    let steps = [(0, 0, BEGIN), (0, 5, TRAP), (0, 25, RETURN), (0, 30, ABORT)];
    assert_eq!(time(&measure(steps, 30), 0), "aborted 10, kernel 20");
}

#[test]
fn backoff_follows_its_thread_to_another_hart() {
    let thread = ThreadId(1);
    let steps = [
        (0, 0, runs(1, false)),
        (0, 10, Event::Marker(Marker::BackoffBegin)),
        (0, 20, TRAP),
        (0, 25, Event::Marker(Marker::ThreadReady { thread })),
        (0, 25, runs(2, false)),
        (0, 30, RETURN),
        (1, 40, TRAP),
        (1, 45, runs(1, true)),
        (1, 50, RETURN),
        (1, 80, Event::Marker(Marker::BackoffEnd)),
    ];
    let measured = measure(steps, 100);
    assert_eq!(time(&measured, 0), "useful 80, backoff 10, kernel 10");
    assert_eq!(time(&measured, 1), "useful 60, backoff 30, kernel 10");
    let kernel = &measured.all.kernel;
    assert_eq!((kernel.context_switches, kernel.migrations), (3, 1));
}

#[test]
fn a_waiting_thread_keeps_the_pc_of_its_system_call() {
    let (thread, futex) = (ThreadId(1), VirtAddr(0x2000));
    let address = Some(futex);
    let steps = [
        (0, 0, runs(1, false)),
        (0, 20, TRAP),
        (
            0,
            25,
            Event::Trap {
                from: Supervisor,
                to: Supervisor,
                is_call: false,
            },
        ),
        (0, 30, Event::Marker(Marker::ThreadWait { thread, address })),
    ];
    let statistics = watch(Software::Process, steps);
    let parked = statistics.activity().parked();
    let parked: Vec<_> = parked
        .map(|(id, parked)| (id, parked.wait, parked.pc))
        .collect();
    assert_eq!(parked, [(thread, Wait::Futex(futex), VirtAddr(20))]);
    assert_eq!(statistics.activity().hart(HartId(0)).thread, None);
}

#[test]
fn on_the_bare_machine_only_handlers_are_kernel_time() {
    let steps = [
        (
            0,
            10,
            Event::Trap {
                from: Machine,
                to: Machine,
                is_call: false,
            },
        ),
        (0, 15, Event::Return { to: Machine }),
        (1, 20, Event::Return { to: Supervisor }),
        (
            1,
            30,
            Event::Trap {
                from: Supervisor,
                to: Supervisor,
                is_call: false,
            },
        ),
        (
            1,
            40,
            Event::Trap {
                from: Supervisor,
                to: Machine,
                is_call: false,
            },
        ),
        (1, 50, Event::Return { to: Supervisor }),
        (1, 60, Event::Return { to: Supervisor }),
    ];
    let measured = finish(&watch(Software::Bare, steps), 100);
    assert_eq!(time(&measured, 0), "useful 95, kernel 5");
    assert_eq!(time(&measured, 1), "useful 70, kernel 30");
}

#[test]
fn regions_are_summed_and_what_lies_outside_is_left_out() {
    let totals = |count| Counters {
        cores: Vec::new(),
        instructions: vec![count, 2 * count],
        nodes: vec![NodeCounters {
            messages: count,
            ..NodeCounters::default()
        }],
    };
    let transaction = |cycle| [(0, cycle, BEGIN), (0, cycle + 1, COMMIT)];
    let mut steps = Vec::from(transaction(1));
    for start in [100, 200] {
        steps.push((0, start, Event::RegionBegin(totals(start))));
        steps.extend(transaction(start + 5));
        steps.push((0, start + 30, Event::RegionEnd(totals(start + 10))));
        steps.extend(transaction(start + 50));
    }
    let measured = measure(steps, 1000);
    assert_eq!(
        (measured.regions, measured.cycles, measured.all.instructions),
        (2, 60, 60)
    );
    assert_eq!(
        (measured.all.tm.commits, measured.transactions[0].commits),
        (2, 2)
    );
    assert_eq!(measured.memory.messages, 20);
}

#[test]
fn an_end_without_a_beginning_is_ignored() {
    let measured = measure([(0, 10, REGION_END)], 50);
    assert_eq!((measured.regions, measured.cycles), (0, 50));
}

#[test]
fn a_region_left_open_ends_with_the_run() {
    assert_eq!(measure([(0, 10, REGION_BEGIN)], 50).cycles, 40);
}

#[test]
fn overlapping_regions_measure_their_union() {
    let steps = [
        (0, 10, REGION_BEGIN),
        (1, 20, REGION_BEGIN),
        (0, 30, REGION_END),
        (1, 45, REGION_END),
    ];
    let measured = measure(steps, 99);
    assert_eq!((measured.regions, measured.cycles), (1, 35));
}

#[test]
fn what_a_hart_did_past_the_end_of_a_region_is_taken_back() {
    let steps = [
        (0, 0, REGION_BEGIN),
        (1, 90, BEGIN),
        (1, 110, ABORT),
        (1, 120, Event::RolledBack { level: 1 }),
        (0, 100, REGION_END),
    ];
    assert_eq!(time(&measure(steps, 500), 1), "useful 90, aborted 10");
}

#[test]
fn an_abort_after_the_region_still_decides_the_cycles_inside() {
    let steps = [
        (0, 0, REGION_BEGIN),
        (1, 90, BEGIN),
        (0, 100, REGION_END),
        (1, 300, ABORT),
    ];
    let measured = measure(steps, 500);
    assert_eq!(time(&measured, 1), "useful 90, aborted 10");
    assert_eq!(
        (
            measured.all.tm.aborts,
            measured.transactions[0].aborted_cycles
        ),
        (0, 10)
    );
}

#[test]
fn set_sizes_are_exact_to_sixteen_and_then_by_powers_of_two() {
    let commit = |read| {
        (
            0,
            0,
            Event::Commit {
                sets: SetSizes { read, written: 0 },
            },
        )
    };
    let read = measure([0, 16, 16, 17, 32, 33, 999].map(commit), 1)
        .sets
        .read;
    let buckets = read
        .histogram
        .iter()
        .map(|bucket| (bucket.from, bucket.to, bucket.count));
    let expected = [
        (0, 0, 1),
        (16, 16, 2),
        (17, 32, 2),
        (33, 64, 1),
        (513, 1024, 1),
    ];
    assert_eq!(Vec::from_iter(buckets), expected);
    assert_eq!((read.mean, read.max), (159.0, 999));
}

#[test]
fn a_line_is_named_by_the_address_most_fought_over() {
    let steps =
        [0x1000, 0x1010, 0x1010, 0x1020, 0x1010].map(|address| (0, 0, nack(address, false)));
    assert_eq!(measure(steps, 1).contended_lines[0].address, Hex(0x1010));
}

#[test]
fn a_hot_line_keeps_its_count_among_more_lines_than_are_followed() {
    let cold = (1..=3 * MAX_LINES as u64).map(|line| line * 64);
    let addresses = [0, 0].into_iter().chain(cold).chain([0]);
    let measured = measure(addresses.map(|address| (0, 0, nack(address, false))), 1);
    let hottest = &measured.contended_lines[0];
    assert_eq!((hottest.line, hottest.nacks), (Hex(0), 3));
}

#[test]
fn static_transactions_past_the_limit_share_a_row() {
    let ids = 0..MAX_TRANSACTIONS as u64 + 10;
    let measured = measure(
        ids.flat_map(|id| [(0, id, Event::Begin { id }), (0, id, COMMIT)]),
        1,
    );
    assert_eq!(measured.transactions.len(), MAX_TRANSACTIONS + 1);
    assert_eq!(
        (
            measured.transactions[0].id,
            measured.transactions[0].commits
        ),
        (None, 10)
    );
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn uses_sum_to_the_cycles_however_far_harts_drift(
        draws in prop::collection::vec((0..2_u8, 0..50_u64, 0..22_usize), 0..300),
        end in 0..4000_u64,
    ) {
        let events = [
            BEGIN, COMMIT, ABORT, Event::RolledBack { level: 1 }, TRAP, RETURN, stall(8), Event::Sleep, WAKE,
            REGION_BEGIN, REGION_END, Event::Nest, mechanisms::UNNEST, mechanisms::abort_from(2),
            Event::RolledBack { level: 2 }, Event::Suspend { timestamp: 1 }, Event::Resume { timestamp: 1 }, runs(1, true),
            runs(2, true), mechanisms::VIRTUALIZE, mechanisms::SOFTWARE_COMMIT, mechanisms::LOSE,
        ];
        let mut clocks = [0, 0];
        let steps = draws.into_iter().map(|(hart, wait, event)| {
            clocks[usize::from(hart)] += wait * u64::from(1 + 3 * hart);
            (hart, clocks[usize::from(hart)], events[event].clone())
        });
        let measured = measure(steps, end);
        for hart in &measured.harts {
            let sum: u64 = hart.time.parts().iter().map(|part| part.1).sum();
            prop_assert_eq!(sum, measured.cycles);
        }
    }
}
