//! Turns bits into an [`Inst`], by trying the few table rows that share their major opcode and
//! `funct3`.

use std::sync::LazyLock;

use super::Inst;
use super::form::{Encoding, Form};
use super::opcodes::{BASE_FORMS, COMPRESSED_FORMS};

static BASE: LazyLock<Index> = LazyLock::new(|| Index::new(BASE_FORMS, base_key));
static COMPRESSED: LazyLock<Index> = LazyLock::new(|| Index::new(COMPRESSED_FORMS, compressed_key));

/// The length in bytes of the instruction that begins with `first_halfword`. The reserved longer
/// formats count as 4, and are illegal.
#[inline]
pub fn length(first_halfword: u16) -> u64 {
    if first_halfword & 0b11 == 0b11 { 4 } else { 2 }
}

/// Decodes one instruction. A compressed one is expanded, and the upper half of `bits` ignored.
pub fn decode(bits: u32) -> Inst {
    identify(bits).map_or(Inst::ILLEGAL, |(_, inst)| inst)
}

/// The table row that `bits` matches, and the instruction that it holds.
pub(super) fn identify(bits: u32) -> Option<(&'static Form, Inst)> {
    let candidates = match length(bits as u16) {
        2 => COMPRESSED.candidates(compressed_key(bits)),
        _ => BASE.candidates(base_key(bits)),
    };
    candidates
        .iter()
        .find_map(|row| Some((&row.form, row.decode(bits)?)))
}

/// `funct3` and the major opcode, less its two low bits, which are always set.
fn base_key(bits: u32) -> u8 {
    ((bits >> 12 & 0b111) << 5 | bits >> 2 & 0b1_1111) as u8
}

/// `funct3` and the quadrant.
fn compressed_key(bits: u32) -> u8 {
    ((bits >> 13 & 0b111) << 2 | bits & 0b11) as u8
}

/// For each key, the rows that an instruction with that key can match, in the table's order.
struct Index([Vec<&'static Encoding>; 256]);

impl Index {
    fn new(rows: &'static [Encoding], key_of: fn(u32) -> u8) -> Self {
        Self(std::array::from_fn(|key| {
            let can_match = |row: &&Encoding| key as u8 & key_of(row.fixed) == key_of(row.value);
            rows.iter().filter(can_match).collect()
        }))
    }

    fn candidates(&self, key: u8) -> &[&'static Encoding] {
        &self.0[usize::from(key)]
    }
}
