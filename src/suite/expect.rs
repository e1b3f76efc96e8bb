//! What a test expects of a run, and how a run falls short of that.

use std::fmt;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::condition::Condition;
use super::status::{Status, what_happened};
use super::{Mistake, statistics};
use crate::batch::{Finished, MAX_CAPTURE};
use crate::config::Size;
use crate::text::layout::{counted, shortened};

/// At the end of a line these do not count, since nobody could see them in a directive.
const BLANKS: [char; 3] = [' ', '\t', '\r'];

/// The most characters of a line of output that a message quotes.
const QUOTE_WIDTH: usize = 200;

/// Each with the line of its directive.
#[derive(Default)]
pub struct Expectations {
    pub(super) status: Option<(usize, Status)>,
    pub(super) checks: Vec<(usize, Check)>,
    /// Files of lines for standard output, until `load` has made checks of them.
    pub(super) files: Vec<(usize, PathBuf)>,
}

#[derive(Clone)]
pub enum Check {
    /// The next line of all that the stream should hold.
    Line(Stream, String),
    Empty(Stream),
    Has(Stream, String),
    Lacks(Stream, String),
    Stat(Condition),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stream {
    Stdout,
    Stderr,
}

/// What was expected, and what was seen.
pub struct Mismatch {
    /// That of the directive, unless a default was not met.
    pub line: Option<usize>,
    pub text: String,
    /// Whether the expectation could not be judged at all.
    pub is_mistake: bool,
}

impl Expectations {
    /// Takes in the files of expected output, whose text `read` gives.
    pub fn load(&mut self, read: impl Fn(&Path) -> Result<String, String>) -> Result<(), Mistake> {
        for (line, path) in self.files.drain(..) {
            let text = read(&path).map_err(|why| Mistake { line, why })?;
            let check =
                |text: &str| Check::Line(Stream::Stdout, text.trim_end_matches(BLANKS).into());
            let none = text.is_empty().then_some(Check::Empty(Stream::Stdout));
            (self.checks).extend(
                text.lines()
                    .map(check)
                    .chain(none)
                    .map(|check| (line, check)),
            );
        }
        self.checks.sort_by_key(|&(line, _)| line);
        Ok(())
    }

    /// All that is wrong with `run`. After a wrong ending, the rest would only be its consequences.
    pub fn judge(&self, run: &Finished) -> Vec<Mismatch> {
        self.judge_by(run, |_| true)
    }

    /// The same without the statistics, which hold for one schedule and not for all.
    pub fn judge_behaviour(&self, run: &Finished) -> Vec<Mismatch> {
        self.judge_by(run, |check| !matches!(check, Check::Stat(_)))
    }

    fn judge_by(&self, run: &Finished, applies: fn(&Check) -> bool) -> Vec<Mismatch> {
        let (line, status) = self.status.unzip();
        let status = status.unwrap_or(Status::Number(0));
        if !status.matches(&run.ending) {
            let text = format!("expected {status}, but {}", what_happened(&run.ending));
            return vec![Mismatch::at(line, text)];
        }
        let outputs = [Stream::Stdout, Stream::Stderr].map(|stream| Output::of(run, stream));
        let output = |stream: &Stream| &outputs[*stream as usize];
        let statistics = std::cell::LazyCell::new(|| statistics::of(run));
        let mut found: Vec<_> = outputs
            .iter()
            .filter_map(|output| self.whole(output))
            .collect();
        for (line, check) in self.checks.iter().filter(|(_, check)| applies(check)) {
            let verdict = match check {
                Check::Line(..) => Ok(None),
                Check::Empty(stream) => Ok(output(stream).must_be_empty()),
                Check::Has(stream, text) => Ok(output(stream).must_have(text)),
                Check::Lacks(stream, text) => Ok(output(stream).must_lack(text)),
                Check::Stat(condition) => must_hold(condition, &statistics),
            };
            found.extend(verdict.transpose().map(|verdict| Mismatch {
                is_mistake: verdict.is_err(),
                ..Mismatch::at(Some(*line), verdict.unwrap_or_else(|why| why))
            }));
        }
        found.sort_by_key(|mismatch| mismatch.line);
        found
    }

    /// Where `output` first parts from the lines that are expected of it, if any are.
    fn whole(&self, output: &Output) -> Option<Mismatch> {
        let stream = output.stream;
        let expected = self.checks.iter().filter_map(|(line, check)| match check {
            Check::Line(of, text) if *of == stream => Some((*line, text)),
            _ => None,
        });
        let (last, _) = expected.clone().next_back()?;
        let mut seen =
            (output.text.split_terminator('\n')).map(|line| line.trim_end_matches(BLANKS));
        for (number, (line, text)) in (1..).zip(expected) {
            let instead = match seen.next() {
                Some(seen) if seen == text => continue,
                Some(seen) => format!("it is {}", quoted(seen)),
                None => format!("it has {}", counted(number - 1, "line")),
            };
            let text = format!(
                "expected {} as line {number} of {stream}, but {instead}",
                quoted(text)
            );
            return Some(Mismatch::at(Some(line), text));
        }
        let more = seen
            .next()
            .map(|line| format!("it goes on with {}", quoted(line)));
        let text = format!(
            "expected {stream} to end here, but {}",
            more.or(output.loss())?
        );
        Some(Mismatch::at(Some(last), text))
    }
}

impl Mismatch {
    pub fn at(line: Option<usize>, text: String) -> Self {
        Self {
            line,
            text,
            is_mistake: false,
        }
    }
}

/// One of a run's streams.
struct Output {
    stream: Stream,
    text: String,
    is_cut_short: bool,
}

impl Output {
    fn of(run: &Finished, stream: Stream) -> Self {
        let (captured, ending) = match stream {
            Stream::Stdout => (&run.stdout, ""),
            Stream::Stderr => (&run.stderr, run.postmortem.as_str()),
        };
        Self {
            stream,
            text: String::from_utf8_lossy(&captured.bytes).into_owned() + ending,
            is_cut_short: captured.dropped > 0,
        }
    }

    /// Any run of white space matches any other, since rvtm wraps its messages.
    fn has(&self, text: &str) -> bool {
        let flowed = |text: &str| Vec::from_iter(text.split_whitespace()).join(" ");
        flowed(&self.text).contains(&flowed(text))
    }

    fn loss(&self) -> Option<String> {
        let most = Size(MAX_CAPTURE as u64);
        (self.is_cut_short).then(|| format!("only its first {most} were kept; print less"))
    }

    fn must_be_empty(&self) -> Option<String> {
        let first = quoted(self.text.lines().next()?);
        Some(format!(
            "expected nothing on {}, but it starts with {first}",
            self.stream
        ))
    }

    fn must_have(&self, text: &str) -> Option<String> {
        let instead = self.loss().unwrap_or("it is not there".to_owned());
        (!self.has(text)).then(|| {
            format!(
                "expected {} on {}, but {instead}",
                quoted(text),
                self.stream
            )
        })
    }

    fn must_lack(&self, text: &str) -> Option<String> {
        let instead = self
            .has(text)
            .then(|| "it is there".to_owned())
            .or(self.loss())?;
        Some(format!(
            "expected no {} on {}, but {instead}",
            quoted(text),
            self.stream
        ))
    }
}

fn quoted(text: &str) -> String {
    format!("`{}`", shortened(text, QUOTE_WIDTH))
}

fn must_hold(condition: &Condition, statistics: &Value) -> Result<Option<String>, String> {
    let text = &condition.text;
    match condition.holds(statistics) {
        Ok(true) => Ok(None),
        Ok(false) => Ok(Some(format!(
            "expected {text}, but {}",
            condition.seen(statistics)
        ))),
        Err(why) => Err(format!("cannot judge `{text}`: {why}")),
    }
}

impl fmt::Display for Stream {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Stdout => "standard output",
            Self::Stderr => "standard error",
        })
    }
}
