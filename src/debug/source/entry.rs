//! One debugging information entry, and its attributes. What cannot be read is absent.

use std::iter;
use std::ops::Range;
use std::rc::Rc;

use gimli::{AttributeValue, DwAt, DwLang, DwTag, UnitOffset, UnitRef};

use super::dwarf::{Bytes, Dwarf};
use super::files::FileLine;
use crate::text::printable;

/// Longer names are cut.
pub const MAX_NAME: usize = 1024;

/// An inlined copy points to its function, and that to its declaration. No chain is much longer.
const MAX_ORIGINS: usize = 4;

/// Where an entry is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct EntryId {
    pub unit: usize,
    pub offset: UnitOffset,
}

/// The description of a function, variable, type or the like.
#[derive(Clone)]
pub struct Entry {
    pub dwarf: Rc<Dwarf>,
    unit: usize,
    raw: gimli::DebuggingInformationEntry<Bytes>,
}

impl Entry {
    pub fn at(dwarf: &Rc<Dwarf>, id: EntryId) -> Option<Self> {
        let raw = dwarf.unit(id.unit).entry(id.offset).ok()?;
        let (dwarf, unit) = (dwarf.clone(), id.unit);
        Some(Self { dwarf, unit, raw })
    }

    /// The entry for a whole unit.
    pub fn root(dwarf: &Rc<Dwarf>, unit: usize) -> Option<Self> {
        let offset = dwarf.unit(unit).root_offset();
        Self::at(dwarf, EntryId { unit, offset })
    }

    pub fn id(&self) -> EntryId {
        let (unit, offset) = (self.unit, self.raw.offset());
        EntryId { unit, offset }
    }

    pub fn unit(&self) -> UnitRef<'_, Bytes> {
        self.dwarf.unit(self.unit)
    }

    pub fn tag(&self) -> DwTag {
        self.raw.tag()
    }

    /// All that lies below it, parents first, with their depths from 1.
    pub fn descendants(&self) -> impl Iterator<Item = (usize, Self)> {
        let mut cursor = self.unit().unit.entries_at_offset(self.raw.offset()).ok();
        cursor.take_if(|cursor| cursor.next_dfs().is_err());
        iter::from_fn(move || {
            let raw = cursor.as_mut()?.next_dfs().ok()??;
            (raw.depth() > 0).then(|| (raw.depth() as usize, self.beside(raw)))
        })
    }

    pub fn children(&self) -> impl Iterator<Item = Self> {
        let first = self.descendants().next().map(|(_, first)| first);
        let unit = self.unit().unit;
        let mut cursor =
            (first.as_ref()).and_then(|it| unit.entries_at_offset(it.raw.offset()).ok());
        cursor.take_if(|cursor| cursor.next_dfs().is_err());
        let siblings = iter::from_fn(move || cursor.as_mut()?.next_sibling().ok()?.cloned());
        first
            .into_iter()
            .chain(siblings.map(|raw| self.beside(&raw)))
    }

    fn beside(&self, raw: &gimli::DebuggingInformationEntry<Bytes>) -> Self {
        let (dwarf, unit, raw) = (self.dwarf.clone(), self.unit, raw.clone());
        Self { dwarf, unit, raw }
    }

    /// An attribute of this very entry.
    pub fn value(&self, name: DwAt) -> Option<AttributeValue<Bytes>> {
        self.raw.attr_value(name)
    }

    pub fn number(&self, name: DwAt) -> Option<u64> {
        self.raw.attr(name)?.udata_value()
    }

    pub fn flag(&self, name: DwAt) -> bool {
        self.value(name) == Some(AttributeValue::Flag(true))
    }

    /// The entry that an attribute points to.
    pub fn follow(&self, name: DwAt) -> Option<Self> {
        let id = self.dwarf.target_of(self.unit, self.value(name)?)?;
        Self::at(&self.dwarf, id)
    }

    /// This entry, and then those that it is a copy or the definition of.
    pub fn origins(&self) -> impl Iterator<Item = Self> + use<> {
        let origin = |entry: &Self| {
            (entry.follow(gimli::DW_AT_abstract_origin))
                .or_else(|| entry.follow(gimli::DW_AT_specification))
        };
        iter::successors(Some(self.clone()), origin).take(MAX_ORIGINS)
    }

    /// The first of its origins that has the attribute.
    pub fn holder_of(&self, name: DwAt) -> Option<Self> {
        self.origins().find(|entry| entry.raw.has_attr(name))
    }

    /// Its own name or its origin's, safe to print.
    pub fn name(&self) -> Option<String> {
        let holder = self.holder_of(gimli::DW_AT_name)?;
        let name = holder.value(gimli::DW_AT_name)?;
        let name = holder.unit().attr_string(name).ok()?;
        let name = &name.bytes()[..name.len().min(MAX_NAME)];
        Some(printable(&String::from_utf8_lossy(name)))
    }

    /// The language of its unit.
    pub fn language(&self) -> Option<DwLang> {
        match Self::root(&self.dwarf, self.unit)?.value(gimli::DW_AT_language)? {
            AttributeValue::Language(language) => Some(language),
            _ => None,
        }
    }

    pub fn is_in_cxx(&self) -> bool {
        let name = self
            .language()
            .and_then(|language| language.static_string());
        name.is_some_and(|name| name.starts_with("DW_LANG_C_plus_plus"))
    }

    /// Where it is defined.
    pub fn declared_at(&self) -> Option<FileLine> {
        let file = self.holder_of(gimli::DW_AT_decl_file)?;
        let line = self.holder_of(gimli::DW_AT_decl_line)?;
        FileLine::new(
            self.dwarf
                .file(file.unit, file.number(gimli::DW_AT_decl_file)?)?,
            line.number(gimli::DW_AT_decl_line)?,
        )
    }

    /// Where an inlined function is called.
    pub fn called_at(&self) -> Option<FileLine> {
        let file = self.number(gimli::DW_AT_call_file)?;
        let line = self.number(gimli::DW_AT_call_line)?;
        FileLine::new(self.dwarf.file(self.unit, file)?, line)
    }

    /// The instruction that an attribute points to.
    pub fn code_address(&self, name: DwAt) -> Option<u64> {
        let address = self.unit().attr_address(self.value(name)?).ok()??;
        self.dwarf.code_address(address)
    }

    /// Where its instructions run.
    pub fn ranges(&self) -> Vec<Range<u64>> {
        let ranges = self.unit().die_ranges(&self.raw).into_iter().flatten();
        let ranges = self.dwarf.afford_each(ranges, size_of::<Range<u64>>());
        let loaded = |range: gimli::Range| {
            let start = self.dwarf.code_address(range.begin)?;
            Some(start..range.end.checked_add(self.dwarf.bias)?).filter(|range| !range.is_empty())
        };
        ranges.map_while(Result::ok).filter_map(loaded).collect()
    }
}
