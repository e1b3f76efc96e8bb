//! The table of directives. Those of conditions are in `read`, since they count even where hidden.

mod data;
mod debug;
mod modes;
mod sections;
mod symbols;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::Assembler;
use super::fault::Result;
use super::read::{Cursor, Origin};
use super::symbols::Binding;
pub use debug::{Annotations, Location, Procedure};
pub use modes::Modes;

type Handler = fn(&mut Assembler, &mut Cursor) -> Result;

/// Each with all its names.
#[rustfmt::skip]
static DIRECTIVES: &[(&str, Handler)] = &[
    (".text",                          |it, text| it.well_known_section(".text", text)),
    (".data",                          |it, text| it.well_known_section(".data", text)),
    (".rodata",                        |it, text| it.well_known_section(".rodata", text)),
    (".bss",                           |it, text| it.well_known_section(".bss", text)),
    (".section",                       Assembler::section),
    (".subsection",                    Assembler::subsection),
    (".pushsection",                   Assembler::push_section),
    (".popsection",                    |it, _| it.pop_section()),
    (".previous",                      |it, _| it.previous_section()),
    (".align .p2align",                |it, text| it.align_by(text, true)),
    (".balign",                        |it, text| it.align_by(text, false)),
    (".org",                           Assembler::org),

    (".byte",                          |it, text| it.integers(text, 1)),
    (".half .short .hword .2byte",     |it, text| it.integers(text, 2)),
    (".word .long .int .4byte",        |it, text| it.integers(text, 4)),
    (".dword .quad .8byte",            |it, text| it.integers(text, 8)),
    (".octa",                          |it, text| it.each(text, Assembler::octa)),
    (".dtprelword",                    |it, text| it.thread_offsets(text, 4)),
    (".dtpreldword",                   |it, text| it.thread_offsets(text, 8)),
    (".uleb128",                       |it, text| it.leb128s(text, false)),
    (".sleb128",                       |it, text| it.leb128s(text, true)),
    (".float .single",                 |it, text| it.each(text, Assembler::single)),
    (".double",                        |it, text| it.each(text, Assembler::double)),
    (".ascii",                         |it, text| it.strings(text, &[])),
    (".string .asciz",                 |it, text| it.strings(text, &[0])),
    (".zero .space .skip",             Assembler::space),
    (".fill",                          Assembler::fill),
    (".incbin",                        Assembler::include_binary),
    (".insn",                          Assembler::insn),

    (".equ .set",                      |it, text| it.equate(text, true)),
    (".equiv",                         |it, text| it.equate(text, false)),
    (".globl .global",                 |it, text| it.bind_names(text, Some(Binding::Global))),
    (".weak",                          |it, text| it.bind_names(text, Some(Binding::Weak))),
    (".local",                         |it, text| it.bind_names(text, Some(Binding::Local))),
    (".extern .hidden .protected .internal .variant_cc", |it, text| it.bind_names(text, None)),
    (".type",                          Assembler::symbol_type),
    (".size",                          Assembler::symbol_size),
    (".comm .lcomm",                   Assembler::common),

    (".include",                       Assembler::include),
    (".macro",                         Assembler::define_macro),
    (".exitm",                         |it, _| it.reader.exit_macro(it.site)),
    (".purgem",                        Assembler::purge_macro),
    (".rept",                          Assembler::repeat),
    (".irp",                           |it, text| it.repeat_for_each(text, false)),
    (".irpc",                          |it, text| it.repeat_for_each(text, true)),
    (".endm",                          |it, _| Err(it.site.fault("`.endm` follows no `.macro`"))),
    (".endr",                          |it, _| Err(it.site.fault("`.endr` follows no `.rept` or `.irp`"))),
    (".error .err",                    Assembler::error),
    (".warning",                       Assembler::warning),
    (".end",                           |it, text| { it.reader.stop(); ignore(it, text) }),

    (".option",                        Assembler::option),
    (".attribute",                     Assembler::attribute),
    (".file",                          Assembler::file),
    (".loc",                           Assembler::loc),
    (".cfi_startproc",                 Assembler::start_procedure),
    (".cfi_endproc",                   |it, _| it.end_procedure()),
    (".cfi_sections .cfi_personality .cfi_lsda .cfi_signal_frame", ignore),
    (".ident .addrsig .addrsig_sym .gnu_attribute .list .nolist .title .sbttl", ignore),

    // For the supplied macros.
    (".rvtm_classify",                 Assembler::classify),
    (".rvtm_where",                    |it, _| it.name_this_line()),
];

/// The names that a mistyped one may have been meant to be.
pub fn names() -> impl Iterator<Item = &'static str> {
    let names = DIRECTIVES.iter().flat_map(|(names, _)| names.split(' '));
    let names = names
        .chain(Assembler::condition_names())
        .chain(debug::FRAME_RULES);
    names.filter(|name| !name.starts_with(".rvtm_"))
}

fn ignore(_: &mut Assembler, text: &mut Cursor) -> Result {
    text.take_rest();
    Ok(())
}

impl Assembler {
    /// Carries out the directive `name`, if there is one.
    pub(super) fn directive(&mut self, name: &str, text: &mut Cursor) -> Option<Result> {
        static HANDLERS: LazyLock<FxHashMap<&str, Handler>> = LazyLock::new(|| {
            let each = |&(names, handler): &(&'static str, Handler)| {
                names.split(' ').map(move |name| (name, handler))
            };
            DIRECTIVES.iter().flat_map(each).collect()
        });
        let result = match HANDLERS.get(name) {
            Some(handler) => handler(self, text),
            None if debug::FRAME_RULES.contains(&name) => self.frame_rule(name, text),
            None => return None,
        };
        Some(result.and_then(|()| text.finish()))
    }

    /// Reads a list of what `item` reads.
    fn each(
        &mut self,
        text: &mut Cursor,
        mut item: impl FnMut(&mut Self, &mut Cursor) -> Result,
    ) -> Result {
        let mut goes_on = !text.is_done();
        while goes_on {
            item(self, text)?;
            goes_on = text.eat(",");
        }
        Ok(())
    }

    fn include(&mut self, text: &mut Cursor) -> Result {
        let site = text.site();
        let statements = self.sources.include(&text.text()?, site)?;
        self.reader.insert(Origin::File, statements, 1, site)
    }

    fn error(&mut self, text: &mut Cursor) -> Result {
        Err(self.site.fault(match text.is_done() {
            true => "the source says that this is an error".into(),
            false => text.text()?,
        }))
    }

    fn warning(&mut self, text: &mut Cursor) -> Result {
        self.warn(self.site.fault(text.text()?));
        Ok(())
    }
}
