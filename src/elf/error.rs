//! What can be wrong with an ELF file. Each message gives the cause and then the cure, and reads
//! well after the file's name and a colon.

use goblin::elf::header::{EM_386, EM_AARCH64, EM_ARM, EM_X86_64, machine_to_str};
use thiserror::Error;

use super::USER_SPACE;
use crate::text::printable;
use crate::types::VirtAddr;

/// Why a file cannot be used.
#[derive(Debug, Error, PartialEq, Eq)]
pub enum ElfError {
    #[error("the file is empty; build or copy it again")]
    Empty,
    #[error("not an ELF file; build a static RV64 program with `rvtm cc`")]
    NotElf,
    #[error(
        "the ELF file is cut off: it has {has} bytes and needs at least {needs}; \
         build or copy it again"
    )]
    CutOff { has: u64, needs: u64 },
    #[error("the ELF file is damaged: {0}; build or copy it again")]
    Damaged(String),
    #[error("the ELF file is for {}, not RISC-V; rebuild it with `rvtm cc`", machine_name(*.0))]
    Foreign(u16),
    #[error(
        "the ELF file is 32-bit, and rvtm is a 64-bit machine; rebuild it with `rvtm cc`, \
         or with -march=rv64gc -mabi=lp64d"
    )]
    Not64Bit,
    #[error("the ELF file is big-endian, and rvtm is little-endian; rebuild it with `rvtm cc`")]
    BigEndian,
    #[error("this is a relocatable object file, not a program; link it with `rvtm cc`")]
    Relocatable,
    #[error("this is a shared library, not a program; link its code into one with `rvtm cc`")]
    SharedLibrary,
    #[error("the program is dynamically linked; link it with -static, as `rvtm cc` does")]
    Dynamic,
    #[error("the ELF file holds no program to load; build one with `rvtm cc`")]
    NotExecutable,
    #[error(
        "a segment of {size} bytes at {address} lies outside user space ({:#x} to {:#x}); \
         link the program with `rvtm cc`, or use `rvtm boot` if it is a kernel",
        USER_SPACE.start,
        USER_SPACE.end
    )]
    OutsideUserSpace { address: VirtAddr, size: u64 },
    #[error("the ELF file has more than {0} segments to load; merge them in its linker script")]
    TooManySegments(usize),
    #[error("the entry point {0} lies in no segment; define _start, or give the linker -e SYMBOL")]
    EntryOutside(VirtAddr),
}

impl ElfError {
    pub(super) fn damaged(how: &str) -> Self {
        Self::Damaged(how.into())
    }
}

impl From<goblin::error::Error> for ElfError {
    fn from(error: goblin::error::Error) -> Self {
        Self::Damaged(printable(&error.to_string()))
    }
}

fn machine_name(machine: u16) -> String {
    match (machine, machine_to_str(machine)) {
        (EM_X86_64, _) => "x86-64".into(),
        (EM_386, _) => "x86".into(),
        (EM_AARCH64, _) => "AArch64".into(),
        (EM_ARM, _) => "Arm".into(),
        (_, "EM_UNKNOWN" | "NONE") => format!("machine {machine}"),
        (_, name) => name.into(),
    }
}
