//! What became of a test. All text here is short and safe to show, whatever the guest printed.

use std::time::Duration;

use super::plan::Entry;
use crate::batch::{Captured, Finished};
use crate::text::layout::{counted, shortened};
use crate::text::printable;

/// Of a long text, this many lines are shown from its start and as many from its end.
const LINES_SHOWN: usize = 30;
const LINE_WIDTH: usize = 1000;

pub struct TestResult {
    pub name: String,
    /// The start of that name.
    pub file: String,
    pub outcome: Outcome,
    pub time: Duration,
}

pub enum Outcome {
    /// With the output, if that was asked for.
    Passed(String),
    Failed(Box<Failure>),
    Ignored(String),
    /// Its design lacks something that it needs.
    Skipped(String),
    /// Ctrl-C came first.
    NotRun,
}

pub struct Failure {
    pub culprit: Culprit,
    /// What was expected and seen, a line each.
    pub reasons: String,
    pub output: String,
    /// The number of the explored schedule that it took, and what that did.
    pub schedule: Option<(u64, String)>,
    pub replays: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Culprit {
    Guest,
    Checker,
    Build,
    /// Its directives or settings.
    Test,
    Rvtm,
    /// Who pressed Ctrl-C.
    User,
}

/// How many tests came to each end.
#[derive(Default)]
pub struct Tally {
    pub passed: usize,
    pub failed: usize,
    pub ignored: usize,
    pub skipped: usize,
    pub interrupted: usize,
}

impl TestResult {
    pub fn new(entry: &Entry, outcome: Outcome, time: Duration) -> Self {
        let (name, file) = match entry {
            Entry::Test(test) => (Some(test.name()), &test.file),
            Entry::Broken { file, .. } => (None, file),
        };
        let file = printable(&file.to_string_lossy());
        Self {
            name: name.unwrap_or_else(|| file.clone()),
            file,
            outcome,
            time,
        }
    }
}

impl Failure {
    pub fn new(culprit: Culprit, reasons: &str) -> Self {
        Self {
            culprit,
            reasons: excerpt(reasons),
            output: String::new(),
            schedule: None,
            replays: Vec::new(),
        }
    }

    pub fn headline(&self) -> &'static str {
        match self.culprit {
            Culprit::Guest => "the guest failed",
            Culprit::Checker => "the checker failed",
            Culprit::Build => "the build failed",
            Culprit::Test => "the test is wrong",
            Culprit::Rvtm => "rvtm failed",
            Culprit::User => "it was interrupted",
        }
    }

    /// All that is known of it.
    pub fn text(&self) -> String {
        let headline = match self.reasons.is_empty() {
            true => format!("{}\n", self.headline()),
            false => section(self.headline(), &self.reasons),
        };
        let schedule = (self.schedule.as_ref())
            .map(|(number, story)| section(&format!("under schedule {number}"), story))
            .unwrap_or_default();
        headline + &self.output + &schedule + &section("replay it with", &self.replays.join("\n"))
    }
}

impl From<Failure> for Outcome {
    fn from(failure: Failure) -> Self {
        Self::Failed(Box::new(failure))
    }
}

impl Tally {
    pub fn of(results: &[TestResult]) -> Self {
        let mut tally = Self::default();
        for result in results {
            *match &result.outcome {
                Outcome::Passed(_) => &mut tally.passed,
                Outcome::Failed(failure) if failure.culprit != Culprit::User => &mut tally.failed,
                Outcome::Failed(_) | Outcome::NotRun => &mut tally.interrupted,
                Outcome::Ignored(_) => &mut tally.ignored,
                Outcome::Skipped(_) => &mut tally.skipped,
            } += 1;
        }
        tally
    }

    pub fn is_success(&self) -> bool {
        self.failed + self.interrupted == 0 && self.passed + self.ignored + self.skipped > 0
    }
}

/// What the guest printed, and what rvtm said of its ending.
pub fn transcript(run: &Finished) -> String {
    let stream = |title, Captured { bytes, dropped }: &Captured| {
        let mut lines = excerpt(&String::from_utf8_lossy(bytes));
        if *dropped > 0 {
            lines += &format!("[and {} that were not kept]\n", counted(*dropped, "byte"));
        }
        section(title, &lines)
    };
    stream("standard output", &run.stdout)
        + &stream("standard error", &run.stderr)
        + &run.postmortem
}

/// Indented `lines` under a title, or nothing if there are none.
fn section(title: &str, lines: &str) -> String {
    let indented = lines
        .lines()
        .map(|line| format!("    {line}").trim_end().to_owned() + "\n");
    match lines.is_empty() {
        true => String::new(),
        false => format!("{title}:\n{}", indented.collect::<String>()),
    }
}

/// The start and end of `text`, with no control character but tabs and line ends.
fn excerpt(text: &str) -> String {
    let shown = |line: &str| {
        let line = shortened(line, LINE_WIDTH);
        Vec::from_iter(line.split('\t').map(printable)).join("\t") + "\n"
    };
    let left_out = text.lines().count().saturating_sub(2 * LINES_SHOWN);
    let mut lines = text.lines();
    let mut kept: String = lines.by_ref().take(LINES_SHOWN).map(shown).collect();
    if left_out > 0 {
        kept += &format!("[{} left out]\n", counted(left_out as u64, "line"));
    }
    kept.extend(lines.skip(left_out).map(shown));
    kept
}
