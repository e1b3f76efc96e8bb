//! Old and new bytes as values: by their variables' types where those are known, else as words.

use std::ops::Range;

use super::words::{Words, merged, overlap, size};
use crate::debug::inspect::View;
use crate::debug::source::{Target, ValuePlace};
use crate::text::layout::shortened;
use crate::types::VirtAddr;

const WORD: u64 = size_of::<u64>() as u64;

/// A number without a type is more likely a count than an address if it is no larger.
const LARGEST_DECIMAL: u64 = 1 << 16;

const VALUE_WIDTH: usize = 24;

/// A variable or word, with two of its values.
pub struct Difference {
    pub name: String,
    pub old: String,
    pub new: String,
}

/// Memory as it is, but for some bytes. It has no registers, so no local hides a global.
struct Patched<'a> {
    view: &'a View<'a>,
    start: VirtAddr,
    bytes: &'a [u8],
}

impl Target for Patched<'_> {
    fn register(&self, _name: &str) -> Option<u64> {
        None
    }

    fn read(&self, address: VirtAddr, bytes: &mut [u8]) -> Option<()> {
        self.view.read(address, bytes).ok()?;
        for (offset, byte) in (0..).zip(bytes) {
            let index = usize::try_from((address + offset).0.wrapping_sub(self.start.0));
            *byte = *index
                .ok()
                .and_then(|index| self.bytes.get(index))
                .unwrap_or(byte);
        }
        Some(())
    }
}

impl Patched<'_> {
    fn range(&self) -> Range<VirtAddr> {
        self.start..self.start + self.bytes.len() as u64
    }

    /// The bytes of `range`, which lies within its own, as a number.
    fn number(&self, range: &Range<VirtAddr>) -> String {
        let bytes = self
            .bytes
            .iter()
            .skip((range.start.0 - self.start.0) as usize);
        let bytes = bytes.take(size(range) as usize).rev();
        let value = bytes.fold(0, |value, &byte| value << 8 | u64::from(byte));
        let unused = 8 * (WORD - size(range));
        match (value << unused) as i64 >> unused {
            small if small.unsigned_abs() <= LARGEST_DECIMAL => small.to_string(),
            _ => format!("{value:#x}"),
        }
    }
}

/// The places in which `old` and `new`, both at `start`, differ.
pub fn changed(start: VirtAddr, old: &[u8], new: &[u8]) -> Vec<Range<VirtAddr>> {
    let pairs = (0..).zip(old.iter().zip(new));
    let offsets = pairs.filter_map(|(offset, (old, new))| (old != new).then_some(offset));
    merged(offsets.map(|offset| start + offset..start + offset + 1))
}

/// What differs between `old` and `new`, both at `start`. If nothing does, their first word.
pub fn differences(
    words: &Words,
    view: &View,
    start: VirtAddr,
    old: &[u8],
    new: &[u8],
) -> Vec<Difference> {
    let [old, new] = [old, new].map(|bytes| Patched { view, start, bytes });
    let mut ranges = changed(start, old.bytes, new.bytes);
    if ranges.is_empty() {
        ranges.extend(overlap(&(start..start + WORD), &old.range()));
    }
    let mut found: Vec<Difference> = Vec::new();
    for range in ranges {
        let variables = words.variables(range.clone());
        let typed = variables
            .into_iter()
            .map(|name| typed(words, name, &range, [&old, &new]));
        match typed
            .collect::<Option<Vec<_>>>()
            .filter(|all| !all.is_empty())
        {
            Some(all) => found.extend(all),
            None => found.extend(untyped(words, &range, [&old, &new])),
        }
    }
    found.dedup_by(|a, b| a.name == b.name);
    found
}

/// The variable `name`, if that is the one which holds `range`.
fn typed(
    words: &Words,
    name: String,
    range: &Range<VirtAddr>,
    versions: [&Patched; 2],
) -> Option<Difference> {
    let [old, new] = versions.map(|version| {
        let value = words.debugger.source().evaluate(&name, version).ok()?;
        let Some(ValuePlace::Memory(place)) = value.place() else {
            return None;
        };
        overlap(&place, range).filter(|_| size(&place) <= 2 * WORD)?;
        Some(shortened(&value.show(None, version), VALUE_WIDTH))
    });
    let (old, new) = old.zip(new)?;
    Some(Difference { name, old, new })
}

fn untyped(words: &Words, range: &Range<VirtAddr>, [old, new]: [&Patched; 2]) -> Vec<Difference> {
    let starts = (range.start.align_down(WORD).0..range.end.0).step_by(WORD as usize);
    let parts = starts.filter_map(|at| overlap(&(VirtAddr(at)..VirtAddr(at) + WORD), &old.range()));
    let difference = |part: Range<VirtAddr>| Difference {
        name: words.address(part.start),
        old: old.number(&part),
        new: new.number(&part),
    };
    parts.map(difference).collect()
}
