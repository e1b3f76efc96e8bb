//! `log`: the records that a rollback would walk, with old and new values.

use super::contents::differences;
use super::table::{heading, table};
use super::words::{Words, capitalized, focused_thread};
use crate::config::{LogMode, Versioning};
use crate::debug::Debugger;
use crate::debug::inspect::{LogEntry, LogRecord, View};
use crate::event::SoftwareMode;
use crate::text::grouped;
use crate::text::layout::counted;
use crate::types::VirtAddr;

/// A longer log shows only its newest records.
const MOST_RECORDS: usize = 40;

/// A frame has the address after this instruction.
const XBEGIN_SIZE: u64 = 4;

const HEADINGS: [&str; 5] = ["at", "level", "record", "old", "new"];

/// The log of the focus.
pub fn log(debugger: &Debugger) -> String {
    let words = Words::new(debugger);
    let Some(thread) = focused_thread(debugger) else {
        return "This hart runs no thread, so it has no log.\n".into();
    };
    let (view, who) = (words.view(thread), capitalized(&words.thread(thread)));
    let (context, entries) = (view.context(), view.log());
    let lack = match context.software() {
        _ if !entries.is_empty() => None,
        _ if context.transaction.is_none() => Some("is in no transaction, so its log is empty"),
        None if debugger.simulation().config().log.mode == LogMode::Software => {
            Some("has logged nothing in its transaction; under log.mode=software only tm_log does")
        }
        None => Some("has written nothing in its transaction, so its log is empty"),
        Some(SoftwareMode::Virtualized) => {
            Some("is virtualized, and keeps snapshots in place of a log; `vit` shows them")
        }
        Some(SoftwareMode::Locked) => {
            Some("holds the fallback lock: it never aborts, and keeps no log")
        }
        Some(SoftwareMode::Unrestricted) => {
            Some("is unrestricted: it never aborts, and keeps no log")
        }
    };
    if let Some(lack) = lack {
        return heading(&format!("{who} {lack}."));
    }

    let is_record = |entry: &&LogEntry| !matches!(entry.record, LogRecord::Rest { .. });
    let records: Vec<_> = entries.iter().filter(is_record).collect();
    let shown = &records[records.len().saturating_sub(MOST_RECORDS)..];
    let is_buffer = debugger.simulation().config().tm.versioning == Versioning::Buffer;
    let mut title = format!(
        "{who}'s {} has ",
        if is_buffer { "write buffer" } else { "log" }
    );
    title += &match entries[0].record {
        LogRecord::Rest {
            is_damaged: false, ..
        } => format!("over {} records", grouped(records.len() as u64)),
        _ => counted(records.len() as u64, "record"),
    };
    match records.iter().filter(|entry| entry.at.is_none()).count() {
        0 => {}
        _ if debugger.simulation().machine().tm().buffers() => {}
        buffered => title += &format!(", {} of them still in the buffer", grouped(buffered as u64)),
    }
    if let LogRecord::Rest {
        bytes,
        is_damaged: true,
    } = entries[0].record
    {
        title += &format!(
            ", after {} that make no sense as records",
            counted(bytes, "byte")
        );
    }
    title += &match shown.len() < records.len() {
        true => format!(". The newest {MOST_RECORDS}, oldest first:"),
        false => ", oldest first:".into(),
    };
    let is_nested = entries.iter().any(|entry| entry.level > 1);
    let rows = shown
        .iter()
        .flat_map(|entry| rows(&words, &view, entry, is_nested));
    heading(&title) + &table(HEADINGS, &Vec::from_iter(rows))
}

fn rows(words: &Words, view: &View, entry: &LogEntry, is_nested: bool) -> Vec<[String; 5]> {
    let plain = |text: String| vec![[text, String::new(), String::new()]];
    let cells = match &entry.record {
        LogRecord::Undo { address, new, .. } if new.is_empty() => {
            plain(format!("{address}, which is not mapped"))
        }
        LogRecord::Undo { address, old, new } => (differences(words, view, *address, old, new))
            .into_iter()
            .map(|change| [change.name, change.old, change.new])
            .collect(),
        &LogRecord::Compensation { function, argument } => plain(format!(
            "compensate: {}",
            compensation(words, function, argument)
        )),
        LogRecord::Frame { level, pc, is_open } => {
            let state = if *is_open { "" } else { " (committed)" };
            let begin = words.code(*pc + XBEGIN_SIZE.wrapping_neg());
            plain(format!("frame of level {level}{state}: {begin}"))
        }
        LogRecord::Rest { .. } => Vec::new(),
    };
    let mut at = entry.at.map_or("buffer".into(), |at| at.to_string());
    let mut level = if is_nested {
        entry.level.to_string()
    } else {
        String::new()
    };
    let row = |[record, old, new]: [String; 3]| {
        [
            std::mem::take(&mut at),
            std::mem::take(&mut level),
            record,
            old,
            new,
        ]
    };
    cells.into_iter().map(row).collect()
}

/// "put_back(0x4a2b0)".
pub fn compensation(words: &Words, function: VirtAddr, argument: u64) -> String {
    format!(
        "{}({})",
        words.symbol(function),
        words.symbol(VirtAddr(argument))
    )
}
