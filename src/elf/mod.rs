//! ELF files for RV64, checked before anything trusts them.
//!
//! Once an [`Elf`] exists, its segments and sections lie within the file and none of their
//! addresses wrap around.

mod compression;
mod error;
mod parse;
mod symbols;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::ops::Range;

use goblin::container::{Container, Ctx, Endian};
use goblin::elf::header::{self, Header};
use goblin::elf::program_header::{PT_INTERP, PT_LOAD};
use goblin::elf::section_header::{SHF_COMPRESSED, SHT_NOTE};
use goblin::elf::{Dynamic, ProgramHeader, SectionHeader};

pub use error::ElfError;
pub use parse::has_magic;
pub use symbols::{Definition, SymbolKind, Symbols};

use crate::types::{PAGE_SIZE, PhysAddr, VirtAddr};
use parse::{is_in_file, slice};

/// Where the kernel stub loads a position-independent program.
const PIE_BASE: u64 = 0x1000_0000;

/// Where the kernel stub lets a program lie, and in how many segments. `kernel-stub/layout.h`
/// keeps the rest of user space for stacks and logs.
const USER_SPACE: Range<u64> = PAGE_SIZE..187 << 30;
const MAX_PROGRAM_SEGMENTS: usize = 16;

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

impl<'a> Elf<'a> {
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
        if elf.segments().count() > MAX_PROGRAM_SEGMENTS {
            return Err(ElfError::TooManySegments(MAX_PROGRAM_SEGMENTS));
        }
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

    /// What the loader adds to the addresses in the file.
    pub fn bias(&self) -> u64 {
        self.bias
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

    /// The address in the file and the contents of the section called `name`, unpacked.
    pub fn section(&self, name: &str) -> Option<(u64, Cow<'a, [u8]>)> {
        let names = self.section_bytes(self.header.e_shstrndx.into());
        let is_named = |section: &SectionHeader| name_at(names, section.sh_name) == name.as_bytes();
        let index = self.sections.iter().position(is_named)?;
        let (section, bytes) = (&self.sections[index], self.section_bytes(index));
        let contents = match section.sh_flags & u64::from(SHF_COMPRESSED) {
            0 => bytes.into(),
            _ => compression::unpack(bytes)?.into(),
        };
        Some((section.sh_addr, contents))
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
