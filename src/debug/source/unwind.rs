//! One step up the stack, by the call frame information in `.eh_frame` or `.debug_frame`.

use std::ops::Range;

use gimli::{
    BaseAddresses, CfaRule, CieOrFde, DebugFrame, EhFrame, FrameDescriptionEntry, RegisterRule,
    UnwindContext, UnwindSection,
};

use super::dwarf::{Bytes, section};
use crate::elf::Elf;

pub const RA: usize = 1;
pub const SP: usize = 2;
pub const TP: usize = 4;
pub const FP: usize = 8;

/// DWARF numbers the integer registers first, and then the floating-point ones.
pub const FIRST_FLOAT: usize = 32;
pub const REGISTERS: usize = 64;

const ADDRESS_SIZE: u8 = 8;

/// Where a function has the value that a register had when it was called.
#[derive(Clone, Copy)]
pub enum Kept {
    In(usize),
    /// On the stack, at this distance from the frame's base.
    At(i64),
    Nowhere,
}

/// How to find the caller's registers at one instruction.
pub struct Layout {
    /// The register and offset that give the frame's base, which is the caller's `sp`.
    pub base: (usize, i64),
    pub kept: [Kept; REGISTERS],
    /// The register that held the return address. Millicode is called through `t0`.
    pub link: usize,
}

impl Layout {
    /// That of a function's first instruction.
    pub fn at_entry() -> Self {
        Self {
            base: (SP, 0),
            kept: std::array::from_fn(Kept::In),
            link: RA,
        }
    }
}

pub struct CallFrames {
    bias: u64,
    eh_frame: Table<EhFrame<Bytes>>,
    debug_frame: Table<DebugFrame<Bytes>>,
}

struct Table<S> {
    section: S,
    bases: BaseAddresses,
    /// The code that each entry describes and the entry's offset, in order.
    entries: Vec<(Range<u64>, usize)>,
}

impl CallFrames {
    pub fn read(elf: &Elf) -> Self {
        let (address, bytes) = section(elf, ".eh_frame");
        let mut eh_frame = EhFrame::from(bytes);
        let mut debug_frame = DebugFrame::from(section(elf, ".debug_frame").1);
        eh_frame.set_address_size(ADDRESS_SIZE);
        debug_frame.set_address_size(ADDRESS_SIZE);
        Self {
            bias: elf.bias(),
            eh_frame: Table::new(eh_frame, BaseAddresses::default().set_eh_frame(address)),
            debug_frame: Table::new(debug_frame, BaseAddresses::default()),
        }
    }

    pub fn layout_at(&self, pc: u64) -> Option<Layout> {
        let address = pc.wrapping_sub(self.bias);
        (self.debug_frame.layout_at(address)).or_else(|| self.eh_frame.layout_at(address))
    }
}

impl<S: UnwindSection<Bytes>> Table<S> {
    fn new(section: S, bases: BaseAddresses) -> Self {
        let mut entries = Vec::new();
        let mut reader = section.entries(&bases);
        while let Ok(Some(entry)) = reader.next() {
            // The linker leaves the entries of discarded functions at 0.
            if let CieOrFde::Fde(partial) = entry
                && let Ok(entry) = partial.parse(S::cie_from_offset)
                && entry.initial_address() != 0
            {
                entries.push((entry.initial_address()..entry.end_address(), entry.offset()));
            }
        }
        entries.sort_by_key(|(range, _)| (range.start, range.end));
        Self {
            section,
            bases,
            entries,
        }
    }

    fn entry_for(&self, address: u64) -> Option<FrameDescriptionEntry<Bytes>> {
        let after = (self.entries).partition_point(|(range, _)| range.start <= address);
        let (range, offset) = self.entries[..after].last()?;
        let offset = range.contains(&address).then_some(*offset)?.into();
        let entry = (self.section).fde_from_offset(&self.bases, offset, S::cie_from_offset);
        entry.ok()
    }

    fn layout_at(&self, address: u64) -> Option<Layout> {
        let entry = self.entry_for(address)?;
        let mut context = UnwindContext::new();
        let row = entry.unwind_info_for_address(&self.section, &self.bases, &mut context, address);
        let row = row.ok()?;
        let known =
            |register: gimli::Register| Some(register.0.into()).filter(|&it| it < REGISTERS);
        let &CfaRule::RegisterAndOffset { register, offset } = row.cfa() else {
            return None;
        };
        let mut layout = Layout {
            base: (known(register)?, offset),
            link: known(entry.cie().return_address_register())?,
            ..Layout::at_entry()
        };
        for (register, rule) in row.registers() {
            if let Some(register) = known(*register) {
                layout.kept[register] = match *rule {
                    RegisterRule::SameValue => Kept::In(register),
                    RegisterRule::Offset(offset) => Kept::At(offset),
                    RegisterRule::Register(other) => known(other).map_or(Kept::Nowhere, Kept::In),
                    _ => Kept::Nowhere,
                };
            }
        }
        Some(layout)
    }
}
