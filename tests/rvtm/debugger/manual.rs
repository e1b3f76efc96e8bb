//! Replays the walk through an abort in `docs/debugging.md`.
//!
//! `RVTM_REWRITE_DOCS=1 cargo test --test rvtm debugger::manual` writes today's answers into it.

use std::{env, fs};

use super::transcript::{self, PROMPT, after_number};
use crate::support::{repo, rvtm_stats, scratch};

const EXAMPLE: &str = "guest/examples/counters.c";
const OPEN: &str = "```text\n";
const CLOSE: &str = "```\n";

/// The words of `text` without its addresses, cycles and values, which change with the kernel and
/// the compiler. Indices and the line numbers of places stay.
fn gist(text: &str) -> Vec<String> {
    let gist_of = |mut word: &str| {
        let mut kept = String::new();
        while let Some(first) = word.chars().next() {
            let rest = after_number(word).filter(|_| !kept.ends_with(['[', ':']));
            let rest = rest.filter(|_| !kept.ends_with(|c: char| c.is_ascii_digit()));
            kept.push(if rest.is_some() { '%' } else { first });
            word = rest.unwrap_or(&word[first.len_utf8()..]);
        }
        kept
    };
    text.split_whitespace().map(gist_of).collect()
}

#[test]
fn the_walk_through_an_abort_goes_as_the_manual_says() {
    let path = repo("docs/debugging.md");
    let manual = fs::read_to_string(&path).unwrap();
    let blocks = manual.split(OPEN).filter(|block| block.starts_with(PROMPT));
    let blocks = Vec::from_iter(blocks.map(|block| block.split_once(CLOSE).unwrap().0));
    assert!(blocks.concat().contains("(rvtm) why\n"));

    let run = transcript::run(&[EXAMPLE], &blocks.concat()).exits(0);
    let mut answers = run.stdout.split(PROMPT).skip(1);
    let rewrites = env::var_os("RVTM_REWRITE_DOCS").is_some();
    let mut rewritten = manual.clone();
    for block in blocks {
        let answers = answers.by_ref().take(block.matches(PROMPT).count());
        let today = String::from_iter(answers.flat_map(|answer| [PROMPT, answer]));
        assert!(
            rewrites || gist(&today) == gist(block),
            "the manual has:\n{block}\nrvtm says:\n{today}\n\
             If rvtm is right, run this test with RVTM_REWRITE_DOCS=1, and check the prose."
        );
        let fenced = |block: &str| format!("{OPEN}{block}{CLOSE}");
        rewritten = rewritten.replacen(&fenced(block), &fenced(&today), 1);
    }
    if rewrites {
        fs::write(path, rewritten).unwrap();
    }
}

#[test]
fn the_manuals_fix_ends_the_aborts() {
    let manual = fs::read_to_string(repo("docs/debugging.md")).unwrap();
    let diff = manual.split_once("```diff\n").unwrap().1;
    let line = |sign| {
        diff.lines()
            .find_map(|line| line.strip_prefix(sign))
            .unwrap()
    };
    let source = fs::read_to_string(repo(EXAMPLE)).unwrap();
    let folder = scratch();
    let fixed = folder.path().join("counters.c");
    fs::write(&fixed, source.replace(line('-'), line('+'))).unwrap();

    let aborts = [repo(EXAMPLE), fixed].map(|path| {
        let (run, stats) = rvtm_stats(["run", path.to_str().unwrap()]);
        assert_eq!(run.exits(0).stdout, "50005000 and 50005000\n");
        stats.count("tm.aborts")
    });
    assert!(aborts[0] > 0 && aborts[1] == 0, "{aborts:?}");
}
