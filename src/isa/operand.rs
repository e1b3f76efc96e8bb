//! The description of an operand: enough to decode it, to print it, and to encode it again.
//!
//! Descriptions are built at compile time, so a malformed one fails the build.

use super::inst::Slot;

/// The rounding modes by their encoding. The two without a name are reserved.
pub const ROUNDING_MODES: [Option<&str>; 8] = [
    Some("rne"),
    Some("rtz"),
    Some("rdn"),
    Some("rup"),
    Some("rmm"),
    None,
    None,
    Some("dyn"),
];

/// The suffixes of an atomic, by `aq << 1 | rl`.
pub const ORDERINGS: [&str; 4] = ["", ".rl", ".aq", ".aqrl"];

/// What a fence can order, from its highest bit down.
pub const ACCESSES: &str = "iorw";

/// The most runs that an operand's bits are scattered into: the offset of `c.j`.
const MAX_RUNS: usize = 8;

/// How an operand is written in assembly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// `a0`
    Register,
    /// `fa0`
    Float,
    /// `-12`
    Number,
    /// The `-12` of `-12(a0)`
    Offset,
    /// The `(a0)` of `-12(a0)`, or of an atomic's address
    Base,
    /// The upper 20 bits of a word: `0xfffff`
    Upper,
    /// An address, encoded as its distance from the instruction
    Target,
    /// `mstatus`
    Csr,
    /// `rtz`
    Rounding,
    /// What a fence orders: `iorw`
    Accesses,
    /// An atomic's suffix on the mnemonic: `.aqrl`
    Ordering,
    /// Not written at all
    Hidden,
}

/// Bits that are neighbours both in the instruction and in the operand's value.
#[derive(Clone, Copy, Debug)]
struct Run {
    in_instruction: u8,
    in_value: u8,
    width: u8,
}

impl Run {
    fn mask(self) -> u32 {
        (1 << self.width) - 1
    }
}

/// One operand of a row of the opcode table.
#[derive(Clone, Copy, Debug)]
pub struct Operand {
    pub slot: Slot,
    pub style: Style,
    /// The value that it has when assembly text leaves it out.
    pub default: Option<i32>,
    runs: [Run; MAX_RUNS],
    run_count: usize,
    /// The position just above the value's highest encoded bit.
    width: u8,
    signed: bool,
    nonzero: bool,
    bias: i32,
}

/// Starts a description, with no bits yet.
pub const fn operand(slot: Slot, style: Style) -> Operand {
    Operand {
        slot,
        style,
        default: None,
        runs: [Run {
            in_instruction: 0,
            in_value: 0,
            width: 0,
        }; MAX_RUNS],
        run_count: 0,
        width: 0,
        signed: false,
        nonzero: false,
        bias: 0,
    }
}

impl Operand {
    /// Says that the instruction's bits from `top` downwards are the value's bits in `layout`.
    pub const fn at(mut self, top: u8, layout: &str) -> Self {
        let mut text = layout.as_bytes();
        let mut above = top + 1;
        loop {
            let (high, rest) = split_number(text);
            let (low, rest) = match rest {
                [b':', rest @ ..] => split_number(rest),
                _ => (high, rest),
            };
            let width = high - low + 1;
            above -= width;
            self.runs[self.run_count] = Run {
                in_instruction: above,
                in_value: low,
                width,
            };
            self.run_count += 1;
            if high >= self.width {
                self.width = high + 1;
            }
            text = match rest {
                [] => return self,
                [b'|', rest @ ..] => rest,
                _ => panic!("a layout looks like 12|10:5"),
            };
        }
    }

    /// The same bits, in another style.
    pub const fn written(self, style: Style) -> Self {
        Self { style, ..self }
    }

    /// Says that the highest bit is a sign.
    pub const fn signed(self) -> Self {
        Self {
            signed: true,
            ..self
        }
    }

    /// Says that zero is reserved, or means another instruction.
    pub const fn nonzero(self) -> Self {
        Self {
            nonzero: true,
            ..self
        }
    }

    /// Says that the value is `bias` more than its bits.
    pub const fn plus(self, bias: i32) -> Self {
        Self { bias, ..self }
    }

    /// Lets assembly text leave it out when it is `default`.
    pub const fn optional(self, default: i32) -> Self {
        Self {
            default: Some(default),
            ..self
        }
    }

    /// Its value in the instruction `bits`, unless that value is reserved.
    pub fn extract(&self, bits: u32) -> Option<i32> {
        let mut value = 0;
        for run in &self.runs[..self.run_count] {
            value |= ((bits >> run.in_instruction & run.mask()) << run.in_value) as i32;
        }
        if self.signed {
            let spare = i32::BITS - u32::from(self.width);
            value = value << spare >> spare;
        }
        let reserved = match self.style {
            Style::Rounding => ROUNDING_MODES[value as usize].is_none(),
            _ => self.nonzero && value == 0,
        };
        (!reserved).then_some(value + self.bias)
    }

    /// The bits of an instruction that hold `value`, unless there are none that can.
    pub fn insert(&self, value: i64) -> Option<u32> {
        let value = i32::try_from(value).ok()?;
        let unbiased = value.wrapping_sub(self.bias) as u32;
        let bits = self.runs[..self.run_count].iter().fold(0, |bits, run| {
            bits | (unbiased >> run.in_value & run.mask()) << run.in_instruction
        });
        (self.extract(bits) == Some(value)).then_some(bits)
    }

    /// Its least and greatest value, and the step between them.
    pub fn range(&self) -> (i64, i64, i64) {
        let runs = self.runs[..self.run_count].iter();
        let step = 1 << runs.map(|run| run.in_value).min().unwrap_or(0);
        let span = 1 << self.width;
        let least = i64::from(self.bias) - if self.signed { span / 2 } else { 0 };
        (least, least + span - step, step)
    }

    /// The bits of an instruction that hold it.
    #[cfg(test)]
    pub fn footprint(&self) -> u32 {
        self.runs
            .iter()
            .fold(0, |bits, run| bits | run.mask() << run.in_instruction)
    }
}

/// The decimal number that `text` begins with, and what follows it.
const fn split_number(mut text: &[u8]) -> (u8, &[u8]) {
    assert!(text[0].is_ascii_digit(), "expected the number of a bit");
    let mut number = 0;
    while let [digit @ b'0'..=b'9', rest @ ..] = text {
        number = number * 10 + (*digit - b'0');
        text = rest;
    }
    (number, text)
}
