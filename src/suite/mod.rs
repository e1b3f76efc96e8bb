//! Guest tests: from the directives in a file to the runs that they ask for, and from a finished
//! run to what is wrong with it. `docs/testing.md` describes the directives.
//!
//! Nothing here reads a file, runs a guest or prints.

mod condition;
mod directive;
mod expand;
mod expect;
mod formula;
mod scope;
mod statistics;
mod status;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

pub use directive::{design_names, settings};
pub use expand::{Designs, Tests, expand};
pub use expect::{Expectations, Mismatch};
pub use statistics::difference;

/// Settings as keys and values. The last wins.
pub type Overrides = Vec<(String, String)>;

/// One case of a file, under one design and one choice of each varied value.
#[derive(Default)]
pub struct Test {
    /// The file that has its directives.
    pub file: PathBuf,
    pub case: Option<String>,
    /// What tells it from the case's other tests.
    pub variant: Vec<String>,
    pub program: Program,
    pub args: Vec<String>,
    pub env: Vec<String>,
    /// Lines.
    pub stdin: Vec<String>,
    pub stdin_file: Option<PathBuf>,
    pub machine: Option<PathBuf>,
    pub bios: Option<PathBuf>,
    pub settings: Overrides,
    pub expected: Expectations,
    /// Settings that must not change the result, each group with its directive's line.
    pub same_with: Vec<(usize, Overrides)>,
    /// Why it runs only on request.
    pub ignored: Option<String>,
    /// Why its design cannot run it.
    pub skipped: Option<String>,
}

/// What a test runs. Tests that agree on this share a build.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Program {
    /// A file, or a workload's name.
    pub path: PathBuf,
    pub flags: Vec<String>,
    pub bare: bool,
}

/// Something wrong with a directive.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mistake {
    pub line: usize,
    pub why: String,
}

impl Test {
    /// As in `closed.c::a_thousand_levels_commit [logtm, log.mode=l2]`.
    pub fn name(&self) -> String {
        let mut name = self.file.display().to_string();
        if let Some(case) = &self.case {
            name += &format!("::{case}");
        }
        if !self.variant.is_empty() {
            name += &format!(" [{}]", self.variant.join(", "));
        }
        crate::text::printable(&name)
    }
}
