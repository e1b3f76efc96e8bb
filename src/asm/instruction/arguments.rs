//! Reads an instruction's operands, and matches them with the lists that its mnemonic takes.
//!
//! A bare word may be a register, a CSR, a rounding mode or a symbol. Only the list says which, so
//! C programs may call their variables `s1` and `fp`.

use super::mismatch::mismatch;
use crate::asm::Assembler;
use crate::asm::fault::{Result, Site};
use crate::asm::operator::Operator;
use crate::asm::read::{Cursor, is_name};
use crate::asm::symbols::Expr;
use crate::isa::operand::{ACCESSES, ROUNDING_MODES};
use crate::isa::{Operand, Style, csr, register};

/// An operand's value. For a register, that is its number.
#[derive(Clone, Copy)]
pub struct Value {
    pub expr: Expr,
    /// The part of an address that it is, after `%hi`, `%lo` and their kin.
    pub half: Option<Operator>,
    pub site: Site,
}

impl Value {
    pub fn new(expr: impl Into<Expr>, site: Site) -> Self {
        let (expr, half) = (expr.into(), None);
        Self { expr, half, site }
    }

    pub fn register(self) -> u8 {
        self.expr.addend as u8
    }
}

/// What stands between two commas.
pub struct Argument<'a> {
    pub text: &'a str,
    pub site: Site,
    kind: Kind,
}

impl Argument<'_> {
    /// For `.insn`, where only a register's number matters.
    pub fn take_float_as_integer(&mut self) {
        if let Some(number) = register::float(self.text) {
            self.text = register::INTEGER[usize::from(number)];
        }
    }
}

#[derive(Clone, Copy)]
enum Kind {
    Word,
    Value(Value),
    /// `offset(base)`
    Memory(Value, u8),
}

/// An operand that has found its argument.
enum Bound<'a> {
    Value(Value),
    Symbol(&'a str, Site),
}

impl Assembler {
    pub(super) fn arguments<'a>(&mut self, text: &mut Cursor<'a>) -> Result<Vec<Argument<'a>>> {
        let mut arguments = Vec::with_capacity(4);
        while !text.is_done() && (arguments.is_empty() || text.eat(",")) {
            let start = *text;
            let kind = self.argument(text)?;
            arguments.push(Argument {
                text: text.since(start),
                site: start.site(),
                kind,
            });
        }
        text.finish().map(|()| arguments)
    }

    fn argument(&mut self, text: &mut Cursor) -> Result<Kind> {
        let mut ahead = *text;
        if ahead.word().is_some_and(is_name) && ahead.is_at_comma_or_done() {
            *text = ahead;
            return Ok(Kind::Word);
        }
        // `rvtm disasm` and objdump name a target after its address: `0x10078 <main+0x8>`.
        let mut ahead = *text;
        if let Some(address) = ahead.word().filter(|it| it.starts_with("0x"))
            && let Some(name) = ahead.rest().strip_prefix('<')
            && name.ends_with('>')
        {
            let mut address = Cursor::new(address, text.site(), false);
            text.take_rest();
            return self.value(&mut address).map(Kind::Value);
        }
        let mut ahead = *text;
        if let Ok(base) = self.base(&mut ahead) {
            let offset = Value::new(0, std::mem::replace(text, ahead).site());
            return Ok(Kind::Memory(offset, base));
        }
        let value = self.value(text)?;
        Ok(match text.rest().starts_with('(') {
            true => Kind::Memory(value, self.base(text)?),
            false => Kind::Value(value),
        })
    }

    /// `(a0)`
    fn base(&self, text: &mut Cursor) -> Result<u8> {
        text.expect("(")?;
        let before = *text;
        let base = text
            .word()
            .and_then(|it| self.register(it, register::integer));
        let base = base.ok_or_else(|| before.expected("a register"))?;
        text.expect(")").map(|()| base)
    }

    /// A name in upper case is a register only if it is no symbol.
    pub(in crate::asm) fn register(&self, name: &str, find: fn(&str) -> Option<u8>) -> Option<u8> {
        find(name).or_else(|| {
            let is_upper = name.contains(|c: char| c.is_ascii_uppercase());
            (is_upper && !self.symbols.is_defined(name))
                .then(|| find(&name.to_ascii_lowercase()))?
        })
    }

    /// The first of `lists` that `arguments` fit, and the value of each of its operands.
    pub(super) fn choose(
        &mut self,
        mnemonic: &str,
        lists: impl Iterator<Item = &'static [Operand]> + Clone,
        arguments: &[Argument],
        ordering: i64,
        end: Site,
    ) -> Result<(usize, Vec<Value>)> {
        let mut furthest = None;
        for (index, operands) in lists.clone().enumerate() {
            match self.bind(operands, arguments, ordering) {
                Ok(bound) => {
                    let values = bound.into_iter().map(|bound| match bound {
                        Bound::Value(value) => value,
                        Bound::Symbol(name, site) => {
                            Value::new(self.symbols.mention(name, site), site)
                        }
                    });
                    return Ok((index, values.collect()));
                }
                Err((at, _)) if furthest.is_some_and(|(best, _)| best >= at) => {}
                Err(mismatch) => furthest = Some(mismatch),
            }
        }
        let (at, wanted) = furthest.expect("a mnemonic has a list of operands");
        Err(mismatch(mnemonic, lists, wanted, arguments.get(at), end))
    }

    /// Fails with the index of the argument that does not fit, and what was wanted there.
    fn bind<'a>(
        &self,
        operands: &[Operand],
        arguments: &[Argument<'a>],
        ordering: i64,
    ) -> std::result::Result<Vec<Bound<'a>>, (usize, Option<Style>)> {
        let (mut bound, mut at, mut previous) = (Vec::with_capacity(operands.len()), 0, None);
        for operand in operands {
            let implied = match operand.style {
                Style::Ordering => Some(ordering),
                Style::Hidden => Some(0),
                _ => operand
                    .default
                    .filter(|_| at == arguments.len())
                    .map(i64::from),
            };
            bound.push(match implied {
                Some(value) => Bound::Value(Value::new(value, self.site)),
                None => {
                    let fit = arguments
                        .get(at)
                        .and_then(|it| self.fit(operand, previous, it));
                    let fit = fit.ok_or((at, Some(operand.style)))?;
                    // An offset and its base are one argument.
                    at += usize::from(operand.style != Style::Offset);
                    fit
                }
            });
            previous = Some(operand.style);
        }
        if at == arguments.len() {
            Ok(bound)
        } else {
            Err((at, None))
        }
    }

    fn fit<'a>(
        &self,
        operand: &Operand,
        previous: Option<Style>,
        argument: &Argument<'a>,
    ) -> Option<Bound<'a>> {
        let &Argument { text, site, kind } = argument;
        let symbol = Some(Bound::Symbol(text, site));
        let takes = |value: Value| match (operand.style, value.half) {
            (_, None) | (Style::Upper, Some(Operator::High)) => true,
            (Style::Number | Style::Offset, Some(Operator::Low)) => operand.range().0 < 0,
            _ => false,
        };
        let number: i64 = match (operand.style, kind) {
            (Style::Register, Kind::Word) => self.register(text, register::integer)?.into(),
            (Style::Float, Kind::Word) => self.register(text, register::float)?.into(),
            (Style::Base, Kind::Memory(offset, base)) => {
                let is_whole = previous == Some(Style::Offset) || offset.expr.number() == Some(0);
                is_whole.then_some(base)?.into()
            }
            (Style::Offset, Kind::Memory(value, _))
            | (Style::Number | Style::Upper | Style::Target | Style::Csr, Kind::Value(value)) => {
                return takes(value).then_some(Bound::Value(value));
            }
            (Style::Target, Kind::Word) => return symbol,
            (Style::Number | Style::Upper, Kind::Word) => {
                let is_register = (self.register(text, register::integer))
                    .or_else(|| self.register(text, register::float));
                return symbol.filter(|_| is_register.is_none() || self.symbols.is_defined(text));
            }
            (Style::Csr, Kind::Word) => match csr::number(text) {
                Some(number) => number.into(),
                None if self.symbols.is_defined(text) => return symbol,
                None => csr::number(&text.to_ascii_lowercase())?.into(),
            },
            (Style::Rounding, Kind::Word) => {
                let is_named =
                    |mode: &Option<&str>| mode.is_some_and(|it| it.eq_ignore_ascii_case(text));
                ROUNDING_MODES.iter().position(is_named)? as i64
            }
            (Style::Accesses, Kind::Word) => accesses(text)?,
            (Style::Accesses, Kind::Value(value)) => value.expr.number().filter(|&it| it == 0)?,
            _ => return None,
        };
        Some(Bound::Value(Value::new(number, site)))
    }
}

/// `iorw`, or some of those letters.
fn accesses(letters: &str) -> Option<i64> {
    letters.chars().try_fold(0, |set, letter| {
        let bit = 0b1000 >> ACCESSES.find(letter.to_ascii_lowercase())?;
        (set & bit == 0).then_some(set | bit)
    })
}
