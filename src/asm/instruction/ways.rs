//! The ways to write each mnemonic, gathered from the tables.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::pseudo::{EXPANSIONS, Expand};
use crate::isa::opcodes::{ALIASES, BASE_FORMS, COMPRESSED_FORMS};
use crate::isa::operand::ORDERINGS;
use crate::isa::synonyms::SYNONYMS;
use crate::isa::{Encoding, Form, Operand, Style};

/// One list of operands that a mnemonic takes.
pub struct Way {
    pub operands: &'static [Operand],
    pub meaning: Meaning,
}

#[derive(Clone, Copy)]
pub enum Meaning {
    Form(&'static Form),
    Compressed(&'static Encoding),
    Expansion(Expand),
}

/// Each mnemonic with its operands and meaning. Of two that take the same, the first wins.
pub fn all() -> impl Iterator<Item = (&'static str, Way)> {
    let way = |mnemonic, operands, meaning| (mnemonic, Way { operands, meaning });
    let expansions = (EXPANSIONS.iter()).map(move |&(mnemonic, operands, expand)| {
        way(mnemonic, operands, Meaning::Expansion(expand))
    });
    let is_replaced = |form: &Form| {
        let is_same = |a: &[Operand]| {
            a.iter()
                .map(|it| it.style)
                .eq(form.operands.iter().map(|it| it.style))
        };
        (EXPANSIONS.iter())
            .any(|(mnemonic, operands, _)| *mnemonic == form.mnemonic && is_same(operands))
    };
    let forms = (BASE_FORMS
        .iter()
        .map(|row| &row.form)
        .chain(ALIASES)
        .chain(SYNONYMS))
    .filter(move |form| !is_replaced(form))
    .map(move |form| way(form.mnemonic, form.operands, Meaning::Form(form)));
    let compressed = (COMPRESSED_FORMS.iter()).map(move |row| {
        way(
            row.form.mnemonic,
            row.form.operands,
            Meaning::Compressed(row),
        )
    });
    forms.chain(expansions).chain(compressed)
}

pub fn mnemonics() -> impl Iterator<Item = &'static str> {
    all().map(|(mnemonic, _)| mnemonic)
}

/// The ways to write `mnemonic`, and the ordering that its suffix asks for.
pub fn of(mnemonic: &str) -> Option<(&'static [Way], i64)> {
    static WAYS: LazyLock<FxHashMap<&str, Vec<Way>>> = LazyLock::new(|| {
        let mut ways = FxHashMap::<_, Vec<Way>>::default();
        all().for_each(|(mnemonic, way)| ways.entry(mnemonic).or_default().push(way));
        ways
    });
    (0..).zip(ORDERINGS).find_map(|(ordering, suffix)| {
        let ways = WAYS.get(mnemonic.strip_suffix(suffix)?)?;
        let is_atomic = ways[0]
            .operands
            .iter()
            .any(|it| it.style == Style::Ordering);
        (ordering == 0 || is_atomic).then_some((&ways[..], ordering))
    })
}
