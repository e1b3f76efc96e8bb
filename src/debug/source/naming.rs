//! Names for the data in a stretch of memory, such as `accounts[3].balance`.

use std::ops::Range;

use super::Source;
use super::image::Image;
use super::types::{Kind, Member, Type};
use crate::types::VirtAddr;

/// The most names for one stretch, and the most parts that are looked at.
const MAX_NAMES: usize = 64;
const MAX_PARTS: usize = 4096;
const MAX_DEPTH: usize = 20;

struct Namer {
    range: Range<u64>,
    /// Each with its address.
    names: Vec<(u64, String)>,
    parts: usize,
}

impl Source {
    /// The global variables in `range`, in order and as exactly as their types allow. What lies
    /// wholly inside has one name: `accounts[3]`, or `counts[8..15]` for those eight elements.
    pub fn name_of(&self, range: Range<VirtAddr>) -> Vec<String> {
        let mut namer = Namer {
            range: range.start.0..range.end.0,
            names: Vec::new(),
            parts: 0,
        };
        for image in self.images.iter().filter(|_| !range.is_empty()) {
            namer.name_in(image);
        }
        namer.names.sort_by_key(|&(address, _)| address);
        let names = namer.names.into_iter().map(|(_, name)| name);
        names.take(MAX_NAMES).collect()
    }
}

impl Namer {
    fn name_in(&mut self, image: &Image) {
        let Range { start, end } = self.range;
        if !image.contains(start) && !image.contains(end - 1) {
            return;
        }
        let variables = image.variables();
        let first = variables.partition_point(|&(address, ..)| address <= start);
        let near = variables[first.saturating_sub(1)..].iter();
        for (address, entry, name) in near.take_while(|it| it.0 < end).take(MAX_NAMES) {
            self.name(name.clone(), &Type::of(entry), *address, 0);
        }
        let symbols = image.symbols().overlapping(VirtAddr(start)..VirtAddr(end));
        for (VirtAddr(address), name) in symbols.take(MAX_NAMES) {
            if variables.binary_search_by_key(&address, |it| it.0).is_err() {
                self.names.push(match start.saturating_sub(address) {
                    0 => (address, name),
                    offset => (start, format!("{name}+{offset:#x}")),
                });
            }
        }
    }

    fn overlaps(&self, start: u64, size: u64) -> bool {
        size > 0 && start < self.range.end && self.range.start < start.saturating_add(size)
    }

    fn name(&mut self, name: String, of: &Type, start: u64, depth: usize) {
        let size = of.size().unwrap_or(1);
        self.parts += 1;
        if !self.overlaps(start, size) || self.parts > MAX_PARTS {
            return;
        }
        let is_inside = self.range.start <= start && size <= self.range.end - start;
        let named_before = self.names.len();
        match of.kind() {
            Kind::Array(element, Some(_)) if !is_inside => {
                self.name_elements(&name, element, start..start.saturating_add(size), depth);
            }
            Kind::Record { .. } => {
                let members = of.members();
                // A structure that only pads one member is best known by that member.
                if !is_inside || members.len() == 1 {
                    self.name_members(&name, members, start, depth);
                }
            }
            _ => {}
        }
        if self.names.len() == named_before {
            self.names.push((start, name));
        }
    }

    fn name_members(&mut self, name: &str, members: Vec<Member>, start: u64, depth: usize) {
        self.parts += 1;
        if depth >= MAX_DEPTH || self.parts > MAX_PARTS {
            return;
        }
        // Any member of a union would do, so it has the first that reaches the range.
        let mut named_to = 0;
        for member in members {
            let at = start.saturating_add(member.offset);
            if !self.overlaps(at, member.size()) {
                continue;
            }
            let path = member.name.as_ref().filter(|_| !member.is_base);
            match path.map(|path| format!("{name}.{path}")) {
                Some(path) if member.bits.is_some() => self.names.push((at, path)),
                _ if at < named_to => continue,
                Some(path) => self.name(path, &member.of, at, depth + 1),
                None => self.name_members(name, member.of.members(), at, depth + 1),
            }
            named_to = at.saturating_add(member.size());
        }
    }

    /// `array` overlaps the range, so its elements have a size.
    fn name_elements(&mut self, name: &str, of: &Type, array: Range<u64>, depth: usize) {
        let size = of.size().unwrap_or(1).max(1);
        let from = self.range.start.saturating_sub(array.start);
        let to = self.range.end.min(array.end) - array.start;
        let whole = from.div_ceil(size)..to / size;
        let mut index = from / size;
        while index < to.div_ceil(size) {
            let at = array.start + index * size;
            if index == whole.start && whole.end > whole.start + 1 {
                self.names
                    .push((at, format!("{name}[{index}..{}]", whole.end - 1)));
                index = whole.end;
            } else {
                self.name(format!("{name}[{index}]"), of, at, depth + 1);
                index += 1;
            }
        }
    }
}
