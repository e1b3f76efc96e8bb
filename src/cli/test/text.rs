//! The results for a person, in the habits of `cargo test`.

use std::env;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::time::Duration;

use anyhow::{Context, Result};

use super::Args;
use super::outcome::{Culprit, Outcome, Tally, TestResult};
use crate::text::layout::{WIDTH, counted};
use crate::text::printable;

#[derive(Clone, Copy)]
enum Colour {
    Red = 31,
    Green = 32,
    Yellow = 33,
}

pub struct Printer {
    out: Box<dyn Write>,
    has_colour: bool,
    is_quiet: bool,
    told: usize,
    /// The tests go on after a write has failed, since their status and XML are still of use.
    written: io::Result<()>,
}

impl Printer {
    /// It writes to standard output, unless it must leave that to something else.
    pub fn new(args: &Args, leaves_stdout: bool) -> Self {
        let (out, is_terminal): (Box<dyn Write>, _) = match leaves_stdout {
            true => (Box::new(io::stderr()), io::stderr().is_terminal()),
            false => (Box::new(io::stdout()), io::stdout().is_terminal()),
        };
        let wants_none = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
            || env::var_os("TERM").is_some_and(|name| name == "dumb");
        Self {
            out,
            has_colour: is_terminal && !wants_none,
            is_quiet: args.quiet,
            told: 0,
            written: Ok(()),
        }
    }

    pub fn start(&mut self, tests: usize) {
        self.write(&format!("\nrunning {}\n", counted(tests as u64, "test")));
    }

    pub fn tell(&mut self, result: &TestResult) {
        let (word, letter, colour, why) = match &result.outcome {
            Outcome::Passed(_) => ("ok", ".", Colour::Green, None),
            Outcome::Failed(failure) if failure.culprit == Culprit::User => {
                ("interrupted", "!", Colour::Yellow, None)
            }
            Outcome::Failed(_) => ("FAILED", "F", Colour::Red, None),
            Outcome::Ignored(why) => ("ignored", "i", Colour::Yellow, Some(why)),
            Outcome::Skipped(why) => ("skipped", "s", Colour::Yellow, Some(why)),
            Outcome::NotRun => return,
        };
        self.told += 1;
        let text = if self.is_quiet {
            let line_end = if self.told.is_multiple_of(WIDTH) {
                "\n"
            } else {
                ""
            };
            self.painted(letter, colour) + line_end
        } else {
            let why = why.map_or_else(String::new, |why| format!(", {}", printable(why)));
            format!(
                "test {} ... {}{why}\n",
                result.name,
                self.painted(word, colour)
            )
        };
        self.write(&text);
    }

    pub fn finish(
        mut self,
        results: &[TestResult],
        tally: &Tally,
        filtered_out: usize,
        time: Duration,
    ) -> Result<()> {
        if self.is_quiet && !self.told.is_multiple_of(WIDTH) {
            self.write("\n");
        }
        self.details("successes", results, |outcome| match outcome {
            Outcome::Passed(output) if !output.is_empty() => Some(output.clone()),
            _ => None,
        });
        self.details("failures", results, |outcome| match outcome {
            Outcome::Failed(failure) => Some(failure.text()),
            _ => None,
        });

        let verdict = match tally.is_success() {
            true => self.painted("ok", Colour::Green),
            false => self.painted("FAILED", Colour::Red),
        };
        let interrupted = (tally.interrupted > 0).then_some((tally.interrupted, "interrupted"));
        let counts = [
            (tally.passed, "passed"),
            (tally.failed, "failed"),
            (tally.ignored, "ignored"),
            (tally.skipped, "skipped"),
            (filtered_out, "filtered out"),
        ];
        let counts = counts.into_iter().chain(interrupted);
        let counts: String = counts
            .map(|(count, what)| format!("{count} {what}; "))
            .collect();
        let seconds = time.as_secs_f64();
        self.write(&format!(
            "\ntest result: {verdict}. {counts}finished in {seconds:.2}s\n\n"
        ));
        match self.written {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
            written => written.context("cannot write the results"),
        }
    }

    /// What there is to `say` of each result, then the names of those results.
    fn details(
        &mut self,
        title: &str,
        results: &[TestResult],
        say: fn(&Outcome) -> Option<String>,
    ) {
        let (mut texts, mut names) = (String::new(), String::new());
        for TestResult { name, outcome, .. } in results {
            if let Some(text) = say(outcome) {
                texts += &format!("---- {name} ----\n{text}\n");
                names += &format!("    {name}\n");
            }
        }
        if !names.is_empty() {
            self.write(&format!("\n{title}:\n\n{texts}{title}:\n{names}"));
        }
    }

    fn painted(&self, text: &str, colour: Colour) -> String {
        match self.has_colour {
            true => format!("\x1b[{}m{text}\x1b[0m", colour as u8),
            false => text.to_owned(),
        }
    }

    fn write(&mut self, text: &str) {
        if self.written.is_ok() {
            self.written = self
                .out
                .write_all(text.as_bytes())
                .and_then(|()| self.out.flush());
        }
    }
}
