//! The rows that the code pane can show: a file's lines, or the instructions around the pc.

use std::rc::Rc;

use ratatui::text::Span;

use super::scene::Scene;
use super::{syntax, theme};
use crate::debug::source::{Source, SourceFile, SourceLine};
use crate::isa::{self, Disassembly, Spelling};
use crate::text::printable;
use crate::types::VirtAddr;

/// How far the disassembly reaches to each side of the pc.
const REACH_BYTES: u64 = 512;

pub enum Listing {
    Lines(SourceFile, Rc<[String]>),
    Instructions(Vec<(VirtAddr, Disassembly)>),
}

impl Listing {
    /// The file that holds `line` and the row of that, if the file can be read and is long enough.
    pub fn lines(source: &Source, line: &SourceLine) -> Option<(Self, usize)> {
        let text = source.text(&line.file)?;
        let row = (line.line as usize)
            .checked_sub(1)
            .filter(|&row| row < text.len())?;
        Some((Self::Lines(line.file.clone(), text), row))
    }

    /// The instructions around `pc` and the row of its own, if that can be read.
    pub fn instructions(scene: &Scene, pc: VirtAddr) -> Option<(Self, usize)> {
        let halfword = |address| {
            let mut bytes = [0; 2];
            scene.view.read(address, &mut bytes).ok()?;
            Some(u16::from_le_bytes(bytes))
        };
        let mut instructions = Vec::new();
        let mut address = VirtAddr(pc.0 - REACH_BYTES.min(pc.0 - pc.0 % 2));
        // A wrong start falls into step within an instruction or two, and at the pc by force.
        while address.0 < pc.0.saturating_add(REACH_BYTES).min(u64::MAX - 4) {
            let low = halfword(address);
            let length = low.map_or(2, isa::length);
            let high = if length > 2 {
                halfword(address + 2)
            } else {
                Some(0)
            };
            let next = address + length;
            if address < pc && pc < next {
                address = pc;
                continue;
            }
            if let Some((low, high)) = low.zip(high) {
                let bits = u32::from(high) << u16::BITS | u32::from(low);
                instructions.push((address, Disassembly::new(bits, address, Spelling::Aliases)));
            }
            address = next;
        }
        let row = instructions
            .iter()
            .position(|&(address, _)| address == pc)?;
        Some((Self::Instructions(instructions), row))
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Lines(_, lines) => lines.len(),
            Self::Instructions(instructions) => instructions.len(),
        }
    }

    /// The row that holds the code at `address`.
    pub fn row_of(&self, source: &Source, address: VirtAddr) -> Option<usize> {
        match self {
            Self::Lines(file, _) => {
                let line = source.line_at(address).filter(|line| line.file == *file)?;
                (line.line as usize).checked_sub(1)
            }
            Self::Instructions(all) => all.binary_search_by_key(&address, |(at, _)| *at).ok(),
        }
    }

    /// A row's line number or address, which names it from one frame to the next.
    pub fn number(&self, row: usize) -> String {
        match self {
            Self::Lines(..) => (row + 1).to_string(),
            Self::Instructions(instructions) => format!("{:x}", instructions[row].0.0),
        }
    }

    pub fn text(&self, scene: &Scene, row: usize) -> Vec<Span<'static>> {
        let instructions = match self {
            Self::Lines(_, lines) => return syntax::highlight(&lines[row]),
            Self::Instructions(instructions) => instructions,
        };
        let (_, instruction) = &instructions[row];
        let text = instruction.to_string();
        let (mnemonic, operands) = text.split_at(text.find(' ').unwrap_or(text.len()));
        let is_xtm = mnemonic.starts_with('x') && !mnemonic.starts_with("xor");
        let style = if is_xtm {
            theme::ACCENT
        } else {
            theme::KEYWORD
        };
        let mut spans = vec![
            Span::styled(mnemonic.to_owned(), style),
            operands.to_owned().into(),
        ];
        let formed = || instruction.address_with(&instructions[row.checked_sub(1)?].1);
        if let Some(address) = instruction.target().or_else(formed)
            && let Some(symbol) = scene.debugger.simulation().place(address).symbol
        {
            let symbol = format!(" <{}>", printable(&symbol));
            spans.push(Span::styled(symbol, theme::COMMENT));
        }
        spans
    }
}
