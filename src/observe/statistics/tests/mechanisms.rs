//! Nests, suspension and transactions in software.

use super::*;
use crate::event::{KernelCounter, SoftwareMode, XtmWork};

pub const UNNEST: Event = Event::Unnest { open: false };
pub const VIRTUALIZE: Event = software(SoftwareMode::Virtualized);
pub const SOFTWARE_COMMIT: Event = Event::Marker(Marker::SoftwareCommit { open: false });
pub const LOSE: Event = Event::Marker(Marker::SoftwareAbort {
    level: 1,
    cause: AbortCause::Validation,
});

const fn software(mode: SoftwareMode) -> Event {
    Event::Marker(Marker::SoftwareBegin { id: 7, mode })
}

pub fn abort_from(level: u64) -> Event {
    let (cause, sets) = (AbortCause::Conflict, SETS);
    Event::Abort { level, cause, sets }
}

fn on_one_hart(steps: impl IntoIterator<Item = (u64, Event)>, end: u64) -> Measured {
    let steps = steps.into_iter().map(|(cycle, event)| (0, cycle, event));
    measure(steps, end)
}

#[test]
fn a_partial_abort_wastes_only_its_levels_and_their_committed_children() {
    let steps = [
        (0, BEGIN),
        (10, Event::Nest),
        (20, UNNEST),
        (30, Event::Nest),
        (33, Event::Nest),
        (37, Event::Unnest { open: true }),
        (42, abort_from(2)),
        (50, Event::RolledBack { level: 2 }),
        (50, Event::Marker(Marker::BackoffBegin)),
        (55, Event::Marker(Marker::BackoffEnd)),
        (100, COMMIT),
    ];
    let measured = on_one_hart(steps, 100);
    let uses = "useful 75, aborted 12, rollback 8, backoff 5";
    assert_eq!(time(&measured, 0), uses);
    let (tm, row) = (&measured.all.tm, &measured.transactions[0]);
    assert_eq!((tm.commits, tm.closed_commits, tm.open_commits), (1, 1, 1));
    assert_eq!((tm.aborts, tm.partial_aborts), (1, 1));
    assert_eq!((row.useful_cycles, row.aborted_cycles), (75, 12));
}

#[test]
fn a_compensation_and_its_own_retry_are_part_of_the_rollback() {
    let steps = [
        (0, BEGIN),
        (10, ABORT),
        (20, Event::Rewind { on: false }),
        (20, Event::Nest),
        (30, abort_from(2)),
        (35, Event::RolledBack { level: 2 }),
        (40, Event::Nest),
        (45, Event::Unnest { open: true }),
        (50, Event::Rewind { on: true }),
        (60, Event::RolledBack { level: 1 }),
    ];
    let uses = "useful 40, aborted 10, rollback 50";
    assert_eq!(time(&on_one_hart(steps, 100), 0), uses);
}

#[test]
fn an_abort_of_the_parent_ends_an_inner_backoff() {
    let steps = [
        (0, BEGIN),
        (10, Event::Marker(Marker::BackoffBegin)),
        (15, ABORT),
        (20, Event::RolledBack { level: 1 }),
    ];
    let uses = "useful 80, aborted 10, rollback 5, backoff 5";
    assert_eq!(time(&on_one_hart(steps, 100), 0), uses);
}

#[test]
fn a_suspended_transaction_that_aborts_wastes_its_cycles_on_both_harts() {
    let steps = [
        (0, 0, runs(1, false)),
        (0, 10, BEGIN),
        (0, 30, Event::Suspend { timestamp: 1 }),
        (0, 30, runs(2, false)),
        (0, 40, Event::Begin { id: 8 }),
        (0, 45, COMMIT),
        (1, 50, runs(1, true)),
        (1, 50, Event::Resume { timestamp: 1 }),
        (1, 57, ABORT),
        (1, 57, Event::RolledBack { level: 1 }),
    ];
    let measured = measure(steps, 100);
    assert_eq!(time(&measured, 0), "useful 80, aborted 20");
    assert_eq!(time(&measured, 1), "useful 93, aborted 7");
    assert_eq!(measured.all.tm.suspended, 1);
    let rows = measured.transactions.iter();
    let rows = rows.map(|row| (row.id, row.useful_cycles, row.aborted_cycles));
    let expected = [(Some(Hex(8)), 5, 0), (Some(Hex(7)), 0, 27)];
    assert_eq!(Vec::from_iter(rows), expected);
}

#[test]
fn software_commits_count_once_under_their_mechanism() {
    let steps = [
        (0, VIRTUALIZE),
        (10, LOSE),
        (10, VIRTUALIZE),
        (12, Event::Marker(Marker::SoftwareNest)),
        (14, SOFTWARE_COMMIT),
        (20, SOFTWARE_COMMIT),
        (30, software(SoftwareMode::Unrestricted)),
        (40, SOFTWARE_COMMIT),
    ];
    let measured = on_one_hart(steps, 50);
    let (tm, row) = (&measured.all.tm, &measured.transactions[0]);
    assert_eq!((tm.commits, tm.virtualized, tm.unrestricted), (2, 1, 1));
    assert_eq!((row.commits, row.virtualized, row.unrestricted), (2, 1, 1));
    assert_eq!((tm.aborts, tm.closed_commits), (1, 1));
    assert_eq!(time(&measured, 0), "useful 40, aborted 10");
    assert!(measured.sets.read.histogram.is_empty());
}

#[test]
fn xtm_work_is_kernel_time_and_stops_while_its_thread_is_off_the_hart() {
    let work = |work| Event::Marker(Marker::Work(work));
    let count = |more| Event::Marker(Marker::Count(KernelCounter::PagesCopied, more));
    let steps = [
        (0, runs(1, false)),
        (0, TRAP),
        (5, work(Some(XtmWork::Versioning))),
        (8, count(2)),
        (8, count(3)),
        (10, work(Some(XtmWork::Validation))),
        (20, runs(2, false)),
        (50, runs(1, false)),
        (52, work(Some(XtmWork::Commit))),
        (59, work(None)),
    ];
    let measured = on_one_hart(steps, 60);
    let xtm = &measured.all.xtm;
    assert_eq!((xtm.versioning_cycles, xtm.validation_cycles), (5, 12));
    assert_eq!((xtm.commit_cycles, xtm.pages_copied), (7, 5));
    assert_eq!(time(&measured, 0), "kernel 60");
}

#[test]
fn a_stop_by_stsw_is_a_stall_that_blames_no_line() {
    let (address, holders) = (VirtAddr(0x1000), HartSet::EMPTY);
    let measured = on_one_hart([(10, Event::Stall { address, holders }), (30, WAKE)], 30);
    let tm = &measured.all.tm;
    assert_eq!((tm.stall_cycles, tm.stopped_cycles), (20, 20));
    assert!(measured.contended_lines.is_empty());
}

#[test]
fn conflicts_are_true_or_false_and_some_are_with_a_summary() {
    let summary = Event::Conflict(Conflict {
        address: VirtAddr(8),
        write: false,
        holders: HartSet::EMPTY,
        is_false: true,
    });
    let steps = [nack(8, false), nack(8, true), summary].map(|event| (0, event));
    let tm = on_one_hart(steps, 1).all.tm;
    assert_eq!((tm.true_conflicts, tm.false_conflicts), (1, 2));
    assert_eq!(tm.summary_conflicts, 1);
}
