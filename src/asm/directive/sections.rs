//! The directives that choose a section, and a position in it.

use crate::asm::fault::{Result, quoted};
use crate::asm::link::{GapKind, padding};
use crate::asm::read::Cursor;
use crate::asm::section::{Class, family};
use crate::asm::{Assembler, limits};

/// Of a section's flags, only `a`, `w`, `x` and `T` matter to a program that is linked already.
const FLAGS: &str = "awxTMSGRoed?";

impl Assembler {
    fn switch_to(&mut self, section: u32) {
        self.previous_section = std::mem::replace(&mut self.sections.current, section);
    }

    /// Does `work` in another section.
    pub(in crate::asm) fn within<T>(
        &mut self,
        section: u32,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let before = std::mem::replace(&mut self.sections.current, section);
        let result = work(self);
        self.sections.current = before;
        result
    }

    pub(in crate::asm) fn open_well_known(&mut self, name: &str, subsection: i64) -> u32 {
        let (_, class) = family(name).expect("a well-known name");
        self.sections.open(name, subsection, class, self.site)
    }

    pub(super) fn well_known_section(&mut self, name: &str, text: &mut Cursor) -> Result {
        let subsection = if text.is_done() {
            0
        } else {
            self.constant(text)?
        };
        let section = self.open_well_known(name, subsection);
        self.switch_to(section);
        Ok(())
    }

    pub(super) fn subsection(&mut self, text: &mut Cursor) -> Result {
        let (subsection, now) = (self.constant(text)?, self.sections.now());
        let (name, class) = (now.name.clone(), now.class);
        let section = self.sections.open(&name, subsection, class, self.site);
        self.switch_to(section);
        Ok(())
    }

    /// `.section name, "flags", @type`. What follows those is for a linker that merges and drops.
    pub(super) fn section(&mut self, text: &mut Cursor) -> Result {
        let before = *text;
        let name = match text.rest().starts_with('"') {
            true => text.text()?,
            false => text.take_while(|c| c != ',' && !c.is_whitespace()).into(),
        };
        if name.is_empty() || name.contains('\0') {
            return Err(before.expected("the name of a section"));
        }
        let (mut flags, mut has_bytes) = (None, true);
        if text.eat(",") {
            let (site, letters) = (text.site(), text.text()?);
            if let Some(unknown) = letters.chars().find(|&c| !FLAGS.contains(c)) {
                return Err(site.fault(format!(
                    "there is no flag `{unknown}`; write \"ax\" for code, \"aw\" for data, or \"a\" \
                     for constants"
                )));
            }
            flags = Some(letters);
            has_bytes = !text.take_rest().contains("nobits");
        }
        let usual = family(&name).map(|(_, class)| class);
        let class = class_of(usual, flags.as_deref().unwrap_or_default(), has_bytes);
        let is_new = self.sections.find(&name, 0).is_none();
        if is_new && flags.is_none() && class == Class::Unloaded && !is_for_tools(&name) {
            self.warn(before.site().fault(format!(
                "{} has no flags, so it is not loaded; add `, \"ax\"` for code or `, \"aw\"` for data",
                quoted(&name)
            )));
        }
        let section = self.sections.open(&name, 0, class, self.site);
        self.switch_to(section);
        self.sections.now().is_writable |= flags.is_some_and(|flags| flags.contains('w'));
        Ok(())
    }

    pub(super) fn push_section(&mut self, text: &mut Cursor) -> Result {
        self.pushed_sections
            .push((self.sections.current, self.previous_section));
        self.section(text)
    }

    pub(super) fn pop_section(&mut self) -> Result {
        let pushed = self.pushed_sections.pop();
        let fault = || self.site.fault("`.popsection` follows no `.pushsection`");
        (self.sections.current, self.previous_section) = pushed.ok_or_else(fault)?;
        Ok(())
    }

    pub(super) fn previous_section(&mut self) -> Result {
        self.switch_to(self.previous_section);
        Ok(())
    }

    /// `.balign bytes, fill, most`, or the same with the bytes as a power of two.
    pub(super) fn align_by(&mut self, text: &mut Cursor, is_power: bool) -> Result {
        let alignment = if is_power {
            let (site, power) = (text.site(), self.constant(text)?);
            let most = limits::ALIGNMENT.ilog2();
            if !(0..=most.into()).contains(&power) {
                return Err(site.fault(format!(
                    "this is a power of two, from 0 to {most}; `.balign {power}` counts in bytes"
                )));
            }
            1 << power
        } else {
            self.alignment(text)?
        };
        let fill = self.fill_byte(text)?;
        let most = text
            .eat(",")
            .then(|| self.constant_in(text, 0..=i64::MAX, "a count"));
        self.align(
            alignment,
            fill,
            most.transpose()?.filter(|&it| it > 0).map(|it| it as u64),
        )
    }

    /// An alignment in bytes.
    pub(super) fn alignment(&mut self, text: &mut Cursor) -> Result<u64> {
        let site = text.site();
        let bytes = self.constant_in(text, 0..=limits::ALIGNMENT as i64, "an alignment")?;
        let alignment = Some(bytes.max(1) as u64).filter(|it| it.is_power_of_two());
        alignment
            .ok_or_else(|| site.fault(format!("an alignment must be a power of two, not {bytes}")))
    }

    /// Pads to a multiple of `alignment`, unless that takes more than `most` bytes.
    pub(in crate::asm) fn align(
        &mut self,
        alignment: u64,
        fill: Option<u8>,
        most: Option<u64>,
    ) -> Result {
        let section = self.sections.now();
        section.alignment = section.alignment.max(alignment);
        let fill = fill.or((section.class != Class::Code).then_some(0));
        let most = most.unwrap_or(alignment).min(alignment) as u32;
        if !section.gaps.is_empty() {
            self.emit_gap(
                GapKind::Align { fill, most },
                (alignment as i64).into(),
                self.site,
            );
            return Ok(());
        }
        let size = u64::from(section.length).wrapping_neg() % alignment;
        match size <= most.into() {
            true => self.sections.emit(&padding(size, fill), self.site),
            false => Ok(()),
        }
    }

    pub(in crate::asm) fn org(&mut self, text: &mut Cursor) -> Result {
        let (site, target) = (text.site(), self.expression(text)?);
        let fill = self.fill_byte(text)?.unwrap_or(0);
        self.emit_gap(GapKind::Org { fill }, target, site);
        Ok(())
    }
}

/// Flags can only add to what a well-known name implies.
fn class_of(usual: Option<Class>, flags: &str, has_bytes: bool) -> Class {
    let has = |flag| flags.contains(flag);
    match usual {
        _ if has('x') => Class::Code,
        Some(Class::ReadOnly) if has('w') => Class::Data,
        Some(usual) => usual,
        None if has('T') && has_bytes => Class::ThreadData,
        None if has('T') => Class::ThreadZeros,
        None if !has('a') => Class::Unloaded,
        None if !has_bytes => Class::Zeros,
        None if has('w') => Class::Data,
        None => Class::ReadOnly,
    }
}

fn is_for_tools(name: &str) -> bool {
    [".debug", ".note", ".comment", ".gnu"]
        .iter()
        .any(|prefix| name.starts_with(prefix))
}
