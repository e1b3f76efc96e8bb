//! Which files are tests, and which of their tests run.

use std::fs;
use std::os::unix::fs::symlink;

use super::Folder;
use crate::support::RVTM;

const EXITS_0: &str = ".globl _start\n_start: li a0, 0\nli a7, 93\necall\n";

#[test]
fn a_folder_yields_each_kind_of_test_once_and_by_name() {
    let folder = Folder::new();
    let probe = fs::read(folder.path(".probe")).unwrap();
    folder.write("a.s", EXITS_0);
    folder.write(
        "b/c.cpp",
        "int main() { try { throw 0; } catch (int n) { return n; } }",
    );
    folder.write(
        "b/d.c",
        "//@ cflags: e.c\nint e(void);\nint main(void) { return e(); }",
    );
    folder.write("b/e.c", "//@ helper\nint e(void) { return 0; }");
    folder.write("f.elf", &probe);
    folder.write("f.test", "#@ args: exit 3\n#@ status: 3");
    folder.write("g", &probe);
    folder.write("notes.txt", "//@ nonsense");
    symlink(RVTM, folder.path("host")).unwrap();
    symlink("..", folder.path("b/up")).unwrap();
    let run = folder.test(&[".", "a.s", "f.elf"]).exits(1);
    // With no arguments, the probe crashes.
    let expected = [
        "./a.s ... ok",
        "./b/c.cpp ... ok",
        "./b/d.c ... ok",
        "./f.test ... ok",
        "./g ... FAILED",
    ];
    assert_eq!(run.verdicts(), expected);
}

fn with_three_cases() -> Folder {
    Folder::with(&[
        "args: exit",
        "case: quick",
        "case: quick_too",
        "case: slow",
        "ignore: it is slow",
    ])
}

#[test]
fn filters_choose_among_the_cases() {
    let folder = with_three_cases();
    for (args, expected) in [
        ("t.test -f quick", "quick quick_too"),
        ("t.test -f too -f slow", "quick_too slow"),
        ("t.test --skip too", "quick slow"),
        ("t.test --exact -f t.test::quick", "quick"),
        ("t.test --ignored", "slow"),
        ("t.test::quick", "quick"),
        ("t.test::slow t.test", "slow quick quick_too"),
    ] {
        let args: Vec<_> = args.split(' ').chain(["--list"]).collect();
        let list = folder.test(&args).exits(0).stdout;
        let cases = list
            .lines()
            .filter_map(|line| line.strip_prefix("t.test::")?.strip_suffix(": test"));
        assert_eq!(Vec::from_iter(cases).join(" "), expected, "{args:?}");
    }
}

#[test]
fn an_ignored_test_runs_only_on_request() {
    let folder = with_three_cases();
    let run = folder.test(&["t.test"]).exits(0);
    run.reports("slow ... ignored, it is slow")
        .reports("ok. 2 passed; 0 failed; 1 ignored");
    let run = folder.test(&["t.test", "--ignored"]).exits(0);
    run.reports("slow ... ok").reports("2 filtered out");
    folder
        .test(&["t.test", "--include-ignored"])
        .exits(0)
        .reports("3 passed");
}

#[test]
fn a_test_is_skipped_under_a_design_that_is_listed_as_lacking_its_need() {
    let folder = Folder::with(&["args: exit", "needs: escapes suspension"]);
    let run = folder
        .test(&["t.test", "--designs", "logtm,logtm-se"])
        .exits(0);
    let expected = [
        "t.test [logtm] ... skipped, logtm lacks suspension",
        "t.test [logtm-se] ... ok",
    ];
    assert_eq!(run.verdicts(), expected);
    let designs = crate::support::rvtm(["list", "designs"]).stdout;
    let lacks = |design: &str| {
        let mut lines = designs.lines();
        let line = lines.find(|line| line.split(' ').next() == Some(design));
        Some(line.unwrap().split_once("Lacks: ")?.1)
    };
    assert_eq!(lacks("logtm"), Some("suspension"));
    assert_eq!(lacks("logtm-se"), None);
}

#[test]
fn finding_no_test_is_no_success() {
    let folder = with_three_cases();
    folder.write("empty/helper.c", "//@ helper");
    folder.write("notes.txt", "");
    for (args, message) in [
        (&["empty"][..], "found no test"),
        (&["empty", "--list"], "found no test"),
        (&["t.test", "-f", "quack"], "leave out every one"),
        (&["t.test::quack"], "did you mean `quick`?"),
        (&["t.test", "missing.c"], "cannot read missing.c"),
        (&["notes.txt"], "is no test"),
        (&["t.test", "--harts=0"], "harts cannot be `0`"),
        (&["t.test", "--designs=logtn"], "did you mean `logtm`?"),
    ] {
        let run = folder.test(args).exits(1).says(message);
        assert!(!run.stdout.contains("ok"), "{args:?}");
    }
}

#[test]
fn a_file_with_an_unknown_directive_fails_whatever_the_filter_and_the_rest_run() {
    let folder = with_three_cases();
    folder.write("u.c", "\n//@ stauts: 3\n");
    let message = "u.c:2: unknown directive `stauts`; did you mean `status`?";
    let run = folder.test(&[".", "-f", "too"]).exits(1).reports(message);
    assert_eq!(
        run.verdicts(),
        ["./t.test::quick_too ... ok", "./u.c ... FAILED"]
    );
    folder.test(&[".", "--list"]).exits(1).says(message);
}

#[test]
fn directives_read_the_same_however_an_editor_saved_them() {
    let text =
        "\u{feff}#@ program: .probe\r\n#@ args: echo é\r\n\t#@stdout-has : é\r\n#@ status: 1";
    let folder = Folder::new();
    folder.write("a.test", text);
    folder.write(
        "b.test",
        Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes)),
    );
    let run = folder.test(&["."]).exits(1);
    let run = run
        .reports("a.test:4: expected exit status 1")
        .reports("b.test:4: expected exit status 1");
    assert_eq!(run.stdout.matches("./.probe -- echo 'é'\n").count(), 2);
}
