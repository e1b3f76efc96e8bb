//! Sessions, written as they read: each `(rvtm)` line is a command, and the rest is its answer.

use assert_cmd::Command;

use crate::support::{RVTM, Run, repo};

pub const PROMPT: &str = "(rvtm) ";

/// Pipes the commands of `transcript` to `rvtm debug`, with its two streams joined in `stdout`.
#[track_caller]
pub fn run(args: &[&str], transcript: &str) -> Run {
    let commands = transcript
        .lines()
        .filter_map(|line| line.trim().strip_prefix(PROMPT));
    let mut command = Command::new("sh");
    command.args(["-c", r#"exec "$@" 2>&1"#, "sh", RVTM, "debug"]);
    command
        .args(["--max-cycles", "50000000"])
        .args(args)
        .current_dir(repo(""));
    Run::of(command.write_stdin(Vec::from_iter(commands).join("\n")))
}

/// Runs the commands of `expected`, and asserts their answers word by word. In it, `%` stands for a
/// number, and the word `...` for any words within one answer.
#[track_caller]
pub fn replay(args: &[&str], expected: &str) -> Run {
    let run = run(args, expected);
    let answers = |text: &'_ str| Vec::from_iter(text.split(PROMPT).skip(1).map(str::to_owned));
    let (wanted, got) = (answers(expected), answers(&run.stdout));
    for (wanted, got) in wanted.iter().zip(&got) {
        let words = [wanted, got].map(|text| Vec::from_iter(text.split_whitespace()));
        assert!(
            words_match(&words[0], &words[1]),
            "expected:\n{wanted}\ngot:\n{got}\nin:\n{}",
            run.stdout
        );
    }
    assert_eq!(wanted.len(), got.len(), "{}", run.stdout);
    run
}

fn words_match(pattern: &[&str], words: &[&str]) -> bool {
    match (pattern, words) {
        (["...", rest @ ..], _) => (0..=words.len()).any(|at| words_match(rest, &words[at..])),
        ([first, rest @ ..], [word, more @ ..]) => {
            word_matches(first, word) && words_match(rest, more)
        }
        _ => pattern.is_empty() && words.is_empty(),
    }
}

fn word_matches(pattern: &str, word: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('%') else {
        return pattern == word;
    };
    let after = word.strip_prefix(start).and_then(after_number);
    after.is_some_and(|after| word_matches(rest, after))
}

/// What follows the number that `text` starts with, such as `0x1f` or `1,000`.
pub fn after_number(text: &str) -> Option<&str> {
    let rest = match text.strip_prefix("0x") {
        Some(digits) => digits.trim_start_matches(|c: char| c.is_ascii_hexdigit()),
        None => text.trim_start_matches(|c: char| c.is_ascii_digit()),
    };
    let further = rest.strip_prefix(',').and_then(after_number);
    (rest != text).then(|| further.unwrap_or(rest))
}

#[test]
fn a_pattern_forgives_only_what_it_leaves_open() {
    assert!(words_match(
        &["cycle", "%,", "...", "end"],
        &["cycle", "1,000,", "a", "b", "end"]
    ));
    assert!(!words_match(&["cycle", "%"], &["cycle", "soon"]));
    assert!(!words_match(&["n", "=", "1"], &["n", "=", "12"]));
    assert!(!words_match(&["...", "end"], &["end", "not"]));
}
