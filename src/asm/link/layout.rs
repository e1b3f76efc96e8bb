//! Gives the sections their addresses.
//!
//! Code, constants and variables each begin a page, and every section of the program begins a cache
//! line, so that nothing shares a line by accident.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::gap::Position;
use crate::asm::fault::Result;
use crate::asm::limits;
use crate::asm::section::{Class, Place, Section, check_size, family};
use crate::types::PAGE_SIZE;

/// The most that `cache.line_size` can be.
const LARGEST_LINE: u64 = 256;

/// The sections that are one in the program, such as `.text` and `.text.startup`.
pub struct Group {
    pub name: Rc<str>,
    pub class: Class,
    pub members: Vec<u32>,
    pub alignment: u64,
    pub is_writable: bool,
    pub address: u64,
    pub size: u64,
}

impl Group {
    /// Groups with the same number are loaded together, with the same rights.
    pub fn segment(&self) -> Option<u8> {
        match self.class {
            Class::Code => Some(0),
            Class::ReadOnly => Some(1),
            Class::ThreadData | Class::ThreadZeros | Class::Data | Class::Zeros => Some(2),
            Class::Unloaded => None,
        }
    }
}

pub struct Layout {
    pub base: u64,
    /// In the order of their addresses.
    pub groups: Vec<Group>,
    /// For each section and number of gaps: its address plus the size of that many gaps.
    origins: Vec<Vec<u64>>,
}

/// The groups of `sections`, by class and then as they first appear.
pub fn groups(sections: &[Section]) -> Result<Vec<Group>> {
    let (mut groups, mut index) = (Vec::<Group>::new(), FxHashMap::default());
    for (number, section) in (0..).zip(sections) {
        let name = family(&section.name).map_or(&*section.name, |(joined, _)| joined);
        let group = *index.entry((name, section.class)).or_insert(groups.len());
        if group == limits::SECTIONS {
            return Err(section.site.fatal(format!(
                "there are more than {} sections, which is the limit; names that begin with \
                 `.text.` or `.data.` count as one",
                limits::SECTIONS
            )));
        } else if group == groups.len() {
            let is_own_line = !matches!(section.class, Class::ThreadZeros | Class::Unloaded);
            groups.push(Group {
                name: name.into(),
                class: section.class,
                members: Vec::new(),
                alignment: if is_own_line { LARGEST_LINE } else { 1 },
                is_writable: false,
                address: 0,
                size: 0,
            });
        }
        let group = &mut groups[group];
        group.members.push(number);
        group.alignment = group.alignment.max(section.alignment);
        group.is_writable |= section.is_writable;
    }
    groups.sort_by_key(|group| group.class);
    for group in &mut groups {
        let rank = |&member: &u32| rank(&sections[member as usize]);
        group.members.sort_by_key(rank);
    }
    Ok(groups)
}

/// Constructors with a priority go first, in its order. All else goes by subsection.
fn rank(section: &Section) -> (u32, i64) {
    let priority = (section.name.strip_prefix(".init_array.")).and_then(|it| it.parse().ok());
    (priority.unwrap_or(u32::MAX), section.subsection)
}

impl Layout {
    pub fn new(sections: &[Section], base: u64) -> Result<Self> {
        Ok(Self {
            base,
            groups: groups(sections)?,
            origins: vec![Vec::new(); sections.len()],
        })
    }

    pub fn address_of(&self, place: Place) -> u64 {
        self.origins[place.section as usize][place.gaps as usize] + u64::from(place.offset)
    }

    pub fn start_of(&self, section: u32) -> u64 {
        self.origins[section as usize][0]
    }

    /// Where the gap with this `index` lies, which has `offset` other bytes before it.
    pub fn position(&self, section: u32, index: usize, offset: u32) -> Position {
        let gaps = index as u32;
        Position {
            section,
            section_start: self.start_of(section),
            address: self.address_of(Place {
                section,
                offset,
                gaps,
            }),
        }
    }

    /// Places the sections, with their gaps as they are now.
    pub fn place(&mut self, sections: &mut [Section]) {
        let (mut next, mut segment) = (self.base, Some(0));
        for group in &mut self.groups {
            next = match group.segment() {
                None => 0,
                its if its != segment => next.next_multiple_of(PAGE_SIZE),
                _ => next,
            };
            segment = group.segment();
            group.address = next.next_multiple_of(group.alignment);
            next = group.address;
            for &member in &group.members {
                let (section, origins) = (
                    &mut sections[member as usize],
                    &mut self.origins[member as usize],
                );
                let least = if section.class == Class::Code { 2 } else { 1 };
                let start = next.next_multiple_of(section.alignment.max(least));
                origins.clear();
                origins.push(start);
                let mut origin = start;
                for gap in &mut section.gaps {
                    gap.settle(origin - start + u64::from(gap.offset));
                    origin += gap.size;
                    origins.push(origin);
                }
                next = origin + u64::from(section.length);
            }
            group.size = next - group.address;
        }
    }

    /// Fails if the program has grown beyond the limits.
    pub fn check_size(&self, sections: &[Section]) -> Result {
        let (mut in_file, mut in_memory) = (0, 0);
        for group in &self.groups {
            let end = (group.address + group.size).saturating_sub(self.base);
            match group.class {
                Class::Unloaded => in_file += group.size,
                Class::Zeros => in_memory = end,
                _ => (in_file, in_memory) = (end, end),
            }
            let members = group.members.iter().map(|&it| &sections[it as usize]);
            let largest = members.flat_map(|it| &it.gaps).max_by_key(|gap| gap.size);
            let site = largest.map_or(sections[group.members[0] as usize].site, |gap| gap.site);
            check_size(in_file, in_memory, site)?;
        }
        Ok(())
    }
}
