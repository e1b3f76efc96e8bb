//! Follows `docs/tutorial.md`: makes every edit in it, and runs every command.

use std::fs;
use std::path::Path;

use crate::support::{Run, command, repo, scratch};

const GAP: char = '…';
const PROMPT: &str = "(rvtm) ";

/// Whether `line` is `pattern`, but for spacing and what the gaps stand for.
fn matches(pattern: &str, line: &str) -> bool {
    let squeeze = |text: &str| Vec::from_iter(text.split_whitespace()).join(" ");
    let (pattern, line) = (squeeze(pattern), squeeze(line));
    let mut pieces = pattern.split(GAP);
    let (first, last) = (pieces.next().unwrap(), pieces.next_back());
    let start = line.strip_prefix(first);
    let rest =
        start.and_then(|rest| pieces.try_fold(rest, |rest, piece| Some(rest.split_once(piece)?.1)));
    rest.is_some_and(|rest| last.map_or(rest.is_empty(), |last| rest.ends_with(last)))
}

fn edit(folder: &Path, diff: &str) {
    let (header, hunk) = diff.split_once('\n').unwrap();
    let path = folder.join(header.strip_prefix("--- ").unwrap());
    let side = |other: char| {
        let lines = hunk.lines().filter(|line| !line.starts_with(other));
        String::from_iter(lines.flat_map(|line| [&line[1..], "\n"]))
    };
    let (source, old) = (fs::read_to_string(&path).unwrap(), side('+'));
    assert_eq!(source.matches(&old).count(), 1, "{diff}");
    fs::write(path, source.replace(&old, &side('-'))).unwrap();
}

/// Runs a command, and finds the lines below it in its output, which it returns. A command with a
/// gap is pasted from the `previous` output.
fn run(folder: &Path, session: &str, previous: &str) -> String {
    let (typed, shown) = session.split_once('\n').unwrap();
    let typed = typed.strip_prefix("$ ").unwrap();
    let typed = match typed.contains(GAP) {
        true => previous.lines().find(|line| matches(typed, line)).unwrap(),
        false => typed,
    };
    let input = shown.lines().filter_map(|line| line.strip_prefix(PROMPT));
    let mut command = command(typed.split_whitespace().skip(1));
    command.write_stdin(String::from_iter(input.flat_map(|line| [line, "\n"])));
    let Run { stdout, stderr, .. } = Run::of(command.current_dir(folder));

    let output = stdout + &stderr;
    let mut lines = output.lines();
    for pattern in shown.lines() {
        let is_there = lines.any(|line| matches(pattern, line));
        assert!(
            is_there,
            "`{typed}` does not print {pattern:?} in its place:\n{output}"
        );
    }
    output
}

#[test]
fn every_command_does_what_the_tutorial_says() {
    let folder = scratch();
    for example in fs::read_dir(repo("guest/examples")).unwrap().flatten() {
        fs::copy(example.path(), folder.path().join(example.file_name())).unwrap();
    }
    let tutorial = fs::read_to_string(repo("docs/tutorial.md")).unwrap();
    let mut output = String::new();
    for block in tutorial.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("diff", diff) => edit(folder.path(), diff),
            ("console", session) => output = run(folder.path(), session, &output),
            (kind, _) => panic!("nothing tests a block of {kind:?}"),
        }
    }
    assert!(output.contains("test result: ok"));
}

#[test]
fn a_gap_forgives_only_its_own_place() {
    assert!(matches("a … c…", "a  b c"));
    assert!(!matches("a … c", "a b c d"));
    assert!(!matches("a b", "a b c"));
}
