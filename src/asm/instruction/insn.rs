//! `.insn`: an instruction by its format and fields, as code for other assemblers writes Xtm.

use super::arguments::Value;
use super::known_bits;
use crate::asm::Assembler;
use crate::asm::fault::{Result, quoted};
use crate::asm::read::Cursor;
use crate::isa::operand::operand;
use crate::isa::operands::*;
use crate::isa::{self, Operand, Slot, Style};
use crate::text;

const fn field(top: u8, layout: &str) -> Operand {
    operand(Slot::Imm, Style::Number).at(top, layout)
}

const OPCODE: Operand = field(6, "6:0");
const F3: Operand = field(14, "2:0");
const F7: Operand = field(31, "6:0");
const F2: Operand = field(26, "1:0");
const RS3: Operand = FS3.written(Style::Register);

const QUADRANT: Operand = field(1, "1:0");
const C_F2: Operand = field(6, "1:0");
const C_F3: Operand = field(15, "2:0");
const C_F4: Operand = field(15, "3:0");
const C_F6: Operand = field(15, "5:0");
const C_WIDE: Operand = field(12, "7:0");
const C_STACK: Operand = field(12, "5:0");
const C_OFFSET: Operand = field(12, "4:2").at(6, "1:0").written(Style::Offset);

static FORMATS: &[(&str, &[Operand])] = &[
    ("r", &[OPCODE, F3, F7, RD, RS1, RS2]),
    ("r", &[OPCODE, F3, F2, RD, RS1, RS2, RS3]),
    ("r4", &[OPCODE, F3, F2, RD, RS1, RS2, RS3]),
    ("i", &[OPCODE, F3, RD, RS1, IMM]),
    ("i", &[OPCODE, F3, RD, OFFSET, BASE]),
    ("s", &[OPCODE, F3, RS2, STORE_OFFSET, BASE]),
    ("b", &[OPCODE, F3, RS1, RS2, BRANCH]),
    ("sb", &[OPCODE, F3, RS1, RS2, BRANCH]),
    ("u", &[OPCODE, RD, UPPER]),
    ("j", &[OPCODE, RD, JUMP]),
    ("uj", &[OPCODE, RD, JUMP]),
    ("cr", &[QUADRANT, C_F4, RD, C_RS2]),
    ("ci", &[QUADRANT, C_F3, RD, C_IMM]),
    ("ciw", &[QUADRANT, C_F3, RD_LOW, C_WIDE]),
    ("css", &[QUADRANT, C_F3, C_RS2, C_STACK]),
    ("cl", &[QUADRANT, C_F3, RD_LOW, C_OFFSET, C_BASE]),
    ("cs", &[QUADRANT, C_F3, RS2_LOW, C_OFFSET, C_BASE]),
    ("ca", &[QUADRANT, C_F6, C_F2, RD_HIGH, RS2_LOW]),
    ("cb", &[QUADRANT, C_F3, RS1_HIGH, C_BRANCH]),
    ("cj", &[QUADRANT, C_F3, C_JUMP]),
];

/// The major opcodes, by their bits 6 to 2.
#[rustfmt::skip]
const MAJOR_OPCODES: [&str; 32] = [
    "LOAD",   "LOAD_FP",  "CUSTOM_0", "MISC_MEM", "OP_IMM", "AUIPC", "OP_IMM_32", "",
    "STORE",  "STORE_FP", "CUSTOM_1", "AMO",      "OP",     "LUI",   "OP_32",     "",
    "MADD",   "MSUB",     "NMSUB",    "NMADD",    "OP_FP",  "OP_V",  "CUSTOM_2",  "",
    "BRANCH", "JALR",     "",         "JAL",      "SYSTEM", "",      "CUSTOM_3",  "",
];

const QUADRANTS: [&str; 3] = ["C0", "C1", "C2"];

impl Assembler {
    pub(in crate::asm) fn insn(&mut self, text: &mut Cursor) -> Result {
        let mut ahead = *text;
        let word = ahead.word().unwrap_or_default();
        let formats = FORMATS
            .iter()
            .filter(|(name, _)| name.eq_ignore_ascii_case(word));
        let lists = formats.map(|(_, operands)| *operands);
        if lists.clone().next().is_none() {
            return self.insn_by_value(text);
        }
        *text = ahead;
        let opcode = self.major_opcode(text)?;
        text.expect(",")?;
        let mut arguments = self.arguments(text)?;
        arguments
            .iter_mut()
            .for_each(|it| it.take_float_as_integer());
        let (usage, rest) = (
            format!(".insn {word} opcode,"),
            lists.clone().map(|it| &it[1..]),
        );
        let (index, mut values) = self.choose(&usage, rest, &arguments, 0, text.site())?;
        let operands = lists.clone().nth(index).expect("the chosen list");
        values.insert(0, opcode);

        let mut bits = 0;
        for (operand, value) in operands.iter().zip(&values) {
            bits |= known_bits(operand, value)?;
        }
        let length = if word.starts_with(['c', 'C']) { 2 } else { 4 };
        if isa::length(bits as u16) != length {
            let format = quoted(word);
            return Err(opcode
                .site
                .fault(format!("this opcode is not one of the format {format}")));
        }
        self.start_instruction()?;
        self.fix_up_operands(operands, &values)?;
        self.emit_bits(bits)
    }

    fn major_opcode(&mut self, text: &mut Cursor) -> Result<Value> {
        let (mut ahead, site) = (*text, text.site());
        let word = ahead.word();
        let position = |names: &[&str]| names.iter().position(|name| Some(*name) == word);
        let major = position(&MAJOR_OPCODES).map(|index| index << 2 | 0b11);
        let Some(opcode) = major.or_else(|| position(&QUADRANTS)) else {
            return Ok(Value::new(self.constant(text)?, site));
        };
        *text = ahead;
        Ok(Value::new(opcode as i64, site))
    }

    /// `.insn bits` or `.insn length, bits`
    fn insn_by_value(&mut self, text: &mut Cursor) -> Result {
        let mut ahead = *text;
        if let Some(word) = ahead.word().filter(|_| ahead.word().is_some()) {
            let mut names = Vec::from_iter(FORMATS.iter().map(|(name, _)| *name));
            names.dedup();
            let (word, names) = (quoted(word), text::listed(&names, "or"));
            return Err(text
                .site()
                .fault(format!("there is no format {word}; choose {names}")));
        }
        let mut bits =
            |text: &mut Cursor| self.constant_in(text, 0..=u32::MAX.into(), "an instruction");
        let first = bits(text)?;
        let (stated, bits) = match text.eat(",") {
            true => (Some(first), bits(text)?),
            false => (None, first),
        };
        let length = isa::length(bits as u16) as i64;
        if stated.is_some_and(|stated| stated != length) || bits >> (8 * length) != 0 {
            return Err(self.site.fault(format!(
                "the low bits of {bits:#x} make it {length} bytes long; `.4byte` takes any value"
            )));
        }
        self.start_instruction()?;
        self.emit_bits(bits as u32)
    }
}
