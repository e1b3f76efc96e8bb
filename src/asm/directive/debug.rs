//! What a compiler says about its code: `.file`, `.loc` and `.cfi_*`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use gimli::Register;
use gimli::write::CallFrameInstruction as Rule;

use crate::asm::fault::{Result, Site};
use crate::asm::read::Cursor;
use crate::asm::section::Place;
use crate::asm::symbols::Meaning;
use crate::asm::{Assembler, limits};
use crate::isa::register;

pub const FRAME_RULES: [&str; 14] = [
    ".cfi_def_cfa",
    ".cfi_def_cfa_register",
    ".cfi_def_cfa_offset",
    ".cfi_adjust_cfa_offset",
    ".cfi_offset",
    ".cfi_rel_offset",
    ".cfi_register",
    ".cfi_restore",
    ".cfi_undefined",
    ".cfi_same_value",
    ".cfi_remember_state",
    ".cfi_restore_state",
    ".cfi_return_column",
    ".cfi_escape",
];

const RA: Register = Register(1);

/// DWARF numbers the floating-point registers after the integer ones.
const FIRST_FLOAT: u8 = 32;

/// The most bytes that a frame's offsets may span.
const FRAME_REACH: i64 = i32::MAX as i64;

#[derive(Default)]
pub struct Annotations {
    pub files: BTreeMap<u32, PathBuf>,
    pub locations: Vec<Location>,
    pub procedures: Vec<Procedure>,
    pub open: Option<Procedure>,
}

/// A `.loc`.
#[derive(Clone, Copy)]
pub struct Location {
    pub place: Place,
    pub file: u32,
    pub line: u32,
    pub column: u32,
    pub is_statement: bool,
    pub ends_prologue: bool,
}

/// From `.cfi_startproc` to `.cfi_endproc`.
pub struct Procedure {
    pub site: Site,
    pub start: Place,
    pub end: Place,
    pub link: Register,
    pub rules: Vec<(Place, Rule)>,
    /// The distance of the frame's base from its register, and what it was at each remembered state.
    offset: i32,
    remembered: Vec<i32>,
    /// Whether it has raw rules, without which the others would mislead.
    has_escape: bool,
}

impl Assembler {
    /// `.file number "folder" "name"`. Without a number it only names the source.
    pub(super) fn file(&mut self, text: &mut Cursor) -> Result {
        if !text.rest().starts_with('"') {
            let number = self.constant_in(text, 0..=limits::FILE_NUMBER, "a file's number")?;
            let (before, mut path) = (*text, PathBuf::from(text.text()?));
            if text.rest().starts_with('"') {
                path.push(text.text()?);
            }
            if path.as_os_str().is_empty() || path.to_string_lossy().contains('\0') {
                return Err(before.expected("the name of a file"));
            }
            self.annotations.files.insert(number as u32, path);
        }
        text.take_rest();
        Ok(())
    }

    /// `.loc file line column`, and then words, some with a value.
    pub(super) fn loc(&mut self, text: &mut Cursor) -> Result {
        let number = |text: &mut Cursor| {
            let before = *text;
            (text.word().and_then(|word| word.parse().ok()))
                .ok_or_else(|| before.expected("a number"))
        };
        let (site, file, line) = (text.site(), number(text)?, number(text)?);
        if !self.annotations.files.contains_key(&file) {
            return Err(site.fault(format!("no `.file {file}` is above this line")));
        }
        let has_column = text.rest().starts_with(|c: char| c.is_ascii_digit());
        let mut location = Location {
            place: self.sections.place(),
            file,
            line,
            column: if has_column { number(text)? } else { 0 },
            is_statement: (self.annotations.locations.last()).is_none_or(|it| it.is_statement),
            ends_prologue: false,
        };
        while !text.is_done() {
            let before = *text;
            match text.word() {
                Some("is_stmt") => location.is_statement = number(text)? != 0,
                Some("prologue_end") => location.ends_prologue = true,
                Some("epilogue_begin" | "basic_block") => {}
                Some("discriminator" | "isa") => drop(number(text)?),
                // Views tell apart the rows of one address. Debuggers do without them.
                Some("view") if text.rest().starts_with(['-', '0']) => drop(self.constant(text)?),
                Some("view") => self.define(text.name()?, Meaning::Alias(0.into()), false, site)?,
                _ => return Err(before.expected("a word such as `is_stmt`")),
            }
        }
        self.annotations.locations.push(location);
        Ok(())
    }

    pub(super) fn start_procedure(&mut self, text: &mut Cursor) -> Result {
        text.eat("simple");
        let start = self.sections.place();
        let procedure = Procedure {
            site: self.site,
            start,
            end: start,
            link: RA,
            rules: Vec::new(),
            offset: 0,
            remembered: Vec::new(),
            has_escape: false,
        };
        match self.annotations.open.replace(procedure) {
            Some(open) => Err(open.site.fault("this has no `.cfi_endproc`")),
            None => Ok(()),
        }
    }

    pub(super) fn end_procedure(&mut self) -> Result {
        self.procedure()?.end = self.sections.place();
        let procedure = self.annotations.open.take().filter(|it| !it.has_escape);
        self.annotations.procedures.extend(procedure);
        Ok(())
    }

    fn procedure(&mut self) -> Result<&mut Procedure> {
        let is_here = |it: &&mut Procedure| it.start.section == self.sections.current;
        let open = self.annotations.open.as_mut().filter(is_here);
        open.ok_or_else(|| {
            self.site
                .fault("this follows no `.cfi_startproc` in its section")
        })
    }

    /// One of `FRAME_RULES`.
    pub(super) fn frame_rule(&mut self, directive: &str, text: &mut Cursor) -> Result {
        let (place, mut offset) = (self.sections.place(), self.procedure()?.offset);
        let rule = match directive {
            ".cfi_def_cfa" => {
                let base = self.frame_register(text)?;
                offset = self.frame_offset(text)?;
                Rule::Cfa(base, offset)
            }
            ".cfi_def_cfa_offset" | ".cfi_adjust_cfa_offset" => {
                let from = if directive.contains("adjust") {
                    offset
                } else {
                    0
                };
                offset = self.frame_offset(text)?.wrapping_add(from);
                Rule::CfaOffset(offset)
            }
            ".cfi_def_cfa_register" => Rule::CfaRegister(self.frame_register(text)?),
            ".cfi_offset" => Rule::Offset(self.frame_register(text)?, self.frame_offset(text)?),
            ".cfi_rel_offset" => Rule::Offset(
                self.frame_register(text)?,
                self.frame_offset(text)?.wrapping_sub(offset),
            ),
            ".cfi_register" => {
                Rule::Register(self.frame_register(text)?, self.frame_register(text)?)
            }
            ".cfi_restore" => Rule::Restore(self.frame_register(text)?),
            ".cfi_undefined" => Rule::Undefined(self.frame_register(text)?),
            ".cfi_same_value" => Rule::SameValue(self.frame_register(text)?),
            ".cfi_remember_state" => {
                self.procedure()?.remembered.push(offset);
                Rule::RememberState
            }
            ".cfi_restore_state" => {
                let remembered = self.procedure()?.remembered.pop();
                offset = remembered
                    .ok_or_else(|| self.site.fault("this follows no `.cfi_remember_state`"))?;
                Rule::RestoreState
            }
            ".cfi_return_column" => {
                self.procedure()?.link = self.frame_register(text)?;
                return Ok(());
            }
            _ => {
                text.take_rest();
                self.procedure()?.has_escape = true;
                return Ok(());
            }
        };
        let procedure = self.procedure()?;
        procedure.offset = offset;
        procedure.rules.push((place, rule));
        Ok(())
    }

    /// A register by its name or DWARF's number, and the comma after it.
    fn frame_register(&mut self, text: &mut Cursor) -> Result<Register> {
        let mut ahead = *text;
        let name = ahead.word().unwrap_or_default();
        let float = || Some(self.register(name, register::float)? + FIRST_FLOAT);
        let number = match self.register(name, register::integer).or_else(float) {
            Some(number) => {
                *text = ahead;
                number
            }
            None => self.constant_in(text, 0..=127, "a register's number")? as u8,
        };
        text.eat(",");
        Ok(Register(number.into()))
    }

    fn frame_offset(&mut self, text: &mut Cursor) -> Result<i32> {
        Ok(self.constant_in(text, -FRAME_REACH..=FRAME_REACH, "an offset")? as i32)
    }
}
