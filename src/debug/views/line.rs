//! `line`: one cache line, in every cache and transaction and in the directory.

use super::table::{heading, labelled, table};
use super::words::{Words, block};
use crate::config::Tracking;
use crate::debug::Debugger;
use crate::debug::inspect::InspectError;
use crate::driver::{Mechanism, Thread, postmortem};
use crate::memory::{Hierarchy, Holders};
use crate::observe::activity::Pause;
use crate::tm::{Signatures, Tag, Transaction};
use crate::types::{HartId, Line, LineState, NodeId, ThreadId, VirtAddr};

const HEADINGS: [&str; 8] = [
    "hart",
    "thread",
    "L1",
    "L2",
    "bits",
    "signature",
    "summary",
    "note",
];

/// The line that is asked about.
struct Subject<'a> {
    words: &'a Words<'a>,
    address: VirtAddr,
    /// Unless its page has no frame.
    line: Option<Line>,
    /// What transactions know it by, unless none can have it.
    tag: Option<Tag>,
}

pub fn line(debugger: &Debugger, address: VirtAddr) -> Result<String, InspectError> {
    let (words, simulation) = (Words::new(debugger), debugger.simulation());
    let (config, machine) = (simulation.config(), simulation.machine());
    let bytes = block(address, config.cache.line_size);
    let physical = words.focused().physical(address)?;
    let physical = physical.map(|at| at.align_down(config.cache.line_size));
    let line = physical.map(|at| Line(at.0 / config.cache.line_size));
    let subject = Subject {
        words: &words,
        address,
        line,
        tag: tag(&words, address),
    };

    let mut text = heading(&match physical {
        Some(at) if at.0 == bytes.start.0 => format!("Line {at}"),
        Some(at) => format!("Line {}, at {at} in RAM", bytes.start),
        None => format!("Line {}, whose page is not in RAM", bytes.start),
    });
    text += &labelled("holds", &words.data(bytes));
    match (machine.caches(), line) {
        (None, _) => text += &labelled("caches", "none in fast mode, where detection is exact"),
        (Some(caches), Some(line)) => {
            text += &labelled("directory", &subject.directory(caches, line))
        }
        (Some(_), None) => {}
    }
    let harts = simulation
        .activity()
        .harts()
        .map(|(hart, _)| subject.hart(hart));
    let threads = simulation.threads();
    let elsewhere = threads.iter().filter(|thread| thread.hart.is_none());
    let rows = harts.chain(elsewhere.map(|thread| subject.absent(thread)));
    Ok(match Vec::from_iter(rows.flatten()) {
        rows if rows.is_empty() => text + "  No cache and no transaction has it.\n",
        rows => text + &table(HEADINGS, &rows),
    })
}

/// What transactions know the line of `address` by, unless none can have it.
pub fn tag(words: &Words, address: VirtAddr) -> Option<Tag> {
    let config = words.debugger.simulation().config();
    let at = match config.tm.tracking {
        Tracking::Bits => words.focused().physical(address).ok()??.0,
        Tracking::Signatures => address.0,
    };
    Some(Tag(at / config.cache.line_size))
}

impl Subject<'_> {
    fn directory(&self, caches: &Hierarchy, line: Line) -> String {
        let holders = caches.holders(line);
        let (nodes, verb, sticky): (Vec<_>, _, _) = match holders {
            Holders::Nobody => return "no cache has it".into(),
            Holders::Owner(node) => (vec![node], "owned", "sticky-M"),
            Holders::Sharers(nodes) => (nodes.iter().collect(), "shared", "sticky-S"),
        };
        let lacks = |node| caches.state(node, line) == LineState::Invalid;
        let tm = self.words.debugger.simulation().machine().tm();
        let groups = self.words.debugger.simulation().config().nodes();
        let has_marks = |hart| {
            let marks = &tm.unit(hart).transaction.marks;
            self.tag.is_some_and(|tag| marks.get(tag).is_some())
        };
        let isolates = |node: NodeId| groups.members(node.index()).any(has_marks);
        let harts = |wanted: &dyn Fn(NodeId) -> bool| {
            let ids = nodes.iter().filter(|&&node| wanted(node));
            let harts = ids.flat_map(|node| groups.members(node.index()));
            Vec::from_iter(harts.map(|hart| hart.0.into()))
        };
        let mut text = format!("{verb} by {}", postmortem::who(&harts(&|_| true), "hart"));
        for (state, is_sticky) in [(sticky, true), ("stale", false)] {
            match harts(&|node| lacks(node) && isolates(node) == is_sticky) {
                some if some.is_empty() => {}
                some if some == harts(&|_| true) => text += &format!(" ({state})"),
                some => text += &format!(" ({state} for {})", postmortem::who(&some, "hart")),
            }
        }
        text
    }

    fn hart(&self, hart: HartId) -> Option<[String; 8]> {
        let simulation = self.words.debugger.simulation();
        let (machine, node) = (
            simulation.machine(),
            simulation.config().nodes().node_of(hart),
        );
        let (unit, doing) = (machine.tm().unit(hart), simulation.activity().hart(hart));
        let mut notes = Vec::new();
        let mut states = [None; 2];
        if let Some((caches, line)) = machine.caches().zip(self.line) {
            let l1 = caches
                .find_data(node, line)
                .map_or(LineState::Invalid, |found| found.1);
            states = [l1, caches.state(node, line)].map(Some);
            notes.extend(
                caches
                    .has_code(node, line)
                    .then(|| "in the instruction L1".into()),
            );
        }
        let line = block(self.address, simulation.config().cache.line_size);
        if matches!(doing.pause, Some(Pause::Stalled { address, .. }) if line.contains(&address)) {
            notes.push("stalled on it".into());
        }
        let bits = self.bits(&unit.transaction, &mut notes);
        let [signature, summary] = [&unit.signatures, &unit.summary].map(|it| self.membership(it));
        if bits.is_empty() && !signature.is_empty() {
            notes.push("an alias".into());
        }
        notes.extend(doing.thread.and_then(|thread| self.private_copy(thread)));

        let is_cached = states[1].is_some_and(|state| state != LineState::Invalid);
        let has_part = is_cached || [&bits, &summary].iter().any(|cell| !cell.is_empty());
        let [l1, l2] = states.map(|state| state.map_or("", letter).to_owned());
        let thread = doing
            .thread
            .map_or_else(String::new, |thread| thread.0.to_string());
        let has_part = has_part || !notes.is_empty();
        has_part.then(|| {
            [
                hart.0.to_string(),
                thread,
                l1,
                l2,
                bits,
                signature,
                summary,
                notes.join("; "),
            ]
        })
    }

    fn absent(&self, thread: &Thread) -> Option<[String; 8]> {
        let (id, mut notes) = (ThreadId(thread.id), Vec::new());
        let mut row = [const { String::new() }; 8];
        match thread.transaction? {
            Mechanism::Virtualized => notes.push(self.private_copy(id)?),
            _ => {
                let bits = self.bits(self.words.view(id).transaction()?, &mut notes);
                row[4] = Some(bits).filter(|bits| !bits.is_empty())?;
                notes.push("suspended".into());
            }
        }
        (row[0], row[1], row[7]) = ("-".into(), thread.id.to_string(), notes.join("; "));
        Some(row)
    }

    /// The R and W bits or, beside signatures, the exact sets.
    fn bits(&self, transaction: &Transaction, notes: &mut Vec<String>) -> String {
        let Some(tag) = self.tag else {
            return String::new();
        };
        let (read, write) = transaction.marks.levels_of(tag);
        if write.is_some() && !transaction.marks.is_written(tag) {
            notes.push("the write is only predicted".into());
        }
        match (read, write) {
            _ if transaction.levels() <= 1 => {}
            (None, None) => {}
            (Some(read), Some(write)) if read != write => {
                notes.push(format!("R at level {read}, W at level {write}"));
            }
            (Some(level), _) | (_, Some(level)) => notes.push(format!("at level {level}")),
        }
        letters(read.is_some(), write.is_some())
    }

    fn membership(&self, signatures: &Option<Signatures>) -> String {
        let has = |write| {
            signatures
                .as_ref()
                .zip(self.tag)
                .is_some_and(|(it, tag)| it.contains(tag, write))
        };
        letters(has(false), has(true))
    }

    fn private_copy(&self, thread: ThreadId) -> Option<String> {
        let page = self.words.view(thread).vit_page(self.address)?;
        Some(match page.snapshots.is_empty() {
            true => "has read its own copy of the page".into(),
            false => "has written its own copy of the page".into(),
        })
    }
}

fn letters(read: bool, write: bool) -> String {
    let letters = [("R", read), ("W", write)].into_iter();
    letters
        .filter_map(|(letter, is_set)| is_set.then_some(letter))
        .collect()
}

fn letter(state: LineState) -> &'static str {
    match state {
        LineState::Invalid => "I",
        LineState::Shared => "S",
        LineState::Owned => "O",
        LineState::Exclusive => "E",
        LineState::Modified => "M",
    }
}
