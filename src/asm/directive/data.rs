//! The directives that emit data.

use std::io::{Read, Seek, SeekFrom};

use crate::asm::expression::integer;
use crate::asm::fault::{Result, Site, quoted};
use crate::asm::instruction::DYNAMIC_THREAD_BIAS;
use crate::asm::link::{GapKind, data_bytes, leb128};
use crate::asm::read::Cursor;
use crate::asm::section::Field;
use crate::asm::symbols::Expr;
use crate::asm::{Assembler, limits};

impl Assembler {
    pub(in crate::asm) fn emit_datum(&mut self, value: Expr, size: usize, site: Site) -> Result {
        let known = match value.number() {
            Some(number) => data_bytes(number, size).map_err(|why| site.fault(why))?,
            None => (self.sections.fix_up(Field::Data(size), value, site)).map(|()| [0; 8])?,
        };
        self.sections.emit(&known[..size], site)
    }

    pub(super) fn integers(&mut self, text: &mut Cursor, size: usize) -> Result {
        self.each(text, |it, text| {
            let (site, value) = (text.site(), it.expression(text)?);
            it.emit_datum(value, size, site)
        })
    }

    pub(super) fn thread_offsets(&mut self, text: &mut Cursor, size: usize) -> Result {
        self.each(text, |it, text| {
            let (site, target) = (text.site(), it.expression(text)?);
            let offset = it.thread_offset(target)?.plus(-DYNAMIC_THREAD_BIAS);
            it.emit_datum(offset, size, site)
        })
    }

    /// Only a plain number can have more than 64 bits.
    pub(super) fn octa(&mut self, text: &mut Cursor) -> Result {
        let (mut ahead, site) = (*text, text.site());
        let word = ahead.word().filter(|_| ahead.is_at_comma_or_done());
        let value = match word.filter(|word| word.starts_with(|c: char| c.is_ascii_digit())) {
            Some(digits) => {
                *text = ahead;
                integer(digits, site)?
            }
            None => i128::from(self.constant(text)?) as u128,
        };
        self.sections.emit(&value.to_le_bytes(), site)
    }

    pub(super) fn leb128s(&mut self, text: &mut Cursor, is_signed: bool) -> Result {
        self.each(text, |it, text| {
            let (site, value) = (text.site(), it.expression(text)?);
            if let Some(number) = value.number() {
                return it.sections.emit(&leb128(number, is_signed, 0), site);
            }
            it.sections.require_bytes(site)?;
            it.emit_gap(GapKind::Leb128 { is_signed }, value, site);
            Ok(())
        })
    }

    pub(super) fn single(&mut self, text: &mut Cursor) -> Result {
        let (site, value) = (text.site(), float::<f32>(text)?);
        // GNU's NaN has every bit of its payload set.
        let bits = value.to_bits() | if value.is_nan() { u32::MAX >> 1 } else { 0 };
        self.sections.emit(&bits.to_le_bytes(), site)
    }

    pub(super) fn double(&mut self, text: &mut Cursor) -> Result {
        let (site, value) = (text.site(), float::<f64>(text)?);
        let bits = value.to_bits() | if value.is_nan() { u64::MAX >> 1 } else { 0 };
        self.sections.emit(&bits.to_le_bytes(), site)
    }

    /// Strings with no comma between them are one.
    pub(super) fn strings(&mut self, text: &mut Cursor, end: &[u8]) -> Result {
        self.each(text, |it, text| {
            let (site, mut bytes) = (text.site(), text.string()?);
            while text.rest().starts_with('"') {
                bytes.append(&mut text.string()?);
            }
            bytes.extend(end);
            it.sections.emit(&bytes, site)
        })
    }

    pub(super) fn space(&mut self, text: &mut Cursor) -> Result {
        let (site, size) = (text.site(), self.expression(text)?);
        let fill = self.fill_byte(text)?.unwrap_or(0);
        match size.number().and_then(|size| u64::try_from(size).ok()) {
            Some(size) => return self.sections.repeat(&[fill], size, site),
            None => self.emit_gap(GapKind::Space { fill }, size, site),
        }
        Ok(())
    }

    /// The byte after a comma, unless it is left out.
    pub(super) fn fill_byte(&mut self, text: &mut Cursor) -> Result<Option<u8>> {
        if !text.eat(",") || text.is_at_comma_or_done() {
            return Ok(None);
        }
        let (site, byte) = (
            text.site(),
            self.constant_in(text, -128..=255, "a byte")? as u8,
        );
        if byte != 0 {
            self.sections.require_bytes(site)?;
        }
        Ok(Some(byte))
    }

    /// `.fill count, size, value`. As in GNU's assembler, only 32 bits of the value count.
    pub(super) fn fill(&mut self, text: &mut Cursor) -> Result {
        let count = self.constant_in(text, 0..=i64::MAX, "a count")?;
        let size = if text.eat(",") {
            self.constant_in(text, 0..=8, "a size")?
        } else {
            1
        };
        let value = if text.eat(",") {
            self.constant(text)?
        } else {
            0
        };
        let pattern = u64::from(value as u32).to_le_bytes();
        self.sections
            .repeat(&pattern[..size as usize], count as u64, self.site)
    }

    /// `.incbin "file", skip, count`
    pub(super) fn include_binary(&mut self, text: &mut Cursor) -> Result {
        let (site, name) = (text.site(), text.text()?);
        let mut file = self.sources.binary(&name, site)?;
        let length = file.metadata().map_or(0, |it| it.len()) as i64;
        let mut number = |most: i64, what| match text.eat(",") {
            true => self.constant_in(text, 0..=most, what).map(Some),
            false => Ok(None),
        };
        let skip = number(length, "the bytes to skip")?.unwrap_or(0);
        let count = number(length - skip, "the bytes to take")?.unwrap_or(length - skip);
        let mut bytes = Vec::new();
        let most = (count as u64).min(limits::FILE_SIZE + 1);
        (file.seek(SeekFrom::Start(skip as u64)))
            .and_then(|_| file.take(most).read_to_end(&mut bytes))
            .map_err(|error| site.fault(format!("cannot read {}: {error}", quoted(&name))))?;
        self.sections.emit(&bytes, site)
    }

    /// Emits the file and line at which the present macro is used, as in `x.s:12`.
    pub(super) fn name_this_line(&mut self) -> Result {
        let site = self.sources.outermost(self.site);
        let name = self.sources.file(site).path.file_name().unwrap_or_default();
        let text = format!("{}:{}", name.display(), site.line);
        self.sections.emit(text.as_bytes(), site)
    }
}

fn float<F: std::str::FromStr>(text: &mut Cursor) -> Result<F> {
    let (site, written) = (text.site(), text.take_while(|c| c != ',').trim_end());
    let unmarked = ["0f", "0F", "0d", "0D"]
        .iter()
        .find_map(|mark| written.strip_prefix(mark));
    unmarked.unwrap_or(written).parse().map_err(|_| {
        site.fault(format!(
            "{} is not a number such as 1.5, -2e10 or inf",
            quoted(written)
        ))
    })
}
