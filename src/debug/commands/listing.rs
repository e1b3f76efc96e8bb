//! `list`: lines of source text.

use std::ops::Range;

use super::{Call, CommandError, Outcome, Shell, words};
use crate::debug::source::{SourceFile, SourceLine};

/// How many lines a listing has, unless it is given both ends.
const LINES: usize = 10;

/// The lines that were last shown, by their numbers.
pub struct Listed {
    file: SourceFile,
    lines: Range<usize>,
}

/// A line of text with its number, as listings and stops show it.
pub fn numbered(number: usize, text: &str, is_present: bool) -> String {
    let mark = if is_present { "=>" } else { "" };
    format!("{mark:2} {number:4}  {text}").trim_end().to_owned()
}

/// The file that a bare line number refers to.
fn present_file(shell: &Shell) -> Outcome<SourceFile> {
    match &shell.listed {
        Some(listed) => Ok(listed.file.clone()),
        None => Ok(present_or_main(shell)?.file),
    }
}

fn present_line(shell: &Shell) -> Option<SourceLine> {
    let frames = shell.debugger.source().backtrace(&shell.view());
    frames.into_iter().nth(shell.frame)?.line
}

/// A program starts in the C library, which has no text.
fn present_or_main(shell: &Shell) -> Outcome<SourceLine> {
    let source = shell.debugger.source();
    let present = present_line(shell).filter(|line| source.text(&line.file).is_some());
    let line = present.or_else(|| source.find_line("main").ok());
    line.ok_or(CommandError::NoLine)
}

pub fn list(shell: &mut Shell, call: &mut Call) -> Outcome {
    let Listed { file, lines } = wanted(shell, call.arguments)?;
    let text = shell.debugger.source().text(&file);
    let text = text.ok_or_else(|| CommandError::NoText(file.to_string()))?;
    if lines.start > text.len() {
        let (file, lines) = (file.to_string(), text.len());
        return Err(CommandError::PastTheEnd { file, lines });
    }
    let lines = lines.start..lines.end.min(text.len() + 1);
    let present = present_line(shell).filter(|line| line.file == file);
    for number in lines.clone() {
        let is_present = present
            .as_ref()
            .is_some_and(|at| at.line as usize == number);
        call.say(numbered(number, &text[number - 1], is_present));
    }
    shell.listed = Some(Listed { file, lines });
    Ok(())
}

/// The lines that the arguments ask for. They start at 1 or later, and may pass the file's end.
fn wanted(shell: &Shell, arguments: &str) -> Outcome<Listed> {
    let from = |file, first: usize| {
        let first = first.max(1);
        let lines = first..first.saturating_add(LINES);
        Listed { file, lines }
    };
    let around = |(file, line): (_, usize)| from(file, line.saturating_sub(LINES / 2));
    Ok(match (arguments, &shell.listed) {
        ("" | "+", Some(last)) => from(last.file.clone(), last.lines.end),
        ("-", Some(last)) => from(last.file.clone(), last.lines.start.saturating_sub(LINES)),
        ("" | "+" | "-" | ".", _) => {
            let line = present_or_main(shell)?;
            around((line.file, line.line as usize))
        }
        _ => match arguments.split_once(',') {
            None => around(find(shell, arguments)?),
            Some((first, last)) => {
                let (file, first) = find(shell, first.trim())?;
                let mut listed = from(file, first);
                if !last.trim().is_empty() {
                    listed.lines.end = (words::number(last.trim())? as usize).saturating_add(1);
                }
                if listed.lines.is_empty() {
                    return Err(CommandError::Malformed);
                }
                listed
            }
        },
    })
}

/// The file and line of a location, which may also be a number, or an offset from the present line.
pub fn find(shell: &Shell, location: &str) -> Outcome<(SourceFile, usize)> {
    let source = shell.debugger.source();
    let line = match (location.strip_prefix('*'), location.parse()) {
        _ if location.is_empty() => return Err(CommandError::Malformed),
        _ if location.starts_with(['+', '-']) => {
            let offset = location.parse().map_err(|_| CommandError::Malformed)?;
            let present = present_or_main(shell)?;
            return Ok((
                present.file,
                (present.line as usize).saturating_add_signed(offset),
            ));
        }
        (_, Ok(number)) => return Ok((present_file(shell)?, number)),
        (Some(expression), _) => {
            let line = source.line_at(shell.address(expression)?);
            line.ok_or(CommandError::NoLine)?
        }
        _ => source.find_line(location)?,
    };
    Ok((line.file, line.line as usize))
}
