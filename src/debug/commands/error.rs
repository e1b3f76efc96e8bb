//! Why a command was refused. Each message names the cause and the cure.

use std::fmt;

use thiserror::Error;

use super::table::Command;
use crate::debug::MotionError;
use crate::debug::inspect::InspectError;
use crate::debug::source::SourceError;
use crate::text::layout::shortened;
use crate::text::{grouped, listed, nearest, offer, printable};

/// Words of the user's, which a message can quote safely.
#[derive(Debug)]
pub struct Quoted(String);

impl From<&str> for Quoted {
    fn from(text: &str) -> Self {
        const WIDTH: usize = 60;
        Self(shortened(&printable(text), WIDTH))
    }
}

impl fmt::Display for Quoted {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "`{}`", self.0)
    }
}

/// Why a command was refused.
#[derive(Debug, Error)]
pub enum CommandError {
    #[error("no {kind} is called {name}; {offer}{cure}")]
    Unknown {
        kind: &'static str,
        name: Quoted,
        offer: String,
        cure: String,
    },
    #[error("{} could be {}; type more of it", .0, listed(.1, "or"))]
    Ambiguous(Quoted, Vec<&'static str>),
    /// Becomes `Usage` on its way out.
    #[error("the arguments are wrong")]
    Malformed,
    #[error("usage: {0}")]
    Usage(String),
    #[error("{0} is not a whole number; write one as 1000, 1,000 or 0x3e8")]
    NotANumber(Quoted),
    #[error("{} {} are too many at once; ask for at most {}", grouped(*.asked), .what, grouped(*.most))]
    TooMany {
        what: &'static str,
        asked: u64,
        most: u64,
    },
    #[error("{0} is no address; put & before a variable to get its address")]
    NotAnAddress(Quoted),
    #[error("{0} is not in memory; watch a variable, or an address as in `watch *(long *)0x1000`")]
    NotInMemory(Quoted),
    #[error(
        "{0} cannot be changed; name a variable, a $register or memory such as *(long *)0x1000"
    )]
    NotAssignable(Quoted),
    #[error("{0} is no format; {1}")]
    BadFormat(Quoted, &'static str),
    #[error("there is no {noun} {id} at this moment; `{noun}s` lists them")]
    NoSuch { noun: &'static str, id: u64 },
    #[error("there is no point {0}; `info breakpoints` lists them")]
    NoSuchPoint(u64),
    #[error("the thread in focus does not exist at this moment; choose a `thread` or a `hart`")]
    NoThread,
    #[error("`thread apply all` runs only what looks at a thread: {}", listed(.0, "or"))]
    NotApplicable(&'static [&'static str]),
    #[error("the thread is on no hart; give the number of one")]
    OnNoHart,
    #[error("there is no frame {0}; `backtrace` lists them")]
    NoSuchFrame(usize),
    #[error("no source line is known there; build with -g, or use `disassemble`")]
    NoLine,
    #[error("cannot find the text of {0}; start rvtm in its folder, or use `disassemble`")]
    NoText(String),
    #[error("{file} has only {lines} lines; give a line number to `list`")]
    PastTheEnd { file: String, lines: usize },
    #[error("`monitor {0}` would go behind GDB's back; use GDB's own commands for that")]
    NotForGdb(&'static str),
    #[error(transparent)]
    Source(#[from] SourceError),
    #[error(transparent)]
    Inspect(#[from] InspectError),
    #[error(transparent)]
    Motion(#[from] MotionError),
}

impl CommandError {
    /// `name` is none of the `known` names of its `kind`.
    pub(super) fn unknown<'a>(
        kind: &'static str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
        cure: impl Into<String>,
    ) -> Self {
        Self::Unknown {
            kind,
            name: name.into(),
            offer: offer(nearest(name, known)),
            cure: cure.into(),
        }
    }

    pub(super) fn too_many(what: &'static str, asked: u64, most: u64) -> Self {
        Self::TooMany { what, asked, most }
    }

    pub(super) fn in_command(self, command: &Command) -> Self {
        match self {
            Self::Malformed => Self::Usage(command.synopsis()),
            other => other,
        }
    }
}
