//! What a test expects of a run, and how a run falls short of that.

use std::fmt;
use std::str::FromStr;

use serde_json::Value;

use super::condition::{Condition, leaves};
use super::directive::unknown;
use crate::batch::{Finished, MAX_CAPTURE};
use crate::config::Size;
use crate::driver::Ending;
use crate::driver::postmortem::signal_name;
use crate::text::layout::{counted, shortened};

/// The endings that `status` may name, as `run.outcome` does.
const OUTCOMES: [&str; 4] = ["fault", "deadlock", "check-failed", "max-cycles"];
const SIGNALS: std::ops::Range<u8> = 1..32;

/// The most characters of a line of output that a message quotes.
const QUOTE_WIDTH: usize = 200;

/// Each with the line of its directive.
#[derive(Default)]
pub struct Expectations {
    pub(super) status: Option<(usize, Status)>,
    pub(super) checks: Vec<(usize, Check)>,
}

/// How a run should end.
#[derive(Clone, Copy)]
pub enum Status {
    /// rvtm's exit status, whatever its cause.
    Number(u8),
    Signal(u8),
    Outcome(&'static str),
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
    /// All that is wrong with `run`. After a wrong ending, the rest would only be its consequences.
    pub fn judge(&self, run: &Finished) -> Vec<Mismatch> {
        let (line, status) = self.status.unzip();
        let status = status.unwrap_or(Status::Number(0));
        if !status.matches(&run.ending) {
            let text = format!("expected {status}, but {}", ending(&run.ending));
            return vec![Mismatch::at(line, text)];
        }
        let outputs = [Stream::Stdout, Stream::Stderr].map(|stream| Output::of(run, stream));
        let output = |stream: &Stream| &outputs[*stream as usize];
        let statistics = std::cell::LazyCell::new(|| statistics(run));
        let mut found: Vec<_> = outputs
            .iter()
            .filter_map(|output| self.whole(output))
            .collect();
        for (line, check) in &self.checks {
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

    /// Where `output` first parts from the lines that are expected of it, if any are. Blanks at the
    /// end of a line do not count, since nobody could see them in a directive.
    fn whole(&self, output: &Output) -> Option<Mismatch> {
        let stream = output.stream;
        let expected = self.checks.iter().filter_map(|(line, check)| match check {
            Check::Line(of, text) if *of == stream => Some((*line, text)),
            _ => None,
        });
        let (last, _) = expected.clone().next_back()?;
        let mut seen = (output.text.split_terminator('\n'))
            .map(|line| line.trim_end_matches([' ', '\t', '\r']));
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

fn statistics(run: &Finished) -> Value {
    serde_json::to_value(&run.report).expect("the statistics are JSON")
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

/// The first thing in which two runs differ, their settings and the host's time aside.
pub fn difference(first: &Finished, second: &Finished) -> Option<String> {
    let (before, after) = (statistics(first), statistics(second));
    let results = |all| {
        let mut leaves = leaves(all);
        leaves.retain(|(key, _)| !key.starts_with("host.") && !key.starts_with("config."));
        leaves
    };
    let (before, after) = (results(&before), results(&after));
    let changed = before.iter().zip(&after).find(|(old, new)| old != new);
    match changed {
        Some(((key, old), (same, new))) if key == same => {
            Some(format!("{key} is {new}, not {old}"))
        }
        _ if before != after => Some("the lists in the statistics differ".to_owned()),
        _ if first.stdout != second.stdout => Some(format!("{} differs", Stream::Stdout)),
        _ if first.stderr != second.stderr => Some(format!("{} differs", Stream::Stderr)),
        _ => None,
    }
}

/// Completes "but ...".
fn ending(ending: &Ending) -> String {
    match ending {
        Ending::Exited(status) => format!("it exited with status {status}"),
        Ending::Killed(fatal) => format!("it died of {}", signal_name(fatal.signal)),
        Ending::Deadlock | Ending::Stuck(_) => "it deadlocked".to_owned(),
        Ending::Violation(_) => "the checker stopped it".to_owned(),
        Ending::CycleLimit => "it reached the cycle limit, max_cycles".to_owned(),
        Ending::Interrupted => "it was interrupted".to_owned(),
    }
}

impl Status {
    fn matches(self, ending: &Ending) -> bool {
        match (self, ending) {
            (_, Ending::Interrupted) => false,
            (Self::Number(status), _) => ending.status() == status,
            (Self::Signal(signal), Ending::Killed(fatal)) => fatal.signal == signal,
            (Self::Signal(_), _) => false,
            (Self::Outcome(name), _) => ending.name() == name,
        }
    }
}

impl FromStr for Status {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.starts_with(|c: char| c.is_ascii_digit() || c == '-') {
            let wrong = |_| format!("`{text}` is no exit status; give a number from 0 to 255");
            return text.parse().map(Self::Number).map_err(wrong);
        }
        let outcomes = OUTCOMES.map(|name| (name.to_owned(), Self::Outcome(name)));
        let signals = SIGNALS.map(|signal| (signal_name(signal), Self::Signal(signal)));
        let signals = signals.filter(|(name, _)| name.starts_with("SIG"));
        let named: Vec<_> = outcomes.into_iter().chain(signals).collect();
        let found = named
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(text));
        let names = || Vec::from_iter(named.iter().map(|(name, _)| name.as_str()));
        (found.map(|&(_, status)| status)).ok_or_else(|| unknown("ending", text, &names()))
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Number(status) => write!(f, "exit status {status}"),
            Self::Signal(signal) => write!(f, "it to die of {}", signal_name(signal)),
            Self::Outcome(name) => write!(f, "the ending `{name}`"),
        }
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
