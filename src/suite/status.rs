//! The `status` directive: how a run should end.

use std::fmt;
use std::str::FromStr;

use super::directive::unknown;
use crate::driver::Ending;
use crate::driver::postmortem::signal_name;

/// The endings that `status` may name, as `run.outcome` does.
const OUTCOMES: [&str; 4] = ["fault", "deadlock", "check-failed", "max-cycles"];
const SIGNALS: std::ops::Range<u8> = 1..32;

/// How a run should end.
#[derive(Clone, Copy)]
pub enum Status {
    /// rvtm's exit status, whatever its cause.
    Number(u8),
    Signal(u8),
    Outcome(&'static str),
}

/// Completes "but ...".
pub fn what_happened(ending: &Ending) -> String {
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
    pub fn matches(self, ending: &Ending) -> bool {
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
