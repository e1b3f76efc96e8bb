//! The pane of the undo log: the newest records of the focus, with old and new values.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::scene::Scene;
use super::theme;
use crate::debug::inspect::{LogEntry, LogRecord};
use crate::driver::Mechanism;
use crate::text::layout::{counted, shortened};
use crate::text::{grouped, printable};
use crate::types::VirtAddr;

const WORD: usize = size_of::<u64>();
/// A name is cut no shorter than this to make room for its values.
const MIN_NAME_WIDTH: usize = 10;

pub fn draw(scene: &Scene, area: Rect, buffer: &mut Buffer) {
    let entries = scene.view.log();
    let is_rest = |entry: &LogEntry| matches!(entry.record, LogRecord::Rest { .. });
    let detail = match entries.first() {
        None => String::new(),
        Some(oldest) if is_rest(oldest) => "newest records".into(),
        Some(_) => counted(entries.len() as u64, "record"),
    };
    theme::title("Undo log", &detail, area, buffer);
    if entries.is_empty() {
        let why = match scene.thread.as_ref().and_then(|thread| thread.transaction) {
            None => "no transaction",
            Some(Mechanism::Hardware | Mechanism::Suspended) => "nothing written yet",
            Some(Mechanism::Virtualized) => "XTM keeps private pages",
            Some(Mechanism::Unrestricted) => "it cannot roll back",
        };
        return theme::remark(why, area, buffer);
    }
    let newest = &entries[entries.len().saturating_sub(area.height.into())..];
    let width = usize::from(area.width) - 2;
    let lines = newest.iter().map(|entry| line(scene, entry, width));
    theme::fill(lines, area, buffer);
}

fn line(scene: &Scene, entry: &LogEntry, width: usize) -> Line<'static> {
    let remark = match &entry.record {
        LogRecord::Undo { address, old, new } => return undo(scene, *address, old, new, width),
        LogRecord::Compensation { function, .. } => format!("call {}", symbol(scene, *function)),
        LogRecord::Frame { level, is_open, .. } => match is_open {
            true => format!("level {level} began"),
            false => format!("level {level}, since committed"),
        },
        LogRecord::Rest { bytes, is_damaged } => {
            let kind = if *is_damaged { "damaged" } else { "older" };
            format!("{} {kind} bytes", grouped(*bytes))
        }
    };
    Line::styled(format!(" {remark}"), theme::FAINT)
}

/// Of a block of several variables, it shows the first that has changed.
fn undo(scene: &Scene, address: VirtAddr, old: &[u8], new: &[u8], width: usize) -> Line<'static> {
    let names = |offset: usize, size: usize| {
        let start = address + offset as u64;
        scene.debugger.source().name_of(start..start + size as u64)
    };
    let changed = old.iter().zip(new).position(|(old, new)| old != new);
    let piece = |size: usize| (changed.unwrap_or(0) / size * size, size);
    let sizes = [WORD, 4, 2, 1]
        .into_iter()
        .filter(|&size| size <= old.len());
    let single = sizes
        .map(piece)
        .find(|&(at, size)| names(at, size).len() <= 1);
    let (at, size) = single.unwrap_or(piece(1));

    let value = |bytes: &[u8]| bytes.get(at..at + size).map_or("?".into(), number);
    let (old, new) = (format!(" {} → ", value(old)), value(new));
    let room = width.saturating_sub(old.chars().count() + new.len());
    let name = names(at, size).pop().map(|name| printable(&name));
    let name = name.unwrap_or_else(|| symbol(scene, address + at as u64));
    let name = shortened(&name, room.max(MIN_NAME_WIDTH));
    let spans = [
        format!(" {name:room$}{old}").into(),
        Span::styled(new, theme::STRONG),
    ];
    Line::from_iter(spans)
}

fn symbol(scene: &Scene, address: VirtAddr) -> String {
    let symbol = scene.debugger.simulation().place(address).symbol;
    symbol.map_or_else(|| address.to_string(), |symbol| printable(&symbol))
}

/// Up to a word of little-endian bytes: signed and decimal if that is short, else hexadecimal.
fn number(bytes: &[u8]) -> String {
    let is_negative = bytes.last().is_some_and(|&top| (top as i8).is_negative());
    let mut word = [if is_negative { u8::MAX } else { 0 }; WORD];
    word[..bytes.len()].copy_from_slice(bytes);
    let value = i64::from_le_bytes(word);
    i32::try_from(value).map_or_else(|_| format!("{value:#x}"), |small| small.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_signed_at_their_own_size_and_addresses_are_hexadecimal() {
        assert_eq!(number(&(-7i32).to_le_bytes()), "-7");
        assert_eq!(number(&1000u64.to_le_bytes()), "1000");
        assert_eq!(number(&0x3f_ffff_e000u64.to_le_bytes()), "0x3fffffe000");
    }
}
