//! That a shell, given a failure's command, repeats the run to the cycle.

use assert_cmd::Command;

use super::Folder;
use crate::support::{RVTM, Run, Stats, repo};

/// Fails the one test of `args` on `stat: cycles == 0`, replays it, and returns what that printed.
#[track_caller]
fn replays(folder: &Folder, args: &[&str]) -> String {
    let report = folder.test(args).exits(1).stdout;
    let after = |text| {
        report
            .split_once(text)
            .expect(&report)
            .1
            .lines()
            .next()
            .unwrap()
    };
    let cycles: u64 = after("but cycles is ").parse().unwrap();
    let alias = r#"rvtm() { shift; "$RVTM" debug --stats replay.json "$@"; }"#;
    let mut shell = Command::new("bash");
    shell.args(["-c", &format!("{alias}\n{}", after("replay it with:\n"))]);
    let run = Run::of(
        shell
            .env("RVTM", RVTM)
            .current_dir(&folder.0)
            .write_stdin("continue\n"),
    );
    assert!(folder.path("replay.json").exists(), "{report}{run:#?}");
    assert_eq!(
        Stats::read(&folder.path("replay.json")).count("cycles"),
        cycles,
        "{report}"
    );
    run.stdout
}

#[test]
fn a_replay_has_the_flags_arguments_input_and_settings_of_its_test() {
    let source = r#"
        //@ cflags: -O0 '-DWORD="it is"'
        //@ args: "$HOME `x`" "it's" '' -- -x
        //@ env: 'A=b c'
        //@ stdin: -n "*"
        //@ stdin:
        //@ stdin: a<TAB>tab\
        //@ machine: small.toml
        //@ designs: logtm-se
        //@ set: seed=7 harts=2
        //@ vary: log.mode = l2
        //@ stat: cycles == 0

        #include <stdio.h>
        int main(int argc, char **argv, char **envp) {
            printf("%s %d ", WORD, NUMBER);
            while (*argv) printf("[%s]", *argv++);
            while (*envp) printf("{%s}", *envp++);
            for (int c; (c = getchar()) != EOF;) putchar(c);
        }"#;
    let folder = Folder::new();
    folder.write("-o dd/t.c", source.replace("<TAB>", "\t"));
    folder.write("-o dd/small.toml", "l1.size = \"2K\"");
    let options = [
        "--cflags=-DNUMBER=5",
        "--env=D=e",
        "--harts=9",
        "--set=l2.latency=30",
    ];
    let printed = replays(&folder, &[&options[..], &["--", "-o dd"]].concat());
    let expected = "it is 5 [t.c][$HOME `x`][it's][][--][-x]{A=b c}{D=e}-n \"*\"\n\na\ttab\\\n";
    assert!(printed.contains(expected), "{printed}");
}

#[test]
fn a_replay_of_a_bare_test_boots_the_same_image() {
    let folder = Folder::new();
    folder.write("input", "hello.");
    let program = repo("tests/guest/cli/echo.S");
    let directives =
        "#@ bare\n#@ args: a b\n#@ stdin-file: input\n#@ status: 7\n#@ stat: cycles == 0";
    folder.write(
        "t.test",
        format!("#@ program: {}\n{directives}", program.display()),
    );
    assert!(replays(&folder, &["t.test"]).contains("hello."));
}
