//! The checker on hand-made event streams, and on real runs with a mechanism broken.

use super::*;
use crate::board::Halt;
use crate::event::{Access, Marker, Origin, SetSizes, SoftwareMode};
use crate::machine::{Machine, Outcome};
use crate::tm::Fault;
use crate::types::{AbortCause, Cycle, HartId, PhysAddr, ThreadId};

const BEGIN: Event = Event::Begin { id: 0 };
const SETS: SetSizes = SetSizes {
    read: 0,
    written: 0,
};
const COMMIT: Event = Event::Commit { sets: SETS };
const ABORT: Event = Event::Abort {
    level: 1,
    cause: AbortCause::Conflict,
    sets: SETS,
};

fn access(origin: Origin, address: u64, old: u64, new: Option<u64>) -> Event {
    Event::Access(Access {
        address: VirtAddr(address),
        physical: PhysAddr(0),
        size: 8,
        old,
        new,
        origin,
    })
}

fn state(node: u8, state: LineState) -> Event {
    let (node, line) = (NodeId(node), Line(1));
    Event::LineState { node, line, state }
}

/// The breach in a stream of events, each with its hart.
fn breach_in(events: impl IntoIterator<Item = (u8, Event)>) -> Option<Breach> {
    let mut checker = Checker::new(&Config::default(), Addressing::Virtual);
    for (hart, event) in events {
        let at = At {
            hart: HartId(hart),
            cycle: Cycle(0),
            pc: VirtAddr(0),
        };
        let flow = checker.observe(at, &event);
        assert!(flow.is_continue() || checker.violation().is_some());
    }
    checker.violation().map(|violation| violation.breach)
}

#[test]
fn write_skew_is_not_serializable() {
    use Origin::Transaction;
    let breach = breach_in([
        (0, BEGIN),
        (1, BEGIN),
        (0, access(Transaction, 0, 0, None)),
        (1, access(Transaction, 64, 0, None)),
        (0, access(Transaction, 64, 0, Some(1))),
        (1, access(Transaction, 0, 0, Some(1))),
        (0, COMMIT),
        (1, COMMIT),
    ]);
    assert!(matches!(breach, Some(Breach::NotSerializable { .. })));
}

#[test]
fn a_plain_load_of_an_uncommitted_byte_is_caught_at_any_alignment() {
    let breach = breach_in([
        (0, BEGIN),
        (0, access(Origin::Transaction, 8, 0, Some(7))),
        (1, access(Origin::Plain, 3, 7 << 40, None)),
    ]);
    let (found, expected) = (7, 0);
    assert_eq!(
        breach,
        Some(Breach::Uncommitted(Mismatch { found, expected }))
    );
}

#[test]
fn a_rollback_must_restore_every_store() {
    let rollback = |restored| {
        breach_in([
            (0, BEGIN),
            (0, access(Origin::Transaction, 0, 1, Some(2))),
            (0, ABORT),
            (0, access(Origin::Handler, 0, 2, Some(restored))),
            (0, Event::RolledBack { level: 1 }),
        ])
    };
    assert_eq!(rollback(1), None);
    assert!(matches!(rollback(3), Some(Breach::NotRestored(_))));
}

#[test]
fn only_a_remapped_range_may_change_unseen() {
    let change_at = |address| {
        let remap = Marker::Remap {
            address: VirtAddr(0x1000),
            size: 0x1000,
        };
        breach_in([
            (0, access(Origin::Plain, address, 1, None)),
            (0, Event::Marker(remap)),
            (0, access(Origin::Plain, address, 0, None)),
        ])
    };
    assert_eq!((change_at(0x1000), change_at(0x1ff8)), (None, None));
    assert!(change_at(0xff8).is_some() && change_at(0x2000).is_some());
}

#[test]
fn a_line_has_one_writer_or_many_readers() {
    use LineState::{Invalid, Modified, Shared};
    let readers = [(0, state(0, Shared)), (1, state(1, Shared))];
    let then = |rest: &[(u8, Event)]| breach_in([&readers[..], rest].concat());
    assert_eq!(
        then(&[(0, state(1, Invalid)), (0, state(0, Modified))]),
        None
    );
    let breach = then(&[(0, state(0, Modified))]);
    assert!(matches!(breach, Some(Breach::NotExclusive { .. })));

    let (node, line, write) = (NodeId(0), Line(1), true);
    let breach = then(&[(0, Event::LineUse { node, line, write })]);
    assert!(matches!(breach, Some(Breach::NoPermission { .. })));
}

/// Caches so small that most transactions evict a line that they have written.
const OVERFLOWING: &[&str] = &["l1.size=128", "l1.ways=1", "l2.size=128", "l2.ways=1"];

/// A transaction that meets the end of a slice is virtualized, or suspended, at once.
const VIRTUALIZING: &[&str] = &[
    "kernel.timeslice=3000",
    "kernel.grace=0",
    "kernel.max_aborts=0",
];
const SUSPENDING: &[&str] = &[
    "kernel.timeslice=3000",
    "kernel.grace=0",
    "tm.tracking=signatures",
];

/// What the checker finds in `bank`, on more threads than harts. A fault does harm only in some
/// interleavings, so it gets several seeds.
fn check_bank(settings: &[&str], fault: Option<Fault>) -> Option<Breach> {
    let seeds = if fault.is_some() { 1..=20 } else { 1..=1 };
    (seeds.into_iter()).find_map(|seed| check_seed(seed, settings, fault))
}

fn check_seed(seed: u64, settings: &[&str], fault: Option<Fault>) -> Option<Breach> {
    let seed = format!("seed={seed}");
    let config = Config::of(&[settings, &[&seed, "max_cycles=500000000"]].concat());
    let command = ["bank", "--threads=8", "--size=16", "--ops=1000"];
    let mut machine = Machine::running(&config, &command);
    if let Some(fault) = fault {
        machine.plant(fault);
    }
    let mut checker = Checker::new(&config, Addressing::Virtual);
    if let Some(outcome) = machine.run(&mut checker, Cycle::NEVER) {
        assert_eq!(outcome, Outcome::Halted(Halt::Exit(0)));
    }
    checker.violation().map(|violation| violation.breach)
}

#[test]
fn a_sound_machine_passes() {
    for settings in [OVERFLOWING, VIRTUALIZING, SUSPENDING] {
        assert_eq!(check_bank(settings, None), None, "{settings:?}");
    }
}

#[test]
fn a_dropped_log_record_is_caught() {
    let breach = check_bank(OVERFLOWING, Some(Fault::DroppedLogRecord));
    assert!(matches!(breach, Some(Breach::NotRestored(_))), "{breach:?}");
}

#[test]
fn an_ignored_nack_is_caught() {
    assert!(check_bank(OVERFLOWING, Some(Fault::IgnoredNack)).is_some());
}

#[test]
fn harts_that_share_an_l1_and_ignore_each_other_are_caught() {
    let settings = &["core.threads=4"];
    assert_eq!(check_bank(settings, None), None);
    assert!(check_bank(settings, Some(Fault::IgnoredSibling)).is_some());
}

#[test]
fn a_lost_sticky_state_is_caught() {
    assert!(check_bank(OVERFLOWING, Some(Fault::LostStickyState)).is_some());
}

#[test]
fn write_isolation_released_early_is_caught() {
    assert!(check_bank(OVERFLOWING, Some(Fault::EarlyWriteRelease)).is_some());
}

#[test]
fn a_skipped_validation_is_caught() {
    let breach = check_bank(VIRTUALIZING, Some(Fault::SkippedValidation));
    assert!(
        matches!(breach, Some(Breach::NotSerializable { .. })),
        "{breach:?}"
    );
}

#[test]
fn a_commit_that_is_not_atomic_is_caught() {
    assert!(check_bank(VIRTUALIZING, Some(Fault::IgnoredStsw)).is_some());
}

#[test]
fn a_stale_summary_signature_is_caught() {
    assert!(check_bank(SUSPENDING, Some(Fault::StaleSummary)).is_some());
}

/// For each design, a fault in what sets it apart. The settings bring that part into play.
const FAULTS: &[(&str, &[&str], Fault)] = &[
    ("logtm", OVERFLOWING, Fault::LostStickyState),
    ("logtm-bcast", OVERFLOWING, Fault::LostStickyState),
    ("logtm-se", SUSPENDING, Fault::StaleSummary),
    ("tcc", &[], Fault::MissedRival),
    ("tcc", FALLING_BACK, Fault::IgnoredMetadata),
    ("xtm", NO_ROOM, Fault::ForgottenOverflow),
    ("xtm-g", NO_ROOM, Fault::SkippedValidation),
    ("xtm-e", NO_ROOM, Fault::SkippedValidation),
    ("xtm-only", &["mode=fast"], Fault::SkippedValidation),
    ("vtm", NO_ROOM, Fault::ForgottenOverflow),
    ("rtm", &[], Fault::LeakedBuffer),
    ("rtm", &[], Fault::MissedRival),
    ("unrestricted", FALLING_BACK, Fault::IgnoredStsw),
    ("unrestricted-opt", FALLING_BACK, Fault::IgnoredMetadata),
    ("serial", &[], Fault::IgnoredStsw),
];
const NO_ROOM: &[&str] = &["l1.size=512", "l1.ways=1", "tm.victim_lines=0"];
const FALLING_BACK: &[&str] = &["tm.max_retries=1"];

#[test]
fn each_design_passes_until_a_fault_is_planted_in_it() {
    for design in crate::config::DESIGNS {
        let faults = FAULTS.iter().filter(|(name, ..)| *name == design.name);
        assert!(faults.clone().count() > 0, "{}", design.name);
        for &(name, settings, fault) in faults {
            let design = format!("design={name}");
            let settings = [settings, &[&design]].concat();
            assert_eq!(check_bank(&settings, None), None, "{name}");
            assert!(
                check_bank(&settings, Some(fault)).is_some(),
                "{name}: {fault:?}"
            );
        }
    }
}

#[test]
fn only_an_open_commit_shows_a_nests_stores() {
    let seen_after = |open| {
        breach_in([
            (0, BEGIN),
            (0, Event::Nest),
            (0, access(Origin::Transaction, 0, 1, Some(2))),
            (0, Event::Unnest { open }),
            (1, access(Origin::Plain, 0, 2, None)),
        ])
    };
    assert_eq!(seen_after(true), None);
    assert!(matches!(seen_after(false), Some(Breach::Uncommitted(_))));
}

#[test]
fn a_partial_rollback_must_restore_the_parents_value() {
    let (cause, level, sets) = (AbortCause::Explicit, 2, SETS);
    let rollback = |restored| {
        breach_in([
            (0, BEGIN),
            (0, access(Origin::Transaction, 0, 1, Some(2))),
            (0, Event::Nest),
            (0, access(Origin::Transaction, 0, 2, Some(3))),
            (0, Event::Abort { cause, level, sets }),
            (0, access(Origin::Handler, 0, 3, Some(restored))),
            (0, Event::RolledBack { level }),
        ])
    };
    assert_eq!(rollback(2), None);
    assert!(matches!(rollback(1), Some(Breach::NotRestored(_))));
}

#[test]
fn nobody_else_runs_during_an_unrestricted_transaction() {
    let runs = |id| {
        let (thread, migrated) = (ThreadId(id), false);
        Event::Marker(Marker::ThreadRun { thread, migrated })
    };
    let load_on = |hart| {
        let (id, mode) = (0, SoftwareMode::Unrestricted);
        breach_in([
            (0, runs(1)),
            (1, runs(2)),
            (0, Event::Marker(Marker::SoftwareBegin { id, mode })),
            (hart, access(Origin::Plain, 0, 0, None)),
        ])
    };
    assert_eq!((load_on(0), load_on(1)), (None, Some(Breach::NotAlone)));
}
