//! `tx`: each thread's transaction, with its read and write sets by name.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::footprints::{Footprint, Footprints};
use super::table::{heading, labelled};
use super::words::{Words, capitalized, merged, size};
use crate::config::Tracking;
use crate::debug::inspect::{Register, View};
use crate::debug::{Debugger, Seen};
use crate::driver::{Mechanism, Thread, postmortem};
use crate::event::{Event, Marker};
use crate::isa::csr;
use crate::text::grouped;
use crate::text::layout::counted;
use crate::tm::{Phase, Tag, Timestamp, Transaction};
use crate::types::{PAGE_SIZE, ThreadId, VirtAddr};

/// The sets of a transaction that began more moves ago are given by line: the replay would take
/// seconds.
const LONGEST_REPLAY: u64 = 10_000_000;

pub fn tx(debugger: &mut Debugger) -> String {
    let (open, others): (Vec<_>, Vec<_>) =
        (debugger.simulation().threads().into_iter()).partition(|thread| thread.in_transaction);
    if open.is_empty() {
        return "No transaction is open.\n".into();
    }
    let footprints = replay(debugger, &open);
    let words = Words::new(debugger);
    let mut ages: Vec<_> = open
        .iter()
        .filter_map(|thread| stamp(&words, thread))
        .collect();
    ages.sort_unstable();

    let mut text = String::new();
    for thread in &open {
        let id = ThreadId(thread.id);
        text += &heading(&summary(&words, thread));
        if let Some(begin) = debugger.chronicle().begin_of(id) {
            text += &labelled("began", &began(&words, begin));
        }
        if let Some(stamp) = stamp(&words, thread) {
            text += &labelled("age", &age(&words, stamp, &ages, id));
        }
        text += &match footprints.of(id) {
            Some(footprint) => exact_sets(&words, id, footprint),
            None => coarse_sets(&words, id),
        };
        text += &labelled("now at", &words.code(pc(&words, thread)));
    }
    if !others.is_empty() {
        let ids: Vec<_> = others.iter().map(|thread| ThreadId(thread.id)).collect();
        text += &heading(&(capitalized(&words.threads(&ids)) + ": no transaction"));
    }
    text
}

/// What the transactions have touched.
fn replay(debugger: &mut Debugger, open: &[Thread]) -> Footprints {
    let (now, chronicle) = (debugger.moment(), debugger.chronicle());
    let begins = open
        .iter()
        .filter_map(|thread| chronicle.begin_of(ThreadId(thread.id)));
    let recent = begins.filter(|begin| now.0 - begin.moment.0 <= LONGEST_REPLAY);
    let mut footprints = Footprints::new(debugger.simulation().config().cache.line_size);
    if let Some(from) = recent.map(|begin| begin.moment).min() {
        let everywhere = [VirtAddr(0)..VirtAddr(u64::MAX)];
        debugger.review(from, now, &everywhere, &mut |seen| {
            footprints.follow(seen);
        });
    }
    footprints
}

fn pc(words: &Words, thread: &Thread) -> VirtAddr {
    let pc = words.view(ThreadId(thread.id)).register(Register::Pc);
    VirtAddr(pc.unwrap_or(thread.pc.address.0))
}

fn csr(view: &View, number: u16) -> u64 {
    view.register(Register::Csr(number)).unwrap_or(0)
}

/// Only the hardware goes by timestamps.
fn stamp(words: &Words, thread: &Thread) -> Option<Timestamp> {
    let view = words.view(ThreadId(thread.id));
    view.transaction()?;
    Timestamp::from_bits(csr(&view, csr::STMSTAMP))
}

fn summary(words: &Words, thread: &Thread) -> String {
    let (id, software) = (ThreadId(thread.id), words.debugger.simulation().software());
    let view = words.view(id);
    let mode = match thread.transaction {
        Some(Mechanism::Virtualized) => "virtualized",
        Some(Mechanism::Unrestricted) => "unrestricted",
        Some(Mechanism::Locked) => "under the fallback lock",
        Some(Mechanism::Suspended) => "suspended",
        Some(Mechanism::Hardware) | None => "in hardware",
    };
    let depth = csr(&view, csr::TMCOUNT).max(thread.depth);
    let mut parts = vec![mode.to_owned(), format!("depth {}", grouped(depth))];
    parts.push(postmortem::doing(thread.state, software).into());
    if csr(&view, csr::STMESCAPE) != 0 {
        parts.push("in an escape".into());
    } else if csr(&view, csr::STMFLOOR) != 0 {
        parts.push("in a compensation".into());
    }
    if let Some(transaction) = view.transaction() {
        let flags = [
            (
                matches!(transaction.phase, Phase::Paused { doom: Some(_) }),
                "doomed",
            ),
            (transaction.has_overflowed(), "overflowed"),
            (transaction.has_possible_cycle(), "possible cycle"),
        ];
        parts.extend(flags.iter().filter(|flag| flag.0).map(|flag| flag.1.into()));
    }
    let hart = thread.hart.filter(|_| words.noun() != "hart");
    let hart = hart.map_or_else(String::new, |hart| format!(" on hart {hart}"));
    format!(
        "{}{hart}: {}",
        capitalized(&words.thread(id)),
        parts.join(", ")
    )
}

fn began(words: &Words, begin: &Seen) -> String {
    let ago = counted(words.debugger.simulation().now() - begin.at.cycle, "cycle");
    // The kernel announces its transactions, and names them by an address in their `tm_begin`.
    let pc = match begin.event {
        Event::Marker(Marker::SoftwareBegin { id, .. }) => VirtAddr(id),
        _ => begin.at.pc,
    };
    format!("{ago} ago, at {}", words.code(pc))
}

/// A retry keeps the timestamp of the first attempt.
fn age(words: &Words, stamp: Timestamp, ages: &[Timestamp], thread: ThreadId) -> String {
    let since = stamp.cycle();
    let mut text = counted(words.debugger.simulation().now() - since, "cycle");
    let begin = words.debugger.chronicle().begin_of(thread);
    if begin.is_some_and(|begin| begin.at.cycle > since) {
        text += ", with its earlier attempts";
    }
    match (ages.partition_point(|&other| other < stamp), ages.len()) {
        (_, 1) => text,
        (0, _) => text + "; the oldest",
        (older, all) if older + 1 == all => text + "; the youngest",
        (1, _) => text + "; 1 is older",
        (older, _) => format!("{text}; {older} are older"),
    }
}

fn exact_sets(words: &Words, thread: ThreadId, footprint: &Footprint) -> String {
    let (unit, size) = match words.view(thread).vit() {
        Some(_) => ("page", PAGE_SIZE),
        None => ("line", words.debugger.simulation().config().cache.line_size),
    };
    let set = |label, writes| {
        let ranges = footprint.set(writes);
        let whole = |range: &Range<VirtAddr>| {
            range.start.align_down(size)..(range.end + (size - 1)).align_down(size)
        };
        describe(
            words,
            thread,
            label,
            &ranges,
            &merged(ranges.iter().map(whole)),
            (unit, size),
        )
    };
    set("read", false) + &set("written", true)
}

/// From the hardware's or the kernel's own sets.
fn coarse_sets(words: &Words, thread: ThreadId) -> String {
    let view = words.view(thread);
    let line_size = words.debugger.simulation().config().cache.line_size;
    let (sets, unit) = match (view.transaction(), view.vit()) {
        (Some(transaction), _) => (marked_lines(words, &view, transaction), ("line", line_size)),
        (None, Some(vit)) => {
            let written = vit.pages.iter().filter(|page| !page.snapshots.is_empty());
            let sets = [vit.pages.iter().collect(), Vec::from_iter(written)];
            let addresses = sets.map(|pages| pages.iter().map(|page| page.address).collect());
            (addresses, ("page", PAGE_SIZE))
        }
        (None, None) => {
            return labelled("sets", "none are kept, and it began too long ago to replay");
        }
    };
    let [read, written] = sets.map(|starts| merged(starts.into_iter().map(|at| at..at + unit.1)));
    let note = format!(
        "whole {}s, since its begin is too far back to replay",
        unit.0
    );
    describe(words, thread, "read", &read, &read, unit)
        + &describe(words, thread, "written", &written, &written, unit)
        + &labelled("", &format!("({note})"))
}

/// The virtual addresses of the lines that it has read, and of those that it has written.
fn marked_lines(words: &Words, view: &View, transaction: &Transaction) -> [Vec<VirtAddr>; 2] {
    let config = words.debugger.simulation().config();
    let frames = match config.tm.tracking {
        Tracking::Bits => view.resident_pages(),
        Tracking::Signatures => Vec::new(),
    };
    let pages: FxHashMap<_, _> = frames
        .iter()
        .map(|(page, frame)| (frame.page(), *page))
        .collect();
    let marks = &transaction.marks;
    let address = |tag: Tag| {
        let at = VirtAddr(tag.0.wrapping_mul(config.cache.line_size));
        pages
            .get(&at.page())
            .map_or(at, |&page| page + at.page_offset())
    };
    let read = marks
        .lines()
        .filter(|&tag| marks.get(tag).is_some_and(|line| line.is_read()));
    let written = marks.lines().filter(|&tag| marks.is_written(tag));
    [read.map(address).collect(), written.map(address).collect()]
}

fn describe(
    words: &Words,
    thread: ThreadId,
    label: &str,
    ranges: &[Range<VirtAddr>],
    units: &[Range<VirtAddr>],
    (unit, unit_size): (&str, u64),
) -> String {
    let names = words.set(ranges, Some(thread));
    match units.iter().map(size).sum::<u64>() / unit_size {
        0 => labelled(label, &names),
        count => labelled(label, &format!("{}: {names}", counted(count, unit))),
    }
}
