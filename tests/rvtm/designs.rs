//! The tools under each design. `tests/guest/designs` has what sets the designs apart.

use crate::support::{Run, command, guest_tests_pass, repo, rvtm, rvtm_stats, scratch};

pub fn designs() -> Vec<String> {
    let list = rvtm(["list", "designs"]).exits(0).stdout;
    let names = list.lines().filter(|line| !line.starts_with(' '));
    let names = Vec::from_iter(
        names
            .flat_map(|line| line.split(' ').next())
            .map(String::from),
    );
    assert_eq!(names.len(), 13, "{list}");
    names
}

const COUNTERS: &str = "guest/examples/counters.c";
const OVERFLOWING: &str = "tests/guest/debugger/overflowing.c";

/// What the debugger says to `commands`.
fn debug(design: &str, args: &[&str], commands: &str) -> String {
    let mut debug = command([&["debug", "--design", design], args].concat());
    Run::of(debug.current_dir(repo("")).write_stdin(commands)).stdout
}

fn with_single_spaces(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ")
}

#[test]
fn a_snapshot_at_the_region_resumes_under_every_other_design() {
    let folder = scratch();
    let path = folder.path().join("roi.snap");
    let path = path.to_str().unwrap();
    let take = [
        "run",
        "--design",
        "vtm",
        "--snapshot",
        path,
        "--snapshot-at",
        "roi",
    ];
    rvtm([&take[..], &["bank", "--", "--ops", "40"]].concat()).exits(0);
    for design in designs() {
        let (run, stats) = rvtm_stats(["resume", "--check", "--design", &design, path]);
        assert!(run.exits(0).stdout.ends_with("verified\n"));
        let (_, fresh) = rvtm_stats(["run", "--design", &design, "bank", "--", "--ops", "1"]);
        assert_eq!(stats.get("config.tm"), fresh.get("config.tm"));
        assert_eq!(stats.count("tm.commits"), 40);
    }
}

#[test]
fn exploration_finds_the_split_check_and_passes_its_cure_under_every_design() {
    let tests = repo("tests/guest/explore/bugs/split_check.c");
    let buggy = format!("{}::buggy", tests.display());
    let run = rvtm(["test", "--designs", "all", "--explore", "500", &buggy]).exits(1);
    assert_eq!(
        run.stdout.matches("the guest failed").count(),
        13,
        "{}",
        run.stdout
    );
    let fixed = format!("{}::fixed", tests.display());
    guest_tests_pass(&["--designs", "all", "--explore", "8", &fixed]);
}

#[test]
fn why_names_the_winner_where_the_holder_aborts() {
    for design in ["tcc", "rtm", "unrestricted"] {
        let said = debug(
            design,
            &[COUNTERS],
            "catch conflict\ncontinue\ndelete\ncatch abort\ncontinue\nwhy\n",
        );
        for part in [
            "wins against",
            "had ",
            "then ",
            "tallies[",
            "sharing   false",
            "it lost to",
        ] {
            assert!(said.contains(part), "{design}: no {part:?} in {said}");
        }
    }
}

fn debug_overflowing(design: &str, commands: &str) -> String {
    with_single_spaces(&debug(design, &[OVERFLOWING], commands))
}

#[track_caller]
fn assert_has(said: &str, parts: &[&str]) {
    for part in parts {
        assert!(said.contains(part), "no {part:?} in {said}");
    }
}

#[test]
fn why_names_the_store_of_a_winning_commit_that_the_loser_had_read() {
    let file = "tests/guest/debugger/second_field.c";
    let commands = "catch abort\n".to_owned() + &"continue\nwhy\n".repeat(6);
    let said = debug("tcc", &[file], &commands);
    for part in ["pair.second = i;", "true: both use pair.second"] {
        assert_eq!(said.matches(part).count(), 6, "{part:?} in {said}");
    }
}

#[test]
fn the_views_show_moved_pages_and_who_made_one_stale() {
    for design in ["xtm-g", "xtm-e"] {
        let said = debug_overflowing(design, "break filled\ncontinue\nvit\n");
        assert_has(&said, &["pages moved", "shared is 11, not 10"]);
        let said = debug_overflowing(design, "catch abort\ncontinue\nwhy\n");
        assert_has(
            &said,
            &["validation", "then wrote shared", "true: both use shared"],
        );
    }
}

#[test]
fn waits_names_the_access_that_meets_an_irrevocable_block() {
    for design in ["tcc", "unrestricted-opt"] {
        let said = debug_overflowing(design, "break filled\ncontinue\nwaits\n");
        assert!(!said.contains("stopped by stsw"), "{said}");
        assert_has(&said, &["the irrevocable block of"]);
    }
}

#[test]
fn why_tells_an_injected_abort_from_a_real_one() {
    for design in ["logtm", "tcc", "xtm-only"] {
        let args = [
            "--set=inject.aborts=always",
            "--set=inject.cause=conflict",
            COUNTERS,
        ];
        let said = debug(design, &args, "catch abort\ncontinue\nwhy\n");
        assert_has(&said, &["inject.aborts chose it"]);
    }
}

#[test]
fn a_thread_sees_its_own_buffered_stores_and_no_other_does() {
    let folder = scratch();
    let path = folder.path().join("a.s");
    let source = "_start: la s0, word\n ld t0, (s0)\n xbegin t0\n li t0, 7\n sd t0, (s0)\n\
                  here: xcommit\n ld a0, (s0)\n li a7, 93\n ecall\n.data\nword: .dword 3, 0\n";
    std::fs::write(&path, source).unwrap();
    for design in ["tcc", "vtm", "unrestricted"] {
        let commands = "break here\ncontinue\nx/1gd &word\nlog\nset word = 9\ncontinue\n";
        let said = debug(design, &[path.to_str().unwrap()], commands);
        let words = with_single_spaces(&said);
        for part in ["<word>: 7", "word 3 7", "exited with status 9"] {
            assert!(words.contains(part), "{design}: no {part:?} in {said}");
        }
    }
}

#[test]
fn parts_that_cannot_work_together_are_refused_with_the_reason() {
    for (design, setting, reason) in [
        (
            "logtm",
            "tm.detection=commit",
            "stores in place would be seen",
        ),
        (
            "rtm",
            "tm.granularity=word",
            "it would take tm.detection=commit",
        ),
        ("tcc", "tm.tracking=signatures", "a signature cannot list"),
        ("tcc", "tm.overflow=sticky", "old value is in memory"),
        ("logtm", "tm.overflow=abort", "never outgrows the cache"),
        ("vtm", "tm.overflow=pages", "validated at the commit"),
        ("xtm", "tm.overflow=xadt", "searched on a miss"),
        ("tcc", "tm.too_deep=xtm", "there is no XTM"),
        ("logtm", "tm.traps=abort", "before the handler runs"),
        ("xtm", "tm.traps=abort", "virtualizing takes traps"),
        ("rtm", "tm.irrevocable=token", "take a token"),
        ("xtm-g", "tm.irrevocable=token", "a private page"),
        ("tcc", "tm.irrevocable=metadata", "meet the metadata"),
        ("logtm", "tm.irrevocable=lock", "abort every transaction"),
    ] {
        let run = rvtm(["run", "--design", design, "--set", setting, "bank"]);
        run.exits(125).says(setting).says(reason);
    }
}
