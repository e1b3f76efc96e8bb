//! Why a location or an expression means nothing.

use thiserror::Error;

use super::SourceFile;
use crate::text::{offer, printable};
use crate::types::VirtAddr;

#[derive(Debug, Error, PartialEq, Eq)]
pub enum SourceError {
    #[error("`{}` is not a location; give FUNCTION, FILE:LINE or *ADDRESS", printable(.0))]
    NoLocation(String),
    #[error(
        "no function is called `{}`; {}a location is FUNCTION, FILE:LINE or *ADDRESS",
        printable(.name), offer(.nearest.as_deref())
    )]
    NoFunction {
        name: String,
        nearest: Option<String>,
    },
    #[error(
        "no source file is called `{}`; {}only those compiled with -g are known",
        printable(.name), offer(.nearest.as_deref())
    )]
    NoFile {
        name: String,
        nearest: Option<String>,
    },
    #[error("{0} has no code at or after line {1}; choose an earlier line")]
    NoCode(SourceFile, u32),
    #[error("`{}` has no source lines; compile it with -g, or use `disassemble`", printable(.0))]
    NoLines(String),
    #[error("there is no frame {0}; `backtrace` shows them")]
    NoFrame(usize),
    #[error("there is no {what} `{}`{}", printable(.name), suggestion(.nearest))]
    Unknown {
        what: &'static str,
        name: String,
        nearest: Option<String>,
    },
    #[error("`{of}` has no member `{}`{}", printable(.name), suggestion(.nearest))]
    NoMember {
        of: String,
        name: String,
        nearest: Option<String>,
    },
    #[error("expected {expected} {}", place(.rest))]
    Syntax {
        expected: &'static str,
        /// The expression from there on.
        rest: String,
    },
    #[error("the expression is too long or too deeply nested; print it in parts")]
    TooComplex,
    #[error("{0}")]
    Unsupported(&'static str),
    #[error("cannot {action} a value of type `{of}`")]
    WrongType { action: &'static str, of: String },
    #[error("cannot convert `{from}` to `{to}`")]
    Inconvertible { from: String, to: String },
    #[error("division by zero")]
    DivisionByZero,
    #[error("cannot read memory at {0}")]
    Unreadable(VirtAddr),
    #[error("the value is optimized out here; compile with -O0 to see it everywhere")]
    OptimizedOut,
    #[error("the value is not in memory, so it has no address")]
    NotInMemory,
}

fn suggestion(nearest: &Option<String>) -> String {
    match nearest {
        Some(_) => format!("; {}", offer(nearest.as_deref()).trim_end()),
        None => String::new(),
    }
}

fn place(rest: &str) -> String {
    match rest {
        "" => "at the end of the expression".into(),
        _ => format!("at `{}`", printable(rest)),
    }
}
