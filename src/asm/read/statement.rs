//! Cuts text into statements. A label is a statement of its own, and comments are gone.

use std::ops::Range;
use std::rc::Rc;

use super::Cursor;
use super::cursor::is_name_part;
use crate::asm::fault::{Result, Site};

/// A label with its colon, an instruction, a directive or the use of a macro.
#[derive(Clone)]
pub struct Statement {
    source: Rc<str>,
    range: Range<u32>,
    pub site: Site,
    /// Whether its columns are those of the file, as they are unless arguments were put in.
    is_verbatim: bool,
    pub is_label: bool,
}

impl Statement {
    pub fn text(&self) -> &str {
        &self.source[self.range.start as usize..self.range.end as usize]
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor::new(self.text(), self.site, self.is_verbatim)
    }

    /// Its mnemonic or directive.
    pub fn first_word(&self) -> &str {
        let word = self.cursor().word().filter(|_| !self.is_label);
        word.unwrap_or_default()
    }

    /// The statements of `text`, which stands in for this one.
    pub fn replaced_by(&self, text: &str) -> Result<Vec<Self>> {
        let mut statements = split(text, self.site).map_err(|it| self.site.fault(it.message))?;
        for statement in &mut statements {
            (statement.site, statement.is_verbatim) = (self.site, false);
        }
        Ok(statements)
    }
}

/// The statements of `text`, whose first line is that of `site`.
pub fn split(text: &str, mut site: Site) -> Result<Vec<Statement>> {
    let source: Rc<str> = without_comments(text, site)?.into();
    let mut statements = Vec::new();
    let mut line_start = 0;
    for line in source.split('\n') {
        let mut rest = line.trim_start();
        while !rest.is_empty() {
            let label = label_length(rest);
            let (text, after) = rest.split_at(label.unwrap_or_else(|| statement_length(rest)));
            site.column = (line.len() - rest.len()) as u32;
            let start = line_start + site.column;
            if !text.is_empty() {
                statements.push(Statement {
                    source: source.clone(),
                    range: start..start + text.trim_end().len() as u32,
                    site,
                    is_verbatim: true,
                    is_label: label.is_some(),
                });
            }
            rest = after.strip_prefix(';').unwrap_or(after).trim_start();
        }
        line_start += line.len() as u32 + 1;
        site.line += 1;
    }
    Ok(statements)
}

/// In the body of a macro, a label may hold `\name`, `\@` and `\()`.
fn label_length(text: &str) -> Option<usize> {
    let after = text.trim_start_matches(|c| is_name_part(c) || "\\@()".contains(c));
    let rest = after.trim_start().strip_prefix(':')?;
    (after.len() < text.len()).then_some(text.len() - rest.len())
}

fn statement_length(text: &str) -> usize {
    let (bytes, mut at) = (text.as_bytes(), 0);
    while bytes.get(at).is_some_and(|&byte| byte != b';') {
        at += token_length(&bytes[at..]);
    }
    at
}

/// The length of the string or character constant that `text` begins with, or else 1.
pub fn token_length(text: &[u8]) -> usize {
    match text {
        [b'"', ..] => {
            let mut at = 1;
            loop {
                match text[at..] {
                    [] | [b'\n', ..] => return at,
                    [b'"', ..] => return at + 1,
                    [b'\\', b'"' | b'\\', ..] => at += 2,
                    _ => at += 1,
                }
            }
        }
        [b'\'', b'\\', b' '..=b'~', b'\'', ..] => 4,
        [b'\'', b'\\', b' '..=b'~', ..] | [b'\'', b' '..=b'~', b'\'', ..] => 3,
        [b'\'', b' '..=b'~', ..] => 2,
        _ => 1,
    }
}

/// `text` with spaces for its comments, so that all else keeps its line and column.
fn without_comments(text: &str, site: Site) -> Result<String> {
    let (mut clean, mut copied, mut at) = (String::with_capacity(text.len()), 0, 0);
    while at < text.len() {
        let length = match &text.as_bytes()[at..] {
            [b'#', ..] | [b'/', b'/', ..] => text[at..].find('\n').unwrap_or(text.len() - at),
            [b'/', b'*', ..] => match text[at + 2..].find("*/") {
                Some(inside) => inside + "/**/".len(),
                None => return Err(site_after(&text[..at], site).fatal("this comment has no `*/`")),
            },
            other => {
                at += token_length(other);
                continue;
            }
        };
        clean += &text[copied..at];
        let blank = |byte| if byte == b'\n' { '\n' } else { ' ' };
        clean.extend(text[at..at + length].bytes().map(blank));
        at += length;
        copied = at;
    }
    Ok(clean + &text[copied..])
}

fn site_after(text: &str, start: Site) -> Site {
    Site {
        line: start.line + text.matches('\n').count() as u32,
        column: text.rsplit('\n').next().map_or(0, str::len) as u32,
        ..start
    }
}
