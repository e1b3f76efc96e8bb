//! The results as text and as XML, whatever the guests print and whenever the user gives up.

use std::fs;
use std::io::Read;
use std::process::{Command, Stdio};

use super::Folder;
use crate::support::RVTM;

#[test]
fn the_report_is_the_same_on_any_number_of_threads() {
    // The first fails last.
    let folder = Folder::with(&[
        "set: max_cycles=1e6",
        "vary: args = spin exit 'exit 1' fault",
    ]);
    let [alone, together] = ["-j1", "-j4"].map(|jobs| {
        let report = folder.test(&["t.test", jobs]).exits(1).stdout;
        report.split_once("finished in").unwrap().0.to_owned()
    });
    assert_eq!(alone, together);
    let end = "failures:\n    t.test [spin]\n    t.test [exit 1]\n    t.test [fault]\n\n\
               test result: FAILED. 1 passed; 3 failed; 0 ignored; 0 skipped; 0 filtered out; ";
    assert!(
        alone.starts_with("\nrunning 4 tests\n") && alone.ends_with(end),
        "{alone}"
    );
    folder
        .test(&["t.test", "--quiet"])
        .exits(1)
        .reports("tests\nF.FF\n");
}

#[test]
fn the_output_of_a_test_that_passes_shows_only_on_request() {
    let folder = Folder::with(&["args: echo hello", "stdout-has: hello"]);
    assert!(!folder.test(&["t.test"]).exits(0).stdout.contains("hello"));
    let run = folder.test(&["t.test", "--show-output"]).exits(0);
    run.reports("successes:").reports("\n    hello\n");
    let run = folder.test(&["t.test", "--no-capture"]).exits(0);
    run.reports("\nhello\ntest t.test ... ok");
}

#[test]
fn all_cases_share_one_build_whose_errors_stay_in_the_report() {
    let folder = Folder::new();
    folder.write("t.c", "//@ vary: seed = 1 2 3\n#error no good\n");
    folder.write(
        "cc",
        "echo \"$@\" >> \"$LOG\"; exec riscv64-linux-gnu-gcc \"$@\"",
    );
    let mut command = crate::support::command(["test", "t.c", "-j3"]);
    command.env("RVTM_CC", format!("sh {}", folder.path("cc").display()));
    let run = crate::support::Run::of(
        command
            .env("LOG", folder.path("log"))
            .current_dir(&folder.0),
    );
    let run = run
        .exits(1)
        .reports("the build failed:\n")
        .reports("#error no good");
    assert_eq!(run.reports("3 failed").stderr, "");
    assert_eq!(
        fs::read_to_string(folder.path("log"))
            .unwrap()
            .matches(" t.c")
            .count(),
        1
    );
}

#[test]
fn a_flood_of_output_is_cut_short_and_cannot_pass_for_free_of_something() {
    let source = r#"
        //@ set: mode=fast check=false
        //@ case: unread
        //@ case: read
        //@ stdout-lacks: last words
        #include <string.h>
        #include <unistd.h>
        static char lines[1 << 16];
        int main(void) {
            memset(lines, '\n', sizeof lines);
            for (int i = 0; i < 64; i++) write(1, lines, sizeof lines);
            write(1, "last words", 10);
        }"#;
    let folder = Folder::new();
    folder.write("t.c", source);
    let run = folder.test(&["t.c"]).exits(1).reports("unread ... ok");
    let run = run
        .reports("only its first 4M were kept")
        .reports("and 10 bytes that were not kept");
    assert!(run.stdout.len() < 2000);
}

#[test]
fn junit_xml_is_valid_and_terminals_are_safe_whatever_the_guest_prints() {
    let folder = Folder::with(&[
        "args: cat",
        "case: <passes> & \"so\"",
        "case: fails",
        "stdin-file: noise",
        "stdout: quiet",
        "case: is_wrong",
        "stat: nothing > 0",
        "case: is_ignored",
        "ignore: <\u{1}>",
    ]);
    let noise = "]]></failure>&\u{fffe}\u{ffff}\n".bytes().chain(0..=255);
    folder.write("noise", Vec::from_iter(noise));
    let run = folder.test(&["t.test", "--junit", "out.xml"]).exits(1);
    assert!(
        !run.stdout
            .contains(|c: char| c.is_control() && c != '\n' && c != '\t')
    );

    let piped = folder
        .test(&["t.test", "--junit", "-"])
        .exits(1)
        .says("1 passed")
        .stdout;
    for xml in [fs::read_to_string(folder.path("out.xml")).unwrap(), piped] {
        let document = roxmltree::Document::parse(&xml).unwrap();
        let counts = ["tests", "failures", "errors", "skipped"];
        let counts = counts.map(|name| document.root_element().attribute(name).unwrap());
        assert_eq!(counts, ["4", "1", "1", "1"]);
        let cases = Vec::from_iter(
            document
                .descendants()
                .filter(|node| node.has_tag_name("testcase")),
        );
        assert_eq!(
            cases[0].attribute("name"),
            Some("t.test::<passes> & \"so\"")
        );
        let verdicts = cases
            .iter()
            .map(|case| case.first_child().map_or("", |why| why.tag_name().name()));
        assert_eq!(
            Vec::from_iter(verdicts),
            ["", "failure", "error", "skipped"]
        );
        let failure = cases[1].first_child().unwrap().text().unwrap();
        assert!(failure.contains("]]></failure>&") && failure.contains("rvtm debug"));
    }
}

#[test]
fn a_bad_junit_path_is_refused_before_any_test_runs() {
    let folder = Folder::with(&["args: exit"]);
    for (path, message) in [
        ("t.test", "would overwrite"),
        ("no/out.xml", "create its folder"),
    ] {
        let run = folder.test(&["t.test", "--junit", path]).exits(1);
        assert_eq!(run.says(message).stdout, "");
    }
}

#[test]
fn ctrl_c_keeps_the_results_so_far_and_says_where_the_running_test_was() {
    let folder = Folder::with(&["set: max_cycles=2e10", "vary: args = exit spin 'exit 0'"]);
    let mut command = Command::new(RVTM);
    command.args(["test", "t.test", "-j1", "--no-capture", "--junit=out.xml"]);
    let mut child = command
        .current_dir(&folder.0)
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut stdout, mut report) = (child.stdout.take().unwrap(), String::new());
    while !report.contains("spinning") {
        let mut byte = [0];
        stdout.read_exact(&mut byte).unwrap();
        report.push(byte[0].into());
    }
    let kill = format!("kill -INT {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
    stdout.read_to_string(&mut report).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
    for text in [
        "[spin] ... interrupted",
        "at pc 0x",
        "FAILED. 1 passed; 0 failed",
        "2 interrupted",
    ] {
        assert!(report.contains(text), "no {text:?} in {report}");
    }
    assert!(
        fs::read_to_string(folder.path("out.xml"))
            .unwrap()
            .contains("tests=\"3\"")
    );
}
