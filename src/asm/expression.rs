//! Reads expressions. What is known already is worked out at once, and the rest at the link.

use std::num::IntErrorKind;
use std::ops::RangeInclusive;

use super::fault::{Result, Site, quoted};
use super::operator::{INFIX, Operator};
use super::read::{Cursor, is_name};
use super::symbols::Expr;
use super::{Assembler, limits};

impl Assembler {
    pub(super) fn expression(&mut self, text: &mut Cursor) -> Result<Expr> {
        self.binding_from(0, text, 0)
    }

    /// An expression whose value is needed now.
    pub(super) fn constant(&mut self, text: &mut Cursor) -> Result<i64> {
        let start = *text;
        self.expression(text)?.number().ok_or_else(|| {
            start.site().fault(format!(
                "the value of {} is not known here; define it above this line, as a number",
                quoted(text.since(start))
            ))
        })
    }

    pub(super) fn constant_in(
        &mut self,
        text: &mut Cursor,
        range: RangeInclusive<i64>,
        what: &str,
    ) -> Result<i64> {
        let (site, value) = (text.site(), self.constant(text)?);
        match range.clone().into_inner() {
            _ if range.contains(&value) => Ok(value),
            (least, i64::MAX) => Err(format!("{what} must be at least {least}, not {value}")),
            (least, most) => Err(format!(
                "{what} must be from {least} to {most}, not {value}"
            )),
        }
        .map_err(|message| site.fault(message))
    }

    /// Terms, and the operators between them that bind at least as tightly as `rank`.
    fn binding_from(&mut self, rank: u8, text: &mut Cursor, depth: usize) -> Result<Expr> {
        let mut left = self.term(text, depth)?;
        while !text.is_at_comma_or_done()
            && let Some(&(token, operator, its_rank)) = INFIX
                .iter()
                .find(|(token, ..)| text.rest().starts_with(token))
            && its_rank >= rank
        {
            let site = text.site();
            text.eat(token);
            let right = self.binding_from(its_rank + 1, text, depth)?;
            left = self.symbols.combine(operator, left, right, site)?;
        }
        Ok(left)
    }

    fn term(&mut self, text: &mut Cursor, depth: usize) -> Result<Expr> {
        let site = text.site();
        if depth > limits::EXPRESSION_DEPTH {
            return Err(site.fault(format!(
                "this expression nests more than {} deep, which is the limit",
                limits::EXPRESSION_DEPTH
            )));
        }
        let (operator, left) = match text.rest().chars().next() {
            Some('(') => {
                text.eat("(");
                let inside = self.binding_from(0, text, depth + 1)?;
                return text.expect(")").map(|()| inside);
            }
            Some('\'') => return Ok(i64::from(text.character()?).into()),
            Some('+') => (Operator::Add, 0),
            Some('-') => (Operator::Subtract, 0),
            Some('~') => (Operator::Xor, -1),
            Some('!') => (Operator::Equal, 0),
            _ => return self.atom(text),
        };
        text.take(1);
        let right = self.term(text, depth + 1)?;
        let result = self.symbols.combine(operator, left.into(), right, site)?;
        match operator {
            // A comparison gives -1, but `!` gives 1.
            Operator::Equal => self.symbols.combine(Operator::And, result, 1.into(), site),
            _ => Ok(result),
        }
    }

    fn atom(&mut self, text: &mut Cursor) -> Result<Expr> {
        let site = text.site();
        let Some(word) = text.word() else {
            return Err(text.expected("a number or a symbol"));
        };
        if word == "." {
            return Ok(self.here());
        }
        if is_name(word) {
            // A static program has no procedure linkage table.
            text.eat("@plt");
            return Ok(self.symbols.mention(word, site));
        }
        let label = |suffix| word.strip_suffix(suffix)?.parse().ok();
        if let Some(number) = label('b') {
            return self.symbols.previous(number, site);
        }
        if let Some(number) = label('f') {
            return Ok(self.symbols.upcoming(number, site));
        }
        let number = u64::try_from(integer(word, site)?).map_err(|_| too_large(word, site))?;
        Ok((number as i64).into())
    }
}

/// A number as C writes it, or in binary after `0b`.
pub fn integer(word: &str, site: Site) -> Result<u128> {
    let digits = word.trim_end_matches(['u', 'U', 'l', 'L']);
    let (radix, digits) = match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &digits[2..]),
        [b'0', b'b' | b'B', ..] => (2, &digits[2..]),
        [b'0', b'0'..=b'9', ..] => (8, digits),
        _ => (10, digits),
    };
    u128::from_str_radix(digits, radix).map_err(|error| {
        let cure = match (error.kind(), radix) {
            (IntErrorKind::PosOverflow, _) => return too_large(word, site),
            (_, 8) => "a leading 0 makes it octal",
            _ => "write one as in 42, 0x2a or 0b101010",
        };
        site.fault(format!("{} is not a whole number; {cure}", quoted(word)))
    })
}

fn too_large(word: &str, site: Site) -> super::fault::Fault {
    site.fault(format!("{} has too many bits", quoted(word)))
}
