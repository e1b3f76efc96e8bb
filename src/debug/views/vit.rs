//! `vit`: the pages of each virtualized transaction, and what has changed in them.

use super::contents::{changed, differences};
use super::log::compensation;
use super::table::{heading, labelled, some_of};
use super::words::{Words, block, capitalized, size};
use crate::debug::Debugger;
use crate::debug::inspect::{LogRecord, View, Vit, VitPage};
use crate::driver::Mechanism;
use crate::text::layout::{counted, wrapped};
use crate::text::{grouped, listed};
use crate::types::{PAGE_SIZE, ThreadId, VirtAddr};

const MOST_PAGES: usize = 24;
const MOST_CHANGES: usize = 4;

pub fn vit(debugger: &Debugger) -> String {
    let words = Words::new(debugger);
    let mut text = String::new();
    for thread in debugger.simulation().threads() {
        let (id, view) = (ThreadId(thread.id), words.view(ThreadId(thread.id)));
        let who = capitalized(&words.thread(id));
        match (view.vit(), thread.transaction) {
            (Some(vit), _) => text += &transaction(&words, &view, &who, &vit),
            (None, Some(Mechanism::Virtualized)) => {
                text += &heading(&format!(
                    "{who} is virtualized, but this kernel does not say how."
                ));
            }
            (None, _) => text += &moved(&words, &view, &who),
        }
    }
    match text.is_empty() {
        true => "No transaction is virtualized.\n".into(),
        false => text,
    }
}

/// Of a transaction that is partly in hardware.
fn moved(words: &Words, view: &View, who: &str) -> String {
    let pages = view.moved_pages();
    if pages.is_empty() {
        return String::new();
    }
    let count = counted(pages.len() as u64, "page");
    let mut text = heading(&format!("{who}: in hardware, with {count} moved"));
    for &page in pages.iter().take(MOST_PAGES) {
        text += &wrapped("  ", &format!("page {}", name(words, page)), 6);
        let (mut shared, mut own) = ([0; PAGE_SIZE as usize], [0; PAGE_SIZE as usize]);
        if view.read_shared(page, &mut shared).is_ok() && view.read(page, &mut own).is_ok() {
            let all = differences(words, view, page, &shared, &own);
            let shown = (all.iter()).map(|it| format!("{} is {}, not {}", it.name, it.new, it.old));
            if !all.is_empty() {
                text += &labelled("  its copy", &some_of(shown, MOST_CHANGES, all.len()));
            }
        }
    }
    if let Some(rest @ 1..) = pages.len().checked_sub(MOST_PAGES) {
        text += &format!("  and {}\n", counted(rest as u64, "more page"));
    }
    text
}

fn transaction(words: &Words, view: &View, who: &str, vit: &Vit) -> String {
    let snapshots: usize = vit.pages.iter().map(|page| page.snapshots.len()).sum();
    let mut parts = match view.context().depth() {
        0 => vec!["between attempts".into()],
        depth => vec![
            format!("depth {}", grouped(depth)),
            counted(vit.pages.len() as u64, "page"),
            counted(snapshots as u64, "snapshot"),
        ],
    };
    if vit.losses > 0 {
        parts.push(counted(vit.losses, "failed validation"));
    }
    if vit.losses >= words.debugger.simulation().config().xtm.max_losses {
        parts.push("exclusive".into());
    }
    let mut text = heading(&format!("{who}: {}", parts.join(", ")));
    for entry in vit.pages.iter().take(MOST_PAGES) {
        text += &page(words, view, entry);
    }
    if let Some(rest) = vit.pages.get(MOST_PAGES..).filter(|rest| !rest.is_empty()) {
        let written = rest
            .iter()
            .filter(|page| !page.snapshots.is_empty())
            .count();
        let (more, written) = (
            counted(rest.len() as u64, "more page"),
            grouped(written as u64),
        );
        text += &format!("  and {more}, {written} of them written\n");
    }
    for record in &vit.compensations {
        if let &LogRecord::Compensation { function, argument } = record {
            text += &format!(
                "  compensate: {}\n",
                compensation(words, function, argument)
            );
        }
    }
    text
}

fn page(words: &Words, view: &View, page: &VitPage) -> String {
    let read = |at: VirtAddr| {
        let mut bytes = vec![0; PAGE_SIZE as usize];
        view.read_shared(at, &mut bytes).ok().map(|()| bytes)
    };
    let levels: Vec<_> = page
        .snapshots
        .iter()
        .map(|(level, _)| level.to_string())
        .collect();
    let usage = match &levels[..] {
        [] => format!("read at level {}", page.level),
        [level] if page.snapshots[0].0 == page.level => format!("written at level {level}"),
        [level] => format!("read at level {}, written at level {level}", page.level),
        _ => format!(
            "touched at level {}, written at {}",
            page.level,
            listed(&levels, "and")
        ),
    };
    let mut text = wrapped(
        "  ",
        &format!("page {}: {usage}", name(words, page.address)),
        6,
    );
    let (Some(base), Some(private)) = (read(page.base), read(page.private)) else {
        return text;
    };
    let show = |label: &str, new: &[u8]| {
        let (label, ranges) = (format!("  {label}"), changed(page.address, &base, new));
        match ranges.first() {
            None => return String::new(),
            Some(first) if words.stack_at(first.start).is_some() => {
                return labelled(&label, &counted(ranges.iter().map(size).sum(), "byte"));
            }
            Some(_) => {}
        }
        let all = differences(words, view, page.address, &base, new);
        let shown = all
            .iter()
            .map(|it| format!("{} from {} to {}", it.name, it.old, it.new));
        labelled(&label, &some_of(shown, MOST_CHANGES, all.len()))
    };
    text += &show("changed", &private);
    text + &match read(page.address) {
        Some(original) => show("stale", &original),
        None => labelled("  stale", "it has been unmapped"),
    }
}

/// Its address, with its first variable or else what it is part of.
fn name(words: &Words, page: VirtAddr) -> String {
    let bytes = block(page, PAGE_SIZE);
    let stack = words
        .stack_at(bytes.end + u64::MAX)
        .or(words.stack_at(page));
    let what = match (stack, &words.variables(bytes)[..]) {
        (Some(thread), _) => Some(format!("{}'s stack", words.thread(thread))),
        (None, []) => words.region(page),
        (None, [only]) => Some(only.clone()),
        (None, [first, ..]) => Some(format!("{first}, ...")),
    };
    what.map_or(page.to_string(), |what| format!("{page} ({what})"))
}
