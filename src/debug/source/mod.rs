//! The guest's programs as their authors wrote them: lines, functions, variables and stacks.
//!
//! All of it comes from the symbols and the DWARF of the loaded files, which are not trusted: what
//! is missing or damaged is unknown, and every text that leaves here is safe to print.
//!
//! | Files | Job |
//! | --- | --- |
//! | `image`, `dwarf`, `entry`, `lines`, `outline` | Read a file into tables, on demand |
//! | `position`, `starts`, `resolve`, `files` | Between addresses and lines |
//! | `unwind`, `prologue`, `stack` | Backtraces |
//! | `types`, `value`, `expression`, `variables`, `registers`, `location`, `naming` | Data |

mod dwarf;
mod entry;
mod error;
mod expression;
mod files;
mod image;
mod lines;
mod location;
mod naming;
mod outline;
mod position;
mod prologue;
mod registers;
mod resolve;
mod stack;
mod starts;
#[cfg(test)]
mod tests;
mod types;
mod unwind;
mod value;
mod variables;

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;
use std::rc::Rc;

pub use error::SourceError;
pub use files::SourceFile;
pub use value::{Value, ValuePlace};

use crate::observe::activity::Software;
use crate::types::VirtAddr;
use files::Texts;
use image::{Image, Role};
use position::{Level, Reading};

/// The registers and memory of a thread or hart that has stopped.
pub trait Target {
    /// `name` is `pc`, a register by its number (`x2`) or its name in the ABI, or a CSR.
    fn register(&self, name: &str) -> Option<u64>;
    /// Fills all of `bytes`, or fails.
    fn read(&self, address: VirtAddr, bytes: &mut [u8]) -> Option<()>;
}

/// A line of source code at an address. It prints as `bank.c:46`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceLine {
    pub file: SourceFile,
    pub line: u32,
    /// Whether a statement of the line begins at the address.
    pub starts_statement: bool,
    /// How many inlined calls lie between the line and the real function.
    pub inline_depth: u32,
}

impl fmt::Display for SourceLine {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// A call that has not returned. It prints as `0x10234 in transfer at bank.c:46`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub pc: VirtAddr,
    pub sp: VirtAddr,
    pub function: Option<String>,
    pub line: Option<SourceLine>,
    /// Whether it was inlined into the next frame.
    pub is_inlined: bool,
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "{} in {}",
            self.pc,
            self.function.as_deref().unwrap_or("??")
        )?;
        if let Some(line) = &self.line {
            write!(f, " at {line}")?;
        }
        f.write_str(if self.is_inlined { " (inlined)" } else { "" })
    }
}

/// A parameter or local variable of a frame.
pub struct Local {
    pub name: String,
    pub is_parameter: bool,
    pub value: Result<Value, SourceError>,
}

/// What the loaded files say of themselves.
pub struct Source {
    images: Rc<[Image]>,
    texts: Texts,
    names: OnceCell<BTreeSet<String>>,
}

impl Source {
    /// `images` are the user's file, and then the kernel or firmware.
    pub fn new(images: &[&[u8]], software: Software) -> Self {
        let role = |index| match (software, index) {
            (Software::Process, 0) => Role::Program,
            (Software::Process, _) => Role::KernelStub,
            (Software::Bare, _) => Role::Bare,
        };
        let images = images.iter().enumerate();
        let images = images.filter_map(|(index, file)| Image::new(file, role(index)));
        Self {
            images: images.collect(),
            texts: Texts::default(),
            names: OnceCell::new(),
        }
    }

    /// Looks for source files in `folder` too, before the current one.
    pub fn look_in(&self, folder: &Path) {
        self.texts.look_in(folder);
    }

    /// The line that a thread is on when it stops at `pc`. Code that was inlined from tm.h is on
    /// the line that called it.
    pub fn line_at(&self, pc: VirtAddr) -> Option<SourceLine> {
        self.levels(pc.0, Reading::Stop).pop()?.line
    }

    /// The line and function that the instruction at `pc` was compiled from. An optimizer may have
    /// moved it past the start of another line, which is then what `line_at` gives.
    pub fn origin_of(&self, pc: VirtAddr) -> (Option<SourceLine>, Option<String>) {
        let level = self
            .levels(pc.0, Reading::Instruction)
            .pop()
            .unwrap_or_default();
        let function = self.function_of(&level, pc.0);
        (level.line, function)
    }

    /// The function that has the line of `line_at`, or else the symbol at `pc`.
    pub fn function_at(&self, pc: VirtAddr) -> Option<String> {
        self.function_of(&self.levels(pc.0, Reading::Stop).pop()?, pc.0)
    }

    /// The file's lines, safe to print and without tabs.
    pub fn text(&self, file: &SourceFile) -> Option<Rc<[String]>> {
        self.texts.get(file)
    }

    /// Functions, global variables and files, in order, for completion.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let names = self.names.get_or_init(|| {
            let mut names = BTreeSet::new();
            for image in self.images.iter() {
                names.extend(image.definitions().keys().cloned());
                names.extend(image.functions().map(|(_, scope)| scope.name.clone()));
                names.extend(image.variables().iter().map(|(.., name)| name.clone()));
                names.extend(image.files().map(SourceFile::to_string));
            }
            // Compilers make names such as `work.part.0` and `<built-in>`.
            names.retain(|name| {
                let ends_in_number = |(_, last): (&str, &str)| last.parse::<u32>().is_ok();
                !name.starts_with('<') && !name.rsplit_once('.').is_some_and(ends_in_number)
            });
            names
        });
        names.iter().map(String::as_str)
    }

    fn image_at(&self, address: u64) -> Option<&Image> {
        self.images.iter().find(|image| image.contains(address))
    }

    /// The real function at `pc`, and then the inlined calls. Never empty.
    fn levels(&self, pc: u64, reading: Reading) -> Vec<Level<'_>> {
        match self.image_at(pc).and_then(|image| image.unit_at(pc)) {
            Some(unit) => unit.levels(pc, reading),
            None => vec![Level::default()],
        }
    }

    fn function_of(&self, level: &Level, pc: u64) -> Option<String> {
        match level.function().filter(|scope| !scope.name.is_empty()) {
            Some(scope) => Some(scope.name.clone()),
            None => Some(self.image_at(pc)?.symbols().locate(VirtAddr(pc))?.name),
        }
    }
}

/// Whether `name` is `full_name`, with or without its namespaces and template arguments.
fn is_called(full_name: &str, name: &str) -> bool {
    let ends_with_name = |full_name: &str| {
        let before = full_name.strip_suffix(name);
        before.is_some_and(|before| before.is_empty() || before.ends_with("::"))
    };
    let mut depth = 0;
    let opens_arguments = |c| {
        depth += i32::from(c == '>') - i32::from(c == '<');
        depth == 0
    };
    let plain = full_name
        .rfind(opens_arguments)
        .filter(|_| full_name.ends_with('>'));
    ends_with_name(full_name) || plain.is_some_and(|end| ends_with_name(&full_name[..end]))
}
