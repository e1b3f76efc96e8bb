//! What the translator has made: its code for people, and its names for `perf`.

use std::fmt::Write as _;
use std::io::Write;

use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter};

use super::page::Made;
use super::{Decoded, Place};
use crate::isa::{Disassembly, Spelling};
use crate::types::PAGE_SIZE;

/// The two files. What cannot be written is left out, and the run goes on.
pub struct Listing {
    pub text: Box<dyn Write>,
    pub perf_map: Box<dyn Write>,
}

impl Listing {
    /// Adds the translation `made` of `code`, which is at the host's `address` and the arena's `origin`.
    pub(super) fn add(
        &mut self,
        place: Place,
        code: &[Decoded],
        made: &Made,
        (address, origin): (*const u8, u32),
    ) {
        let start = place.pc.align_down(PAGE_SIZE);
        let suffix = if place.is_transactional { "_tx" } else { "" };
        let host = |place: u32| address as u64 + u64::from(place - origin);
        let (mut text, mut map) = (format!("page {start}{suffix}\n"), String::new());

        let gates = made.gates.iter().filter(|gate| gate.1 < made.stubs);
        let names = gates.map(|&(offset, at)| (at, format!("guest_{}", start + offset.into())));
        let names = Vec::from_iter(names.chain([(made.stubs, format!("stubs_{start}"))]));
        let ends = names.iter().skip(1).map(|name| name.0);
        for ((at, name), end) in names
            .iter()
            .zip(ends.chain([origin + made.bytes.len() as u32]))
        {
            _ = writeln!(map, "{:x} {:x} {name}{suffix}", host(*at), end - at);
        }

        let mut formatter = IntelFormatter::new();
        formatter
            .options_mut()
            .set_space_after_operand_separator(true);
        let mut guest = code.iter().zip(&made.entries).peekable();
        let decoder = Decoder::with_ip(u64::BITS, &made.bytes, host(origin), DecoderOptions::NONE);
        for instruction in decoder {
            while let Some((it, _)) = guest.next_if(|(_, it)| host(it.1.code) <= instruction.ip()) {
                let pc = it.op.pc(start);
                _ = writeln!(
                    text,
                    "  {pc}  {}",
                    Disassembly::new(it.bits, pc, Spelling::Aliases)
                );
            }
            if instruction.ip() == host(made.stubs) {
                text += "  stubs\n";
            }
            _ = write!(text, "      {:x}  ", instruction.ip());
            formatter.format(&instruction, &mut text);
            text += "\n";
        }
        _ = self.text.write_all(text.as_bytes());
        _ = self.perf_map.write_all(map.as_bytes());
    }
}
