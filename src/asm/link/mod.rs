//! From filled sections to an ELF file.
//!
//! Sizes of gaps depend on addresses, and addresses on those sizes, so the link goes round until
//! nothing changes. A round takes time in proportion to the program, and their number is bounded.

mod dwarf;
mod elf;
mod gap;
mod layout;
mod values;

use super::Assembler;
use super::fault::{Fault, Result};
use super::instruction::field_bits;
use super::section::{Class, Field, Fixup, Place, Section};
use super::symbols::Expr;
use crate::isa::Style;
pub use gap::{Gap, GapKind, data_bytes, leb128, padding};
use layout::Layout;
pub use layout::groups;
use values::Values;

/// After this many rounds, in each of which one jump's growth put another out of reach, all jumps
/// take their longest form. Compiled code needs four or five.
const PATIENT_ROUNDS: usize = 32;
const MAX_ROUNDS: usize = 64;

/// The program, with every address known.
struct Linked<'a> {
    assembler: &'a Assembler,
    layout: Layout,
    values: Values,
}

impl Assembler {
    /// The ELF file of the program at `base`, which starts at `entry` or else at its first byte.
    pub(super) fn link(&mut self, base: u64, entry: Option<Expr>) -> Result<Option<Vec<u8>>> {
        let mut values = Values::new(&self.symbols.nodes)?;
        let layout = self.relax(base, &mut values)?;
        layout.check_size(&self.sections.all)?;
        let linked = Linked {
            assembler: self,
            layout,
            values,
        };
        let mut faults = Vec::new();
        let contents = Vec::from_iter(linked.layout.groups.iter().map(|group| {
            let mut bytes = Vec::new();
            for &member in &group.members {
                if group.class.has_bytes() {
                    let before =
                        linked.layout.start_of(member) - group.address - bytes.len() as u64;
                    bytes.extend(padding(before, (group.class != Class::Code).then_some(0)));
                }
                linked.fill(member, &mut bytes, &mut faults);
            }
            bytes
        }));
        let first = linked.layout.groups[0].address;
        let entry = entry.map_or(first, |entry| linked.values.of(entry).number as u64);
        let file = faults
            .is_empty()
            .then(|| linked.write_elf(&contents, entry));
        self.faults.append(&mut faults);
        Ok(file)
    }

    fn relax(&mut self, base: u64, values: &mut Values) -> Result<Layout> {
        let mut layout = Layout::new(&self.sections.all, base)?;
        let (mut round, mut has_settled) = (0, false);
        loop {
            round += 1;
            layout.place(&mut self.sections.all);
            let fault = values.update(&self.symbols.nodes, &layout);
            let mut changed = None;
            for (number, section) in (0..).zip(&mut self.sections.all) {
                for (index, gap) in section.gaps.iter_mut().enumerate() {
                    let at = layout.position(number, index, gap.offset);
                    let value = values.of(gap.value);
                    let waits = !has_settled && gap.jumps_to_number(value);
                    if !waits && gap.resize(value, at, round > PATIENT_ROUNDS) {
                        changed = Some(gap.site);
                    }
                }
            }
            match changed {
                None if !has_settled => has_settled = true,
                None => return fault.map_or(Ok(layout), Err),
                Some(site) if round >= MAX_ROUNDS => {
                    return Err(site.fault("this size depends on itself; give it a number"));
                }
                Some(_) => {}
            }
        }
    }
}

impl Linked<'_> {
    fn section(&self, number: u32) -> &Section {
        &self.assembler.sections.all[number as usize]
    }

    /// Adds a section's final bytes to `bytes`.
    fn fill(&self, number: u32, bytes: &mut Vec<u8>, faults: &mut Vec<Fault>) {
        let (section, start) = (self.section(number), bytes.len());
        let has_bytes = section.class.has_bytes();
        let mut copied = 0;
        for (index, gap) in section.gaps.iter().enumerate() {
            let (value, at) = (
                self.values.of(gap.value),
                self.layout.position(number, index, gap.offset),
            );
            let mut checked = gap.check(value, at);
            if has_bytes {
                bytes.extend(&section.bytes[copied..gap.offset as usize]);
                copied = gap.offset as usize;
                let end = bytes.len() + gap.size as usize;
                checked = checked
                    .and_then(|()| gap.bytes(value, at))
                    .map(|it| bytes.extend(it));
                bytes.resize(end, 0);
            }
            faults.extend(checked.err().map(|why| gap.site.fault(why)));
        }
        bytes.extend(&section.bytes[copied..]);

        for fixup in &section.fixups {
            let offset = self.layout.address_of(fixup.place) - self.layout.start_of(number);
            match self.field(fixup) {
                Ok((bits, size)) => {
                    let target = bytes[start + offset as usize..].iter_mut().take(size);
                    target.zip(bits).for_each(|(byte, bits)| *byte |= bits);
                }
                Err(why) => faults.push(fixup.site.fault(why)),
            }
        }

        let is_odd = |(place, _): &&(Place, _)| self.layout.address_of(*place) % 2 == 1;
        let odd = section.instructions.iter().find(is_odd);
        faults.extend(odd.filter(|_| section.class == Class::Code).map(|(_, site)| {
            site.fault("this instruction is at an odd address; put `.balign 2` above it, or move the data before it to `.data`")
        }));
    }

    /// The bits that `fixup` adds, and how many bytes they span at most.
    fn field(&self, fixup: &Fixup) -> std::result::Result<([u8; 8], usize), String> {
        let value = self.values.of(fixup.value);
        let operand = match fixup.field {
            Field::Data(size) => return Ok((data_bytes(value.number, size)?, size)),
            Field::Operand(operand) => operand,
        };
        let number =
            match (operand.style, value.section) {
                (Style::Target, _) => value
                    .number
                    .wrapping_sub(self.layout.address_of(fixup.place) as i64),
                (_, None) => value.number,
                (_, Some(_)) => return Err(
                    "this is an address, which does not fit here; put it in a register with `la`"
                        .into(),
                ),
            };
        Ok((
            u64::from(field_bits(operand, number)?).to_le_bytes(),
            size_of::<u32>(),
        ))
    }
}
