//! ELF files for RV64, checked before anything trusts them.
//!
//! Once an [`Elf`] exists, its segments and sections lie within the file and none of their
//! addresses wrap around.

mod error;
mod symbols;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;

use std::ops::Range;

use goblin::container::{Container, Ctx, Endian};
use goblin::elf::header::{self, EI_CLASS, EI_DATA, ELFMAG, Header};
use goblin::elf::program_header::{PT_INTERP, PT_LOAD};
use goblin::elf::section_header::{SHT_NOBITS, SHT_NOTE, SHT_NULL};
use goblin::elf::{Dynamic, ProgramHeader, SectionHeader};

pub use error::ElfError;
pub use symbols::Symbols;

use crate::types::{PAGE_SIZE, PhysAddr, VirtAddr};

/// Where the kernel stub loads a position-independent program.
const PIE_BASE: u64 = 0x1000_0000;

/// Where a program may lie: Sv39's lower half, less the page that catches null pointers.
const USER_SPACE: Range<u64> = PAGE_SIZE..1 << 38;

/// The most loadable segments that a file may have. Linkers make two to five.
const MAX_SEGMENTS: usize = 64;

/// Longer names of sections and symbols are cut.
const MAX_NAME: usize = 4096;

const LAYOUT: Ctx = Ctx {
    container: Container::Big,
    le: Endian::Little,
};

/// A well-formed, 64-bit, little-endian ELF file for RISC-V.
#[derive(Debug)]
pub struct Elf<'a> {
    bytes: &'a [u8],
    header: Header,
    program_headers: Vec<ProgramHeader>,
    sections: Vec<SectionHeader>,
    /// What the loader adds to the file's virtual addresses.
    bias: u64,
}

/// A part of the file that is loaded into memory.
#[derive(Clone, Copy, Debug)]
pub struct Segment<'a> {
    pub address: VirtAddr,
    pub physical: PhysAddr,
    /// Its first bytes. The rest, up to `size`, are zero.
    pub bytes: &'a [u8],
    pub size: u64,
}

/// A stretch of instructions.
pub struct Code<'a> {
    /// The section's name, fit to print. Empty in a file without sections.
    pub name: String,
    pub address: VirtAddr,
    pub bytes: &'a [u8],
    /// The symbols that belong here.
    section: Option<usize>,
}

/// Whether `bytes` is, or was cut from, an ELF file of any kind.
pub fn has_magic(bytes: &[u8]) -> bool {
    !bytes.is_empty() && bytes.iter().zip(ELFMAG).all(|(byte, magic)| byte == magic)
}

impl<'a> Elf<'a> {
    /// Reads a file to look at. It may be an object file or a shared library.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, ElfError> {
        let header = parse_header(bytes)?;
        let (segments, sections) = (header.e_phnum, header.e_shnum);
        check_table(
            bytes,
            header.e_phoff,
            segments,
            header.e_phentsize,
            ProgramHeader::size(LAYOUT),
        )?;
        check_table(
            bytes,
            header.e_shoff,
            sections,
            header.e_shentsize,
            SectionHeader::size(LAYOUT),
        )?;
        let mut elf = Self {
            bytes,
            header,
            program_headers: Vec::new(),
            sections: Vec::new(),
            bias: 0,
        };
        if segments > 0 {
            elf.program_headers =
                ProgramHeader::parse(bytes, header.e_phoff as usize, segments.into(), LAYOUT)?;
        }
        if sections > 0 {
            elf.sections =
                SectionHeader::parse(bytes, header.e_shoff as usize, sections.into(), LAYOUT)?;
        }
        elf.check_extents()?;
        Ok(elf)
    }

    /// Reads a file to boot: a statically linked executable.
    pub fn executable(bytes: &'a [u8]) -> Result<Self, ElfError> {
        let elf = Self::parse(bytes)?;
        match elf.header.e_type {
            header::ET_EXEC | header::ET_DYN => {}
            header::ET_REL => return Err(ElfError::Relocatable),
            _ => return Err(ElfError::NotExecutable),
        }
        if elf
            .program_headers
            .iter()
            .any(|segment| segment.p_type == PT_INTERP)
        {
            return Err(ElfError::Dynamic);
        }
        if elf.header.e_type == header::ET_DYN && elf.header.e_entry == 0 {
            return Err(ElfError::SharedLibrary);
        }
        let dynamic = Dynamic::parse(bytes, &elf.program_headers, LAYOUT)?;
        if dynamic.is_some_and(|dynamic| dynamic.info.needed_count > 0) {
            return Err(ElfError::Dynamic);
        }
        if elf.segments().next().is_none() {
            return Err(ElfError::NotExecutable);
        }
        Ok(elf)
    }

    /// Reads a file for the kernel stub to run. Its addresses are those that it will run at.
    pub fn program(bytes: &'a [u8]) -> Result<Self, ElfError> {
        let mut elf = Self::executable(bytes)?;
        let bias = if elf.header.e_type == header::ET_DYN {
            PIE_BASE
        } else {
            0
        };
        for segment in elf.segments() {
            let start = segment.address.0.saturating_add(bias);
            if start < USER_SPACE.start || start.saturating_add(segment.size) > USER_SPACE.end {
                return Err(ElfError::OutsideUserSpace {
                    address: segment.address,
                    size: segment.size,
                });
            }
        }
        elf.bias = bias;
        match elf.to_physical(elf.entry()) {
            Some(_) => Ok(elf),
            None => Err(ElfError::EntryOutside(elf.entry())),
        }
    }

    /// The address of the first instruction.
    pub fn entry(&self) -> VirtAddr {
        VirtAddr(self.header.e_entry) + self.bias
    }

    /// What there is to load.
    pub fn segments(&self) -> impl Iterator<Item = Segment<'a>> {
        self.loadable().map(|segment| self.segment(segment))
    }

    /// Where a bare machine holds the byte that the file calls `address`.
    pub fn to_physical(&self, address: VirtAddr) -> Option<PhysAddr> {
        self.segments().find_map(|segment| {
            let offset = address.0.checked_sub(segment.address.0)?;
            (offset < segment.size).then(|| segment.physical + offset)
        })
    }

    /// Whether the first `size` bytes of `segment` are known to hold only the file's own headers
    /// and notes, which linkers like to put just below the code.
    pub fn is_only_headers(&self, segment: &Segment, size: u64) -> bool {
        let (start, end) = (segment.address.0, (segment.address + size).0);
        let matters = |section: &SectionHeader| {
            section.is_alloc()
                && section.sh_type != SHT_NOTE
                && section.sh_addr < end
                && start < section.sh_addr + section.sh_size
        };
        !self.sections.is_empty() && !self.sections.iter().any(matters)
    }

    /// The executable sections, or in a file without sections the executable segments.
    pub fn code(&self) -> Vec<Code<'a>> {
        if self.sections.is_empty() {
            let segments = self.loadable().filter(|segment| segment.is_executable());
            return segments
                .map(|segment| self.segment(segment))
                .map(|Segment { address, bytes, .. }| Code {
                    name: String::new(),
                    address,
                    bytes,
                    section: None,
                })
                .collect();
        }
        let names = self.section_bytes(self.header.e_shstrndx.into());
        let sections = self.sections.iter().enumerate();
        sections
            .filter(|(_, section)| section.is_executable())
            .map(|(index, section)| Code {
                name: crate::text::printable(&String::from_utf8_lossy(name_at(
                    names,
                    section.sh_name,
                ))),
                address: VirtAddr(section.sh_addr) + self.bias,
                bytes: self.section_bytes(index),
                section: Some(index),
            })
            .filter(|code| !code.bytes.is_empty())
            .collect()
    }

    /// The names of its functions and variables. A stripped file has none.
    pub fn symbols(&self) -> Symbols {
        Symbols::read(self, None)
    }

    /// The symbols that `code` can refer to, if they are not all of the file's. In an object file
    /// every section begins at zero, so each needs its own.
    pub fn symbols_private_to(&self, code: &Code) -> Option<Symbols> {
        (self.header.e_type == header::ET_REL).then(|| Symbols::read(self, code.section))
    }

    fn loadable(&self) -> impl Iterator<Item = &ProgramHeader> {
        let all = self.program_headers.iter();
        all.filter(|segment| segment.p_type == PT_LOAD && segment.p_memsz | segment.p_filesz != 0)
    }

    fn segment(&self, segment: &ProgramHeader) -> Segment<'a> {
        Segment {
            address: VirtAddr(segment.p_vaddr) + self.bias,
            physical: PhysAddr(segment.p_paddr),
            bytes: slice(self.bytes, segment.p_offset, segment.p_filesz).unwrap_or_default(),
            size: segment.p_memsz,
        }
    }

    fn section_bytes(&self, index: usize) -> &'a [u8] {
        let section = self
            .sections
            .get(index)
            .filter(|section| is_in_file(section));
        section
            .and_then(|section| slice(self.bytes, section.sh_offset, section.sh_size).ok())
            .unwrap_or_default()
    }

    fn check_extents(&self) -> Result<(), ElfError> {
        if self.loadable().count() > MAX_SEGMENTS {
            return Err(ElfError::damaged(format!(
                "it has more than {MAX_SEGMENTS} segments"
            )));
        }
        for segment in self.loadable() {
            if segment.p_filesz > segment.p_memsz {
                return Err(ElfError::damaged(
                    "a segment holds more bytes than its size",
                ));
            }
            if segment
                .p_vaddr
                .max(segment.p_paddr)
                .checked_add(segment.p_memsz)
                .is_none()
            {
                return Err(ElfError::damaged("a segment runs past the last address"));
            }
            slice(self.bytes, segment.p_offset, segment.p_filesz)?;
        }
        for section in &self.sections {
            if section.sh_addr.checked_add(section.sh_size).is_none() {
                return Err(ElfError::damaged("a section runs past the last address"));
            }
            if is_in_file(section) {
                slice(self.bytes, section.sh_offset, section.sh_size)?;
            }
        }
        Ok(())
    }
}

fn parse_header(bytes: &[u8]) -> Result<Header, ElfError> {
    if bytes.is_empty() {
        return Err(ElfError::Empty);
    }
    if !has_magic(bytes) {
        return Err(ElfError::NotElf);
    }
    let ident = slice(bytes, 0, Header::size(LAYOUT) as u64)?;
    let header = goblin::elf::Elf::parse_header(bytes)?;
    if header.e_machine != header::EM_RISCV {
        Err(ElfError::Foreign(header.e_machine))
    } else if ident[EI_CLASS] != header::ELFCLASS64 {
        Err(ElfError::Not64Bit)
    } else if ident[EI_DATA] != header::ELFDATA2LSB {
        Err(ElfError::BigEndian)
    } else {
        Ok(header)
    }
}

fn check_table(
    bytes: &[u8],
    offset: u64,
    rows: u16,
    row_size: u16,
    expected: usize,
) -> Result<(), ElfError> {
    if rows > 0 && usize::from(row_size) != expected {
        return Err(ElfError::damaged("its tables have rows of the wrong size"));
    }
    slice(bytes, offset, u64::from(rows) * u64::from(row_size)).map(drop)
}

fn is_in_file(section: &SectionHeader) -> bool {
    !matches!(section.sh_type, SHT_NOBITS | SHT_NULL)
}

fn slice(bytes: &[u8], offset: u64, size: u64) -> Result<&[u8], ElfError> {
    let (has, needs) = (bytes.len() as u64, offset.saturating_add(size));
    match size {
        0 => Ok(&[]),
        _ if needs > has => Err(ElfError::CutOff { has, needs }),
        _ => Ok(&bytes[offset as usize..needs as usize]),
    }
}

/// The string at `offset` in a string table. Unlike goblin, this puts up with any bytes.
fn name_at(table: &[u8], offset: usize) -> &[u8] {
    let rest = table.get(offset..).unwrap_or_default();
    let length = rest
        .iter()
        .take(MAX_NAME)
        .take_while(|&&byte| byte != 0)
        .count();
    &rest[..length]
}
