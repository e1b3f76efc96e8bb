//! Addresses in two halves: `%hi`, `%lo` and their kin, and the global offset table.

use rustc_hash::FxHashMap;

use super::arguments::Value;
use crate::asm::Assembler;
use crate::asm::fault::{Fault, Result, Site, quoted};
use crate::asm::library::THREAD_DATA_START;
use crate::asm::operator::Operator;
use crate::asm::read::Cursor;
use crate::asm::section::{Class, Place};
use crate::asm::symbols::{Expr, Meaning};
use crate::text;

const MODIFIERS: [&str; 10] = [
    "%hi",
    "%lo",
    "%pcrel_hi",
    "%pcrel_lo",
    "%tprel_hi",
    "%tprel_lo",
    "%tprel_add",
    "%got_pcrel_hi",
    "%tls_ie_pcrel_hi",
    "%tls_gd_pcrel_hi",
];

/// The number of the program among the modules that have thread-local data.
const MODULE: i64 = 1;

/// The ABI has `__tls_get_addr` add this to an offset.
pub const DYNAMIC_THREAD_BIAS: i64 = 0x800;

const WORD: usize = 8;

/// What the global offset table holds for a symbol.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum GotEntry {
    Address,
    /// Its distance from `tp`.
    Offset,
    /// The argument of `__tls_get_addr`.
    Index,
}

/// A `%pcrel_lo` names not its target but the instruction with the `%pcrel_hi`, which may come later.
#[derive(Default)]
pub struct Pairs {
    /// The target and the pc of each `%pcrel_hi`.
    upper: FxHashMap<Place, (Expr, Expr)>,
    /// The value of each `%pcrel_lo`, and the label that it names.
    lower: Vec<(Expr, Expr, Site)>,
}

impl Assembler {
    /// An expression. As in GNU's assembler, a `%hi` or the like applies to all of it.
    pub(super) fn value(&mut self, text: &mut Cursor) -> Result<Value> {
        let (start, site) = (*text, text.site());
        if !text.eat("%") {
            return Ok(Value::new(self.expression(text)?, site));
        }
        text.word();
        let modifier = text.since(start).to_ascii_lowercase();
        if !MODIFIERS.contains(&modifier.as_str()) {
            let offer = text::offer(text::nearest(&modifier, MODIFIERS));
            let (name, all) = (quoted(&modifier), text::listed(&MODIFIERS[..4], "and"));
            return Err(site.fault(format!(
                "there is no {name}; {offer}the usual ones are {all}"
            )));
        }
        let target = self.expression(text)?;
        let (half, expr) = match modifier.as_str() {
            "%hi" => (Operator::High, self.half(Operator::High, target, 0.into())?),
            "%lo" => (Operator::Low, self.half(Operator::Low, target, 0.into())?),
            "%pcrel_lo" => {
                let pending = self.symbols.add(Meaning::Missing, site);
                self.pairs.lower.push((pending, target, site));
                (Operator::Low, pending)
            }
            "%pcrel_hi" => (Operator::High, self.pcrel_hi(target)?),
            "%got_pcrel_hi" => (
                Operator::High,
                self.got_pcrel_hi(GotEntry::Address, target)?,
            ),
            "%tls_ie_pcrel_hi" => (Operator::High, self.got_pcrel_hi(GotEntry::Offset, target)?),
            "%tls_gd_pcrel_hi" => (Operator::High, self.got_pcrel_hi(GotEntry::Index, target)?),
            tprel => {
                let half = if tprel == "%tprel_hi" {
                    Operator::High
                } else {
                    Operator::Low
                };
                let start = self.thread_data_start();
                (half, self.half(half, target, start)?)
            }
        };
        let half = Some(half);
        Ok(Value { expr, half, site })
    }

    fn got_pcrel_hi(&mut self, entry: GotEntry, target: Expr) -> Result<Expr> {
        let entry = self.got_entry(entry, target)?;
        self.pcrel_hi(entry)
    }

    fn pcrel_hi(&mut self, target: Expr) -> Result<Expr> {
        let pc = self.here();
        self.pairs.upper.insert(self.sections.place(), (target, pc));
        self.half(Operator::High, target, pc)
    }

    /// `%hi` or `%lo` of the distance from `origin` to `target`.
    pub(super) fn half(&mut self, half: Operator, target: Expr, origin: Expr) -> Result<Expr> {
        self.symbols.combine(half, target, origin, self.site)
    }

    /// Gives each `%pcrel_lo` its value.
    pub(in crate::asm) fn pair_halves(&mut self) -> Vec<Fault> {
        let mut faults = Vec::new();
        for (value, label, site) in std::mem::take(&mut self.pairs.lower) {
            let upper = (self.symbols.place_of(label))
                .and_then(|(place, more)| Some((self.pairs.upper.get(&place)?, more)));
            match upper {
                Some((&(target, pc), more)) => {
                    let low = Meaning::Operation(Operator::Low, target.plus(more), pc);
                    self.symbols.resolve(value, low);
                }
                None => faults.push(site.fault(
                    "`%pcrel_lo` takes the label of the `auipc` that has the `%pcrel_hi`, not the \
                     symbol itself; `la` writes both for you",
                )),
            }
        }
        faults
    }

    /// What `tp` points to, in the image of thread-local data.
    pub(in crate::asm) fn thread_data_start(&mut self) -> Expr {
        self.symbols.mention(THREAD_DATA_START, self.site)
    }

    pub(in crate::asm) fn thread_offset(&mut self, target: Expr) -> Result<Expr> {
        let start = self.thread_data_start();
        self.symbols
            .combine(Operator::Subtract, target, start, self.site)
    }

    /// The address of the table's `entry` for `target`.
    pub(super) fn got_entry(&mut self, entry: GotEntry, target: Expr) -> Result<Expr> {
        if let Some(&known) = self.got.get(&(entry, target)) {
            return Ok(known);
        }
        let words = match entry {
            GotEntry::Address => vec![target],
            GotEntry::Offset => vec![self.thread_offset(target)?],
            GotEntry::Index => vec![
                MODULE.into(),
                self.thread_offset(target)?.plus(-DYNAMIC_THREAD_BIAS),
            ],
        };
        let table = self.sections.open(".got", 0, Class::Data, self.site);
        let address = self.within(table, |it| {
            it.align(WORD as u64, None, None)?;
            let address = it.here();
            (words.iter()).try_for_each(|&word| it.emit_datum(word, WORD, it.site))?;
            Ok(address)
        })?;
        self.got.insert((entry, target), address);
        Ok(address)
    }
}
