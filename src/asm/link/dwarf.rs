//! Debug information: a line table, and the frames that `.cfi_*` describe.
//!
//! The lines are those of the assembly source, unless a compiler has given its own with `.loc`.
//! Sections that the source itself fills, as `gcc -g` does, are left to it.

use std::collections::BTreeSet;
use std::path::{self, Path};

use gimli::write::{
    Address, AttributeValue, CallFrameInstruction, CommonInformationEntry, DwarfUnit, EndianVec,
    FileId, FrameDescriptionEntry, FrameTable, LineProgram, LineString, Range, RangeList, Sections,
};
use gimli::{Encoding, Format, LineEncoding, LittleEndian, Register, SectionId};

use super::Linked;
use crate::asm::directive::{Location, Procedure};
use crate::asm::section::Class;

/// Version 4 numbers files from 1, as `.file` does.
const ENCODING: Encoding = Encoding {
    format: Format::Dwarf32,
    version: 4,
    address_size: 8,
};

const FRAME_ENCODING: Encoding = Encoding {
    version: 3,
    ..ENCODING
};

const SP: Register = Register(2);

impl Linked<'_> {
    /// The name and the bytes of each section.
    pub(super) fn debug_sections(&self) -> Vec<(&'static str, Vec<u8>)> {
        let mut sections = Sections::new(EndianVec::new(LittleEndian));
        let written = self.unit().write(&mut sections);
        (written.and_then(|()| self.frames().write_debug_frame(&mut sections.debug_frame)))
            .expect("addresses are constants, and offsets are unscaled");

        let is_given = |id: SectionId| {
            (self.layout.groups.iter()).any(|it| *it.name == *id.name() && it.size > 0)
        };
        let unit = [
            SectionId::DebugInfo,
            SectionId::DebugAbbrev,
            SectionId::DebugRanges,
        ];
        let has_unit = unit.into_iter().any(is_given);
        let mut wanted = Vec::new();
        let Ok(()) = sections.for_each_mut(|id, bytes| {
            if !(bytes.slice().is_empty() || is_given(id) || has_unit && unit.contains(&id)) {
                wanted.push((id.name(), bytes.take()));
            }
            Ok::<_, std::convert::Infallible>(())
        });
        wanted
    }

    fn unit(&self) -> DwarfUnit {
        let first = &self.assembler.sources.files()[0].path;
        let name = bytes_of(Path::new(first.file_name().unwrap_or(first.as_os_str())));
        let folder = bytes_of(&self.assembler.recorded_folder);
        let [in_folder, of_file] = [&folder, &name].map(|it| LineString::String(it.clone()));
        let mut lines = LineProgram::new(
            ENCODING,
            LineEncoding::default(),
            in_folder,
            None,
            of_file,
            None,
        );
        let (files, mut rows) = match self.assembler.annotations.locations.is_empty() {
            true => self.assembly_lines(&mut lines),
            false => self.compiler_lines(&mut lines),
        };
        rows.retain(|row| self.section(row.place.section).class == Class::Code);
        rows.sort_by_key(|row| row.place.section);
        let sections = rows.chunk_by(|a, b| a.place.section == b.place.section);
        let ranges = sections.filter_map(|rows| self.add_sequence(&mut lines, &files, rows));
        let ranges = RangeList(ranges.collect());

        let mut dwarf = DwarfUnit::new(ENCODING);
        dwarf.unit.line_program = lines;
        let (ranges, root) = (dwarf.unit.ranges.add(ranges), dwarf.unit.root());
        for (attribute, value) in [
            (gimli::DW_AT_name, AttributeValue::String(name)),
            (gimli::DW_AT_comp_dir, AttributeValue::String(folder)),
            (
                gimli::DW_AT_producer,
                AttributeValue::String(b"rvtm asm".into()),
            ),
            (
                gimli::DW_AT_language,
                AttributeValue::Language(gimli::DW_LANG_Mips_Assembler),
            ),
            (
                gimli::DW_AT_low_pc,
                AttributeValue::Address(Address::Constant(0)),
            ),
            (gimli::DW_AT_ranges, AttributeValue::RangeListRef(ranges)),
        ] {
            dwarf.unit.get_mut(root).set(attribute, value);
        }
        dwarf
    }

    /// The files, and a row for each instruction. The supplied routines have none, so that a
    /// debugger steps over them.
    fn assembly_lines(&self, lines: &mut LineProgram) -> (Vec<FileId>, Vec<Location>) {
        let sources = &self.assembler.sources;
        let home = sources.files()[0].path.parent().unwrap_or(Path::new(""));
        let files = sources
            .files()
            .iter()
            .map(|file| match file.path.strip_prefix(home) {
                _ if file.is_built_in => add_file(lines, &file.path),
                Ok(near) => add_file(lines, near),
                Err(_) => add_file(
                    lines,
                    &path::absolute(&file.path).unwrap_or(file.path.clone()),
                ),
            });
        let instructions = self
            .assembler
            .sections
            .all
            .iter()
            .flat_map(|it| &it.instructions);
        let rows = instructions.filter_map(|&(place, site)| {
            let site = sources.outermost(site);
            (!sources.is_built_in(site)).then_some(Location {
                place,
                file: site.file,
                line: site.line,
                column: 0,
                is_statement: true,
                ends_prologue: false,
            })
        });
        let mut rows = Vec::from_iter(rows);
        rows.dedup_by_key(|row| (row.place.section, row.file, row.line));
        (files.collect(), rows)
    }

    /// The compiler's other sections refer to files by number, so each must keep its own.
    fn compiler_lines(&self, lines: &mut LineProgram) -> (Vec<FileId>, Vec<Location>) {
        let annotations = &self.assembler.annotations;
        let named = &annotations.files;
        let last = named.last_key_value().map_or(0, |(last, _)| *last);
        let path = |number| {
            named
                .get(&number)
                .cloned()
                .unwrap_or_else(|| format!("<file {number}>").into())
        };
        // The table merges equal names, so a stand-in keeps the place of a repeated one.
        let mut seen = BTreeSet::new();
        for number in 1..=last {
            let is_new = seen.insert(path(number));
            add_file(
                lines,
                &if is_new {
                    path(number)
                } else {
                    format!("<file {number}>").into()
                },
            );
        }
        let files = (0..=last)
            .map(|number| add_file(lines, &path(number)))
            .collect();
        (files, annotations.locations.clone())
    }

    /// Adds the `rows` of one section, and returns the code that they cover.
    fn add_sequence(
        &self,
        lines: &mut LineProgram,
        files: &[FileId],
        rows: &[Location],
    ) -> Option<Range> {
        let start = self.layout.address_of(rows[0].place);
        let end = self.assembler.sections.end_of(rows[0].place.section);
        let length = Some(self.layout.address_of(end) - start).filter(|&it| it > 0)?;
        let begin = Address::Constant(start);
        lines.begin_sequence(Some(begin));
        for location in rows {
            let row = lines.row();
            row.address_offset = self.layout.address_of(location.place) - start;
            row.file = files[location.file as usize];
            (row.line, row.column) = (location.line.into(), location.column.into());
            (row.is_statement, row.prologue_end) = (location.is_statement, location.ends_prologue);
            lines.generate_row();
        }
        lines.end_sequence(length);
        Some(Range::StartLength { begin, length })
    }

    fn frames(&self) -> FrameTable {
        let mut table = FrameTable::default();
        for Procedure {
            start,
            end,
            link,
            rules,
            ..
        } in &self.assembler.annotations.procedures
        {
            let mut common = CommonInformationEntry::new(FRAME_ENCODING, 1, -1, *link);
            common.add_instruction(CallFrameInstruction::Cfa(SP, 0));
            let start = self.layout.address_of(*start);
            let offset = |place| (self.layout.address_of(place) - start) as u32;
            let mut frame = FrameDescriptionEntry::new(Address::Constant(start), offset(*end));
            for (place, rule) in rules {
                frame.add_instruction(offset(*place), rule.clone());
            }
            let common = table.add_cie(common);
            table.add_fde(common, frame);
        }
        table
    }
}

fn add_file(lines: &mut LineProgram, path: &Path) -> FileId {
    lines.add_file(
        LineString::String(bytes_of(path)),
        lines.default_directory(),
        None,
    )
}

/// DWARF has no empty names.
fn bytes_of(path: &Path) -> Vec<u8> {
    match path.as_os_str().as_encoded_bytes() {
        [] => b".".into(),
        bytes => bytes.into(),
    }
}
