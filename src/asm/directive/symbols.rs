//! Labels, and the directives that define and describe symbols.

use crate::asm::Assembler;
use crate::asm::fault::{Result, Site, quoted};
use crate::asm::link::GapKind;
use crate::asm::read::Cursor;
use crate::asm::symbols::{Binding, Expr, Kind, Meaning};
use crate::isa::operands::IMM;
use crate::isa::register;

/// What `.rvtm_classify` gives for a number that fits an `addi`, and for any other expression.
const SMALL_NUMBER: i64 = 32;
const OTHER_VALUE: i64 = 33;

/// A common symbol is aligned to its size, up to this.
const COMMON_ALIGNMENT: u64 = 16;

impl Assembler {
    /// The address of what is emitted next.
    pub(in crate::asm) fn here(&mut self) -> Expr {
        self.symbols
            .add(Meaning::Label(self.sections.place()), self.site)
    }

    pub(in crate::asm) fn label(&mut self, text: &mut Cursor) -> Result {
        let (mut ahead, place) = (*text, self.sections.place());
        match ahead.word().and_then(|word| word.parse().ok()) {
            Some(number) => {
                *text = ahead;
                self.symbols.define_numbered(number, place, self.site);
            }
            None => self.define(text.name()?, Meaning::Label(place), false, self.site)?,
        }
        text.expect(":")
    }

    pub(in crate::asm) fn define(
        &mut self,
        name: &str,
        meaning: Meaning,
        is_variable: bool,
        site: Site,
    ) -> Result {
        let result = self.symbols.define(name, meaning, is_variable, site);
        result.map_err(|first| {
            let cure = match (first.file, first.line) == (site.file, site.line) {
                true => "a label that is repeated can be a number, as in `1:`",
                false => "choose another name",
            };
            let (name, path) = (quoted(name), self.sources.file(first).path.display());
            site.fault(format!(
                "{name} is defined already, at {path}:{}; {cure}",
                first.line
            ))
        })
    }

    pub(super) fn equate(&mut self, text: &mut Cursor, is_variable: bool) -> Result {
        let (site, name) = (text.site(), text.name()?);
        text.expect(",")?;
        let value = self.expression(text)?;
        self.define(name, Meaning::Alias(value), is_variable, site)
    }

    /// `name = value`
    pub(in crate::asm) fn assign(&mut self, name: &str, text: &mut Cursor) -> Result {
        let value = self.expression(text)?;
        match name {
            "." => self.emit_gap(GapKind::Org { fill: 0 }, value, self.site),
            _ => self.define(name, Meaning::Alias(value), true, self.site)?,
        }
        text.finish()
    }

    pub(super) fn bind_names(&mut self, text: &mut Cursor, binding: Option<Binding>) -> Result {
        self.each(text, |it, text| {
            let symbol = it.symbols.entry(text.name()?, it.site);
            if symbol.binding != Binding::Weak {
                symbol.binding = binding.unwrap_or(symbol.binding);
            }
            Ok(())
        })
    }

    pub(super) fn symbol_type(&mut self, text: &mut Cursor) -> Result {
        let name = text.name()?;
        text.eat(",");
        let before = *text;
        let kind = match text.take_rest().trim_matches(['@', '%', '"']) {
            "function" | "STT_FUNC" => Kind::Function,
            "object" | "STT_OBJECT" | "tls_object" | "gnu_unique_object" => Kind::Object,
            "notype" | "STT_NOTYPE" => Kind::Unknown,
            _ => return Err(before.expected("`@function` or `@object`")),
        };
        self.symbols.entry(name, self.site).kind = kind;
        Ok(())
    }

    pub(super) fn symbol_size(&mut self, text: &mut Cursor) -> Result {
        let name = text.name()?;
        text.expect(",")?;
        self.symbols.entry(name, self.site).size = Some(self.expression(text)?);
        Ok(())
    }

    /// `.comm name, size, alignment`
    pub(super) fn common(&mut self, text: &mut Cursor) -> Result {
        let (site, name) = (text.site(), text.name()?);
        text.expect(",")?;
        let size = self.constant_in(text, 0..=i64::MAX, "a size")?;
        let alignment = match text.eat(",") {
            true => self.alignment(text)?,
            false => (size as u64).next_power_of_two().min(COMMON_ALIGNMENT),
        };
        // Apart from `.bss` itself, where a variable may be half written.
        let section = self.open_well_known(".bss.common", 0);
        self.within(section, |it| {
            it.align(alignment, None, None)?;
            it.define(name, Meaning::Label(it.sections.place()), false, site)?;
            it.sections.repeat(&[0], size as u64, site)
        })?;
        let symbol = self.symbols.entry(name, site);
        (symbol.kind, symbol.size) = (Kind::Object, Some(size.into()));
        Ok(())
    }

    /// `.rvtm_classify name, operand` sets `name` to the operand's number, if it is a register.
    pub(super) fn classify(&mut self, text: &mut Cursor) -> Result {
        let name = text.name()?;
        text.expect(",")?;
        let class = match self.register(text.rest(), register::integer) {
            Some(number) => number.into(),
            None => match self
                .expression(text)?
                .number()
                .and_then(|it| IMM.insert(it))
            {
                Some(_) => SMALL_NUMBER,
                None => OTHER_VALUE,
            },
        };
        text.take_rest();
        self.define(name, Meaning::Alias(class.into()), true, self.site)
    }
}
