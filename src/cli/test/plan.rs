//! Reads each file's directives, and keeps the tests that the command line asks for.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};

use super::Args;
use super::find::{self, Found, Kind};
use crate::cli::inputs;
use crate::suite::{self, Designs, Mistake, Program, Test, Tests};
use crate::text::{self, printable};

/// How many of a file's mistakes are told.
const MAX_MISTAKES: usize = 20;

/// What is to be done.
#[derive(Default)]
pub struct Plan {
    pub entries: Vec<Entry>,
    pub filtered_out: usize,
    /// Every file that was read.
    pub files: Vec<PathBuf>,
}

pub enum Entry {
    Test(Box<Test>),
    /// A file whose tests are unknown. It fails, whatever the filters.
    Broken {
        file: PathBuf,
        why: String,
    },
}

impl Plan {
    pub fn new(args: &Args, designs: &Designs) -> Result<Self> {
        let mut plan = Self::default();
        let flags = args.build.flags()?;
        let mut cases_seen = HashSet::new();
        for found in find::files(&args.paths)? {
            let program = Program {
                path: found.program(),
                flags: flags.clone(),
                bare: args.bare,
            };
            match read(&found, &program, designs) {
                Ok(mut tests) => {
                    require_case(&found, &tests)?;
                    // The file may have been named before, with one of its cases.
                    let key = |test: &Test| (test.file.clone(), test.case.clone());
                    tests.wanted.retain(|test| !cases_seen.contains(&key(test)));
                    let first_new = plan.entries.len();
                    plan.select(tests, found.case.as_deref(), args);
                    cases_seen.extend(plan.tests_from(first_new).map(key));
                }
                Err(error) => {
                    let (file, why) = (found.file.clone(), format!("{error:#}"));
                    match matches(&args.skip, &printable(&file.to_string_lossy()), args.exact) {
                        true => plan.filtered_out += 1,
                        false => plan.entries.push(Entry::Broken { file, why }),
                    }
                }
            }
            plan.files.push(found.file);
        }
        Ok(plan)
    }

    fn tests_from(&self, first: usize) -> impl Iterator<Item = &Test> {
        self.entries[first..]
            .iter()
            .filter_map(|entry| match entry {
                Entry::Test(test) => Some(&**test),
                Entry::Broken { .. } => None,
            })
    }

    fn select(&mut self, tests: Tests, case: Option<&str>, args: &Args) {
        self.filtered_out += tests.left_out;
        for mut test in tests.wanted {
            let name = test.name();
            let is_wanted = (case.is_none() || case == test.case.as_deref())
                && (args.filter.is_empty() || matches(&args.filter, &name, args.exact))
                && !matches(&args.skip, &name, args.exact)
                && (test.ignored.is_some() || !args.ignored);
            if args.ignored || args.include_ignored {
                test.ignored = None;
            }
            match is_wanted {
                true => self.entries.push(Entry::Test(Box::new(test))),
                false => self.filtered_out += 1,
            }
        }
    }
}

fn matches(patterns: &[String], name: &str, exactly: bool) -> bool {
    (patterns.iter()).any(|pattern| name == pattern || (!exactly && name.contains(pattern)))
}

fn read(found: &Found, program: &Program, designs: &Designs) -> Result<Tests> {
    let name = found.file.display();
    let source = match found.kind {
        Kind::Elf => String::new(),
        Kind::Source | Kind::Directives => read_text(&found.file)?,
    };
    let explain = |mistakes: Vec<Mistake>| {
        let line = |Mistake { line, why }: &Mistake| format!("{name}:{line}: {why}");
        let mut lines: Vec<_> = mistakes.iter().take(MAX_MISTAKES).map(line).collect();
        if mistakes.len() > MAX_MISTAKES {
            lines.push(format!("and {} more", mistakes.len() - MAX_MISTAKES));
        }
        anyhow!(lines.join("\n"))
    };
    let mut tests = suite::expand(&found.file, &source, program, designs).map_err(explain)?;
    for test in &mut tests.wanted {
        let loaded = (test.expected).load(|path| read_text(path).map_err(|why| format!("{why:#}")));
        loaded.map_err(|mistake| explain(vec![mistake]))?;
    }
    let runs_itself = |test: &Test| test.program.path == found.file;
    ensure!(
        found.kind != Kind::Directives || !tests.wanted.iter().any(runs_itself),
        "{name} has no program of its name beside it; name one, as in `#@ program: bank`"
    );
    Ok(tests)
}

fn read_text(path: &Path) -> Result<String> {
    text::decode(&inputs::read(path)?).with_context(|| format!("cannot read {}", path.display()))
}

/// Fails if `FILE::CASE` names a case that the file does not have.
fn require_case(found: &Found, tests: &Tests) -> Result<()> {
    let Some(case) = &found.case else {
        return Ok(());
    };
    let names = tests.wanted.iter().filter_map(|test| test.case.as_deref());
    ensure!(
        tests.left_out > 0 || names.clone().any(|name| name == case),
        "{} has no case `{case}`; {}--list names its tests",
        found.file.display(),
        text::offer(text::nearest(case, names))
    );
    Ok(())
}
