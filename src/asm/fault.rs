//! Places in the source, what is wrong at them, and how that is shown.

use std::fmt::Write;

use super::read::Sources;
use crate::text::layout::shortened;
use crate::text::printable;

/// The most characters of a line that are shown before the fault, and from it on.
const CONTEXT: usize = 60;

/// The most uses of macros that are listed at each end of a chain.
const CALLS_SHOWN: usize = 2;

const TAB: &str = "    ";

pub type Result<T = ()> = std::result::Result<T, Fault>;

/// A place in the source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Site {
    pub file: u32,
    /// From 1.
    pub line: u32,
    /// In bytes, from 0.
    pub column: u32,
    /// The use of a macro that brought the assembler here.
    pub call: Option<u32>,
}

/// Something wrong with the source.
#[derive(Debug)]
pub struct Fault {
    pub site: Site,
    pub message: String,
    /// Whether reading on would only bring more of the same.
    pub is_fatal: bool,
}

impl Site {
    pub fn fault(self, message: impl Into<String>) -> Fault {
        Fault {
            site: self,
            message: message.into(),
            is_fatal: false,
        }
    }

    pub fn fatal(self, message: impl Into<String>) -> Fault {
        Fault {
            is_fatal: true,
            ..self.fault(message)
        }
    }
}

/// A piece of the source, for a message.
pub fn quoted(text: &str) -> String {
    format!("`{}`", shortened(text, CONTEXT))
}

impl Fault {
    /// The message as compilers write it, for editors to find, and the line that it is about.
    pub fn show(&self, severity: &str, sources: &Sources) -> String {
        let mut site = self.site;
        // Nobody can open the supplied macros, and the fault is in their use.
        while let Some(call) = sources.call_of(site).filter(|_| sources.is_built_in(site)) {
            site = call.site;
        }
        let (before, after) = sources.line_around(site);
        let (place, message) = (place(site, sources), printable(&self.message));
        let mut text = format!("{place}: {severity}: {message}\n");
        text += &excerpt(site.line, before, after);

        let first = sources.call_of(site);
        let calls = Vec::from_iter(std::iter::successors(first, |it| sources.call_of(it.site)));
        for (index, call) in calls.iter().enumerate() {
            if index < CALLS_SHOWN || index + CALLS_SHOWN >= calls.len() {
                let (place, name) = (self::place(call.site, sources), quoted(&call.name));
                let _ = writeln!(text, "{place}: note: in this use of the macro {name}");
            }
        }
        text
    }
}

fn place(site: Site, sources: &Sources) -> String {
    let path = printable(&sources.file(site).path.to_string_lossy());
    let column = sources.line_around(site).0.chars().count() + 1;
    format!("{path}:{}:{column}", site.line)
}

/// A line, with a mark under the first word of `after`.
fn excerpt(line: u32, before: &str, after: &str) -> String {
    let shown = |text: String| printable(&text.replace('\t', TAB));
    let skipped = before.chars().count().saturating_sub(CONTEXT);
    let before = shown(before.chars().skip(skipped).collect());
    let after = shown(after.trim_end().chars().take(CONTEXT).collect());
    let word = after.chars().take_while(|c| !matches!(c, ' ' | ','));
    let (indent, marks) = (before.chars().count(), "^".repeat(word.count().max(1)));
    format!(
        "{line:5} | {before}{after}\n{:5} | {:indent$}{marks}\n",
        "", ""
    )
}
