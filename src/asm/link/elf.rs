//! Writes the program as an ELF executable. Its headers are not loaded, so that no name or path
//! can change what a guest sees.

use object::Endianness;
use object::elf;
use object::write::elf::{FileHeader, ProgramHeader, SectionHeader, SectionIndex, Sym, Writer};

use super::Linked;
use super::layout::Group;
use crate::asm::section::Class;
use crate::asm::symbols::{Binding, Expr, Kind, Symbol};
use crate::types::PAGE_SIZE;

/// A section of the file.
struct Part<'a> {
    name: &'a str,
    bytes: &'a [u8],
    header: SectionHeader,
}

impl Linked<'_> {
    /// `contents` has the bytes of each group.
    pub(super) fn write_elf(&self, contents: &[Vec<u8>], entry: u64) -> Vec<u8> {
        let debug = self.debug_sections();
        let mut parts = Vec::new();
        let mut index_of = vec![None; self.assembler.sections.all.len()];
        for (group, bytes) in self
            .layout
            .groups
            .iter()
            .zip(contents)
            .filter(|(it, _)| it.size > 0)
        {
            parts.push(Part {
                name: &group.name,
                bytes,
                header: self.section_header(group),
            });
            let index = Some(SectionIndex(parts.len() as u32));
            group
                .members
                .iter()
                .for_each(|&it| index_of[it as usize] = index);
        }
        parts.extend(debug.iter().map(|(name, bytes)| Part {
            name,
            bytes,
            header: SectionHeader {
                sh_type: elf::SHT_PROGBITS,
                sh_size: bytes.len() as u64,
                sh_addralign: 1,
                ..SectionHeader::default()
            },
        }));
        let (segments, symbols) = (self.segments(), self.symbols(&index_of));
        let mut file = Vec::new();
        write(&mut file, entry, &segments, parts, symbols).expect("the sizes are within limits");
        file
    }

    /// The loaded part of the file is an image of memory, after a page for the headers.
    fn offset_of(&self, address: u64) -> u64 {
        address - self.layout.base + self.layout.base % PAGE_SIZE + PAGE_SIZE
    }

    fn section_header(&self, group: &Group) -> SectionHeader {
        let flags = match group.class {
            Class::Code if group.is_writable => {
                elf::SHF_ALLOC | elf::SHF_EXECINSTR | elf::SHF_WRITE
            }
            Class::Code => elf::SHF_ALLOC | elf::SHF_EXECINSTR,
            Class::ReadOnly => elf::SHF_ALLOC,
            Class::ThreadData | Class::ThreadZeros => {
                elf::SHF_ALLOC | elf::SHF_WRITE | elf::SHF_TLS
            }
            Class::Data | Class::Zeros => elf::SHF_ALLOC | elf::SHF_WRITE,
            Class::Unloaded => Default::default(),
        };
        SectionHeader {
            sh_type: if group.class.has_bytes() {
                elf::SHT_PROGBITS
            } else {
                elf::SHT_NOBITS
            },
            sh_flags: flags,
            sh_addr: group.address,
            sh_offset: group.segment().map_or(0, |_| self.offset_of(group.address)),
            sh_size: group.size,
            sh_addralign: group.alignment,
            ..SectionHeader::default()
        }
    }

    fn segments(&self) -> Vec<ProgramHeader> {
        let groups = self
            .layout
            .groups
            .chunk_by(|a, b| a.segment() == b.segment());
        let loaded = groups.filter(|groups| groups[0].segment().is_some());
        let mut segments =
            Vec::from_iter(loaded.filter_map(|groups| self.segment(elf::PT_LOAD, groups)));
        let mut runs = (self.layout.groups)
            .chunk_by(|a, b| a.class.is_thread_local() == b.class.is_thread_local());
        let thread_local = runs.find(|groups| groups[0].class.is_thread_local());
        segments.extend(thread_local.and_then(|groups| self.segment(elf::PT_TLS, groups)));
        segments
    }

    fn segment(&self, kind: elf::ProgramType, groups: &[Group]) -> Option<ProgramHeader> {
        let filled = || groups.iter().filter(|group| group.size > 0);
        let start = if kind == elf::PT_TLS {
            groups[0].address
        } else {
            filled().next()?.address
        };
        let extent = |group: &Group| group.address + group.size - start;
        let size = extent(filled().next_back()?);
        let file_size = filled().rfind(|it| it.class.has_bytes()).map_or(0, extent);
        Some(ProgramHeader {
            p_type: kind,
            p_flags: match groups[0].class {
                Class::Code if filled().any(|it| it.is_writable) => {
                    elf::PF_R | elf::PF_W | elf::PF_X
                }
                Class::Code => elf::PF_R | elf::PF_X,
                Class::ReadOnly => elf::PF_R,
                _ => elf::PF_R | elf::PF_W,
            },
            p_offset: if file_size > 0 {
                self.offset_of(start)
            } else {
                start % PAGE_SIZE
            },
            p_vaddr: start,
            p_paddr: start,
            p_filesz: file_size,
            p_memsz: size,
            p_align: match kind {
                elf::PT_TLS => groups.iter().map(|it| it.alignment).max()?,
                _ => PAGE_SIZE,
            },
        })
    }

    /// The symbols that are meant for people, the local ones first.
    fn symbols(&self, index_of: &[Option<SectionIndex>]) -> Vec<(&str, Sym)> {
        let symbols = &self.assembler.symbols;
        let is_shown = |it: &&Symbol| symbols.has_meaning(it) && !it.is_hidden;
        let mut shown = Vec::from_iter(symbols.named.iter().filter(is_shown));
        shown.sort_by_key(|symbol| symbol.binding != Binding::Local);
        let thread_data = self
            .layout
            .groups
            .iter()
            .find(|it| it.class.is_thread_local());
        let entry = |symbol: &Symbol| {
            let value = self.values.of(Expr {
                node: Some(symbol.node),
                addend: 0,
            });
            let index = value.section.and_then(|it| index_of[it as usize]);
            let is_thread_local = value
                .section
                .is_some_and(|it| self.section(it).class.is_thread_local());
            let origin = thread_data.filter(|_| is_thread_local).map(|it| it.address);
            let kind = match symbol.kind {
                _ if origin.is_some() => elf::STT_TLS,
                Kind::Unknown => elf::STT_NOTYPE,
                Kind::Function => elf::STT_FUNC,
                Kind::Object => elf::STT_OBJECT,
            };
            let binding = match symbol.binding {
                Binding::Local => elf::STB_LOCAL,
                Binding::Global => elf::STB_GLOBAL,
                Binding::Weak => elf::STB_WEAK,
            };
            Sym {
                section: index.map(|it| it.0),
                st_info: elf::SymbolInfo::new(binding, kind),
                st_shndx: elf::SHN_ABS,
                st_value: (value.number as u64).wrapping_sub(origin.unwrap_or(0)),
                st_size: symbol
                    .size
                    .map_or(0, |size| self.values.of(size).number as u64),
                st_name: 0,
                st_other: Default::default(),
            }
        };
        shown.into_iter().map(|it| (&*it.name, entry(it))).collect()
    }
}

fn write(
    file: &mut Vec<u8>,
    entry: u64,
    segments: &[ProgramHeader],
    mut parts: Vec<Part>,
    symbols: Vec<(&str, Sym)>,
) -> object::write::Result<()> {
    let mut writer = Writer::new(Endianness::Little, true, file);
    writer.reserve_file_header();
    writer.reserve_program_headers(segments.len() as u32);
    let mut part_names = Vec::new();
    for Part {
        name,
        bytes,
        header,
    } in &mut parts
    {
        part_names.push(writer.add_section_name(name.as_bytes()));
        writer.reserve_section_index();
        if header.sh_offset > 0 && !bytes.is_empty() {
            writer.reserve_until(header.sh_offset);
        }
        header.sh_offset = writer.reserve(bytes.len() as u64, 1);
    }
    writer.reserve_null_symbol_index();
    let symbol_names = Vec::from_iter(symbols.iter().map(|(name, symbol)| {
        writer.reserve_symbol_index(symbol.section.map(SectionIndex));
        writer.add_string(name.as_bytes())
    }));
    writer.reserve_symtab_section_index();
    writer.reserve_strtab_section_index();
    writer.reserve_shstrtab_section_index();
    writer.reserve_symtab();
    writer.reserve_strtab()?;
    writer.reserve_shstrtab()?;
    writer.reserve_section_headers();

    writer.write_file_header(&FileHeader {
        e_type: elf::ET_EXEC,
        e_machine: elf::EM_RISCV,
        e_entry: entry,
        e_flags: elf::EF_RISCV_RVC | elf::EF_RISCV_FLOAT_ABI_DOUBLE,
        ..FileHeader::default()
    })?;
    writer.write_align_program_headers();
    segments
        .iter()
        .for_each(|segment| writer.write_program_header(segment));
    for part in &parts {
        writer.pad_until(part.header.sh_offset);
        writer.write(part.bytes);
    }
    writer.write_null_symbol();
    let mut locals = 1;
    for ((_, symbol), name) in symbols.into_iter().zip(symbol_names) {
        locals += u32::from(symbol.st_info.st_bind() == elf::STB_LOCAL);
        let st_name = writer.string_offset(Some(name));
        writer.write_symbol(&Sym { st_name, ..symbol });
    }
    writer.write_strtab();
    writer.write_shstrtab();
    writer.write_null_section_header();
    for (part, name) in parts.into_iter().zip(part_names) {
        let sh_name = writer.section_name_offset(Some(name));
        writer.write_section_header(&SectionHeader {
            sh_name,
            ..part.header
        });
    }
    writer.write_symtab_section_header(locals);
    writer.write_strtab_section_header();
    writer.write_shstrtab_section_header();
    Ok(())
}
