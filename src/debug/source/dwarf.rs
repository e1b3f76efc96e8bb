//! The DWARF of one file, and its units.
//!
//! Damage is never an error here: what cannot be read is absent. Every chain of references has a
//! limit, and all that is built from the file is paid for out of one budget, since a few damaged
//! bytes can describe a table of any size.

use std::cell::{Cell, OnceCell};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use gimli::{
    AttributeValue, DebugAbbrev, DebugAbbrevOffset, EndianRcSlice, LittleEndian, Section, UnitRef,
    UnitType,
};

use super::entry::EntryId;
use super::files::SourceFile;
use crate::elf::Elf;

/// A part of a section.
pub type Bytes = EndianRcSlice<LittleEndian>;

/// About the most host memory that the tables of one file may take.
const BUDGET: usize = 1 << 30;

pub struct Dwarf {
    sections: gimli::Dwarf<Bytes>,
    /// In the order of their sections and offsets.
    units: Vec<Unit>,
    /// What the loader added to the addresses.
    pub bias: u64,
    /// Where the file has instructions. A linker leaves what it has discarded at other addresses.
    code: Vec<Range<u64>>,
    /// Whether rvtm holds the sources.
    is_built_in: bool,
    budget: Cell<usize>,
}

struct Unit {
    raw: gimli::Unit<Bytes>,
    files: OnceCell<Vec<Option<SourceFile>>>,
}

/// The address in the file and the contents of a section, which is empty if there is none.
pub fn section(elf: &Elf, name: &str) -> (u64, Bytes) {
    let (address, contents) = elf.section(name).unwrap_or_default();
    (address, Bytes::new(contents.into(), LittleEndian))
}

impl Dwarf {
    pub fn new(elf: &Elf, code: Vec<Range<u64>>, is_built_in: bool) -> Self {
        let Ok(sections) =
            gimli::Dwarf::load(|id| Ok::<_, std::convert::Infallible>(section(elf, id.name()).1));
        let mut dwarf = Self {
            sections,
            units: Vec::new(),
            bias: elf.bias(),
            code,
            is_built_in,
            budget: Cell::new(BUDGET),
        };
        dwarf.units = dwarf.read_units();
        dwarf
    }

    fn read_units(&self) -> Vec<Unit> {
        let headers = self.sections.units().map_while(Result::ok);
        let headers = headers.chain(self.sections.type_units().map_while(Result::ok));
        let headers: Vec<_> = self.afford_each(headers, size_of::<Unit>()).collect();

        // Each table of abbreviations is read once, and no further than to the next.
        let starts = headers.iter().map(|header| header.debug_abbrev_offset().0);
        let mut tables: BTreeMap<usize, _> = starts.map(|start| (start, None)).collect();
        let mut rest = self.sections.debug_abbrev.reader().clone();
        for (&start, table) in tables.iter_mut().rev() {
            if start < rest.len() {
                let bytes = DebugAbbrev::from(rest.range_from(start..));
                *table = bytes.abbreviations(DebugAbbrevOffset(0)).ok().map(Arc::new);
                rest = rest.range_to(..start);
            }
        }

        let read = |header: gimli::UnitHeader<Bytes>| {
            self.afford(0)?;
            let table = tables[&header.debug_abbrev_offset().0].clone()?;
            let raw = gimli::Unit::new_with_abbreviations(&self.sections, header, table).ok()?;
            if let Some(program) = &raw.line_program {
                let header = program.header();
                self.afford(size_of_val(header.file_names()))?;
                self.afford(size_of_val(header.include_directories()))?;
            }
            let files = OnceCell::new();
            Some(Unit { raw, files })
        };
        headers.into_iter().filter_map(read).collect()
    }

    /// Takes `bytes` out of the budget, unless it is spent.
    pub fn afford(&self, bytes: usize) -> Option<()> {
        self.budget.set(self.budget.get().saturating_sub(bytes));
        (self.budget.get() > 0).then_some(())
    }

    /// As many of `items` as the budget allows.
    pub fn afford_each<I: Iterator>(
        &self,
        items: I,
        bytes: usize,
    ) -> impl Iterator<Item = I::Item> {
        items.take_while(move |_| self.afford(bytes).is_some())
    }

    pub fn unit_count(&self) -> usize {
        self.units.len()
    }

    pub fn unit(&self, unit: usize) -> UnitRef<'_, Bytes> {
        self.units[unit].raw.unit_ref(&self.sections)
    }

    /// Where the instruction that the file has at `address` runs, if there is one.
    pub fn code_address(&self, address: u64) -> Option<u64> {
        let address = address.checked_add(self.bias)?;
        let after = self.code.partition_point(|code| code.start <= address);
        (address < self.code[..after].last()?.end).then_some(address)
    }

    /// The files of a unit, by the numbers that it gives them.
    pub fn files(&self, unit: usize) -> &[Option<SourceFile>] {
        self.units[unit].files.get_or_init(|| {
            let unit = self.unit(unit);
            let Some(header) = unit.line_program.as_ref().map(|program| program.header()) else {
                return Vec::new();
            };
            let file = |number| {
                let file = header.file(number)?;
                // Folder 0 is the one that the compiler ran in.
                let folder = file.directory(header);
                let folder = folder.filter(|_| file.directory_index() > 0);
                let folder = folder.and_then(|folder| unit.attr_string(folder).ok());
                let name = unit.attr_string(file.path_name()).ok()?;
                let parts = [unit.comp_dir.as_ref(), folder.as_ref(), Some(&name)];
                let parts = parts.into_iter().flatten().map(Bytes::bytes);
                self.afford(parts.clone().map(<[u8]>::len).sum())?;
                Some(SourceFile::new(parts, self.is_built_in))
            };
            (0..=header.file_names().len() as u64).map(file).collect()
        })
    }

    pub fn file(&self, unit: usize, number: u64) -> Option<SourceFile> {
        self.files(unit).get(number as usize)?.clone()
    }

    /// The entry that a reference in the unit `from` points to.
    pub fn target_of(&self, from: usize, reference: AttributeValue<Bytes>) -> Option<EntryId> {
        let mut units = self.units.iter().map(|unit| &unit.raw.header).enumerate();
        let (unit, offset) = match reference {
            AttributeValue::UnitRef(offset) => (from, offset),
            AttributeValue::DebugInfoRef(offset) => {
                units.find_map(|(unit, header)| Some((unit, offset.to_unit_offset(header)?)))?
            }
            AttributeValue::DebugTypesRef(wanted) => {
                units.find_map(|(unit, header)| match header.type_() {
                    UnitType::Type {
                        type_signature,
                        type_offset,
                    } if type_signature == wanted => Some((unit, type_offset)),
                    _ => None,
                })?
            }
            _ => return None,
        };
        Some(EntryId { unit, offset })
    }
}
