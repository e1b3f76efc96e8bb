//! Reads an ELF file's header and tables, and checks that they fit the file and the address space.

use goblin::elf::header::{self, EI_CLASS, EI_DATA, ELFMAG, Header};
use goblin::elf::section_header::{SHT_NOBITS, SHT_NULL};
use goblin::elf::{ProgramHeader, SectionHeader};

use super::{Elf, ElfError, LAYOUT};

/// The most loadable segments that a file may have. Linkers make two to five.
const MAX_SEGMENTS: usize = 64;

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

    fn check_extents(&self) -> Result<(), ElfError> {
        if self.loadable().count() > MAX_SEGMENTS {
            return Err(ElfError::TooManySegments(MAX_SEGMENTS));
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

/// Whether the file holds the section's contents.
pub fn is_in_file(section: &SectionHeader) -> bool {
    !matches!(section.sh_type, SHT_NOBITS | SHT_NULL)
}

/// The `size` bytes at `offset`.
pub fn slice(bytes: &[u8], offset: u64, size: u64) -> Result<&[u8], ElfError> {
    let (has, needs) = (bytes.len() as u64, offset.saturating_add(size));
    match size {
        0 => Ok(&[]),
        _ if needs > has => Err(ElfError::CutOff { has, needs }),
        _ => Ok(&bytes[offset as usize..needs as usize]),
    }
}
