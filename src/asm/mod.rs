//! The assembler: from one source file in GNU syntax to a static ELF executable.
//!
//! The source is read once. `read` yields its statements, and `instruction` and `directive` turn
//! them into the bytes of sections, leaving open whatever depends on an address. `library` then
//! supplies what the program lacks, and `link` places the sections and completes them.
//!
//! Time and memory grow in proportion to the source, and `limits` bounds both.

mod directive;
mod expression;
mod fault;
mod instruction;
mod library;
mod limits;
mod link;
mod operator;
mod read;
mod section;
mod symbols;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use thiserror::Error;

use crate::text;
use crate::types::RAM_BASE;
use directive::{Annotations, Modes};
use fault::{Fault, Result, Site, quoted};
use instruction::{GotEntry, Pairs};
use read::{Reader, Sources, Statement};
use section::{Class, Sections};
use symbols::{Expr, Symbols};

/// Where GNU's linker puts a Linux program.
const LINUX_BASE: u64 = 0x1_0000;

/// What a program runs on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Target {
    #[default]
    Linux,
    Bare,
}

#[derive(Default)]
pub struct Options {
    pub target: Target,
    /// The address of the code, in place of the target's usual one.
    pub base: Option<u64>,
    /// More folders for `.include` to look in.
    pub folders: Vec<PathBuf>,
    /// Assignments such as `N=4`, which are read before the file.
    pub definitions: Vec<String>,
    /// Whether debug information names the file's folder.
    pub records_folder: bool,
}

pub struct Program {
    pub elf: Vec<u8>,
    pub has_code: bool,
    /// Ready to print.
    pub warnings: String,
    /// The files that it was made from.
    pub inputs: Vec<PathBuf>,
}

#[derive(Debug, Error)]
pub enum AsmError {
    #[error("cannot assemble {}: {}", .0.display(), .1)]
    File(PathBuf, String),
    #[error("cannot assemble {}\n{}", .0.display(), .1.trim_end())]
    Faults(PathBuf, String),
}

/// All that is known of a program so far.
#[derive(Default)]
struct Assembler {
    sources: Sources,
    reader: Reader,
    /// The start of the present statement.
    site: Site,
    symbols: Symbols,
    sections: Sections,
    previous_section: u32,
    /// The current and the previous section at each `.pushsection`.
    pushed_sections: Vec<(u32, u32)>,
    modes: Modes,
    pushed_modes: Vec<Modes>,
    pairs: Pairs,
    got: FxHashMap<(GotEntry, Expr), Expr>,
    annotations: Annotations,
    recorded_folder: PathBuf,
    faults: Vec<Fault>,
    warnings: Vec<Fault>,
}

/// Assembles and links the file at `path`.
pub fn assemble(path: &Path, options: &Options) -> std::result::Result<Program, AsmError> {
    let text = Sources::read_first(path).map_err(|why| AsmError::File(path.into(), why))?;
    let mut assembler = Assembler::default();
    assembler.sources.folders = options.folders.clone();
    if options.records_folder {
        assembler.recorded_folder = path.with_file_name("");
    }
    let elf = assembler
        .build(path, text, options)
        .unwrap_or_else(|fault| {
            assembler.faults.push(fault);
            None
        });
    let warnings = assembler.show("warning", &assembler.warnings);
    let Some(elf) = elf else {
        let faults = assembler.show("error", &assembler.faults);
        return Err(AsmError::Faults(path.into(), warnings + &faults));
    };
    let is_filled = |it: &&section::Section| it.length > 0 || !it.gaps.is_empty();
    let mut filled = assembler.sections.all.iter().filter(is_filled).peekable();
    if filled.peek().is_none() {
        return Err(AsmError::File(
            path.into(),
            "it holds no instructions or data".into(),
        ));
    }
    Ok(Program {
        elf,
        has_code: filled.any(|it| it.class == Class::Code),
        warnings,
        inputs: assembler.sources.inputs(),
    })
}

impl Assembler {
    /// The ELF file, unless there are faults. A step is taken only if those before it had none.
    fn build(&mut self, path: &Path, text: String, options: &Options) -> Result<Option<Vec<u8>>> {
        self.site.line = 1;
        self.sections.current = self.open_well_known(".text", 0);
        let statements = self.sources.add(path, text, false)?;
        let definitions = options.definitions.join("\n");
        let definitions = self.sources.add(Path::new("--defsym"), definitions, true)?;
        self.assemble_all(definitions);
        self.assemble_all(statements);
        if let Some(open) = self
            .annotations
            .open
            .take()
            .filter(|_| self.faults.is_empty())
        {
            return Err(open.site.fault("this has no `.cfi_endproc`"));
        }
        if !self.faults.is_empty() {
            return Ok(None);
        }
        self.faults = self.symbols.close_numbered();

        let start = ["_start", "main"]
            .into_iter()
            .find(|it| self.symbols.is_defined(it));
        if let Some(name) = start {
            self.require_code(name)?;
        }
        let entry = start.map(|_| self.symbols.mention("_start", self.site));
        self.add_routines(options.target)?;
        self.add_edges()?;
        self.faults.extend(self.missing_symbols());
        if self.faults.is_empty() {
            self.faults = self.pair_halves();
        }
        if !self.faults.is_empty() {
            return Ok(None);
        }
        let base = options.base.unwrap_or(match options.target {
            Target::Linux => LINUX_BASE,
            Target::Bare => RAM_BASE.0,
        });
        self.link(base, entry)
    }

    fn require_code(&mut self, name: &str) -> Result {
        let start = self.symbols.mention(name, self.site);
        let section =
            (self.symbols.place_of(start)).map(|(it, _)| &self.sections.all[it.section as usize]);
        let Some(section) = section.filter(|it| it.class != Class::Code) else {
            return Ok(());
        };
        let symbol = self.symbols.get(name).expect("it is defined");
        Err(self.symbols.node_of(symbol).site.fault(format!(
            "the program starts here, but {} holds no code; put `.text` above this line",
            quoted(&section.name)
        )))
    }

    fn assemble_all(&mut self, statements: Rc<[Statement]>) {
        self.reader.start(statements);
        while let Some(next) = self.reader.next().transpose() {
            if let Err(fault) = next.and_then(|statement| self.assemble(&statement)) {
                if fault.is_fatal || self.faults.len() >= limits::ERRORS {
                    self.reader.stop();
                }
                self.faults.push(fault);
            }
        }
    }

    fn assemble(&mut self, statement: &Statement) -> Result {
        let text = &mut statement.cursor();
        self.site = statement.site;
        if statement.is_label {
            return if self.is_skipping() {
                Ok(())
            } else {
                self.label(text)
            };
        }
        let word = text.word().unwrap_or_default();
        let name = match word.contains(|c: char| c.is_ascii_uppercase()) {
            true => Cow::Owned(word.to_ascii_lowercase()),
            false => Cow::Borrowed(word),
        };
        if let Some(result) = self.condition(&name, text) {
            return result;
        } else if self.is_skipping() {
            return Ok(());
        } else if word.is_empty() {
            return Err(text.expected("an instruction, a directive or a label"));
        } else if text.eat("=") {
            return self.assign(word, text);
        }
        let result = (self.directive(&name, text))
            .or_else(|| self.use_macro(&name, text))
            .or_else(|| self.instruction(&name, text));
        result.unwrap_or_else(|| Err(self.site.fault(self.why_unknown(word, statement))))
    }

    fn why_unknown(&self, word: &str, statement: &Statement) -> String {
        let is_supplied = |line: &str| {
            let name = line
                .strip_prefix(".macro ")
                .and_then(|it| it.split(' ').next());
            name.is_some_and(|name| name.eq_ignore_ascii_case(word))
        };
        let (before, _) = self.sources.line_around(statement.site);
        let (kind, nearest) = match word.starts_with('.') {
            true => ("directive", text::nearest(word, directive::names())),
            false => {
                let mut names = self.macro_names();
                instruction::mnemonics().for_each(|name| names.push(name));
                ("instruction", text::nearest(word, names))
            }
        };
        let cure = match nearest {
            _ if library::MACROS.lines().any(is_supplied) => {
                format!(
                    "; put `.include \"{}\"` above this line",
                    library::MACROS_NAME
                )
            }
            _ if before.trim_end().ends_with(';') && nearest.is_none() => {
                "; a comment begins with `#`, and `;` parts two statements".into()
            }
            Some(nearest) => format!("; did you mean `{nearest}`?"),
            None if word == statement.text() => "; a label ends with `:`".into(),
            None => String::new(),
        };
        format!("there is no {kind} {}{cure}", quoted(word))
    }

    fn warn(&mut self, warning: Fault) {
        if self.warnings.len() <= limits::ERRORS {
            self.warnings.push(warning);
        }
    }

    /// A fault in a repetition is shown once.
    fn show(&self, severity: &str, faults: &[Fault]) -> String {
        let shown = faults.iter().take(limits::ERRORS);
        let mut shown = Vec::from_iter(shown.map(|fault| fault.show(severity, &self.sources)));
        shown.dedup();
        if faults.len() > limits::ERRORS {
            shown.push(format!("stopped after {} {severity}s\n", limits::ERRORS));
        }
        shown.concat()
    }
}
