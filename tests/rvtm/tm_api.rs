//! The calls of `tm.h`, and the runtime behind them.

use crate::support::{Run, Stats, linux_guest, repo, rvtm, rvtm_stats, scratch};

fn run(program: &str, options: &[&str]) -> (Run, Stats) {
    let always = ["run", "--check", "--max-cycles", "50000000"];
    rvtm_stats([&always, options, &[program]].concat())
}

/// Builds and runs a program of `tests/guest/tm_api`, and returns the compiler's run and its own.
fn build_and_run(compiler: &str, flags: &[&str], source: &str) -> (Run, Run) {
    let folder = scratch();
    let program = folder.path().join("program").display().to_string();
    let source = repo("tests/guest/tm_api").join(source);
    let strict = [compiler, "-Wall", "-Wextra", "-pedantic", "-Werror"];
    let files = [source.to_str().unwrap(), "-o", &program];
    let build = rvtm([&strict, flags, &files].concat()).exits(0);
    (build, run(&program, &[]).0.exits(0))
}

#[test]
fn calls_behave_alike_in_c_and_cpp_at_any_optimization() {
    // A folder given by -I is not a system one, so warnings in tm.h count.
    let include = format!("-I{}", repo("guest/include").display());
    for (compiler, standard, level) in [
        ("cc", "-std=c99", "-O0"),
        ("cc", "-std=c11", "-Os"),
        ("cc", "-std=gnu17", "-O3"),
        ("c++", "-std=c++98", "-O0"),
        ("c++", "-std=c++20", "-O2"),
    ] {
        let (build, run) = build_and_run(compiler, &[standard, level, &include], "calls.c");
        assert_eq!(build.stderr, "", "{standard} {level}");
        assert_eq!(run.stdout, "passed\n", "{standard} {level}");
    }
}

#[test]
fn in_cpp_break_commits_and_leaves_the_loop() {
    let (build, run) = build_and_run("c++", &[], "break.c");
    assert_eq!((&*build.stderr, &*run.stdout), ("", "1 0\n"));
}

#[test]
fn in_c_break_commits_and_draws_a_warning_that_the_loop_goes_on() {
    let (build, run) = build_and_run("cc", &[], "break.c");
    build.says("break leaves only the TM_ATOMIC block");
    assert_eq!(run.stdout, "3 0\n");
}

fn aborting_under(options: &[&str]) -> Stats {
    let options = [&["--harts", "1", "--mode", "fast"], options].concat();
    let (run, stats) = run(&linux_guest("tm_api/backoff.c", &[]), &options);
    run.exits(0);
    stats
}

#[test]
fn backoff_follows_the_seed() {
    let waited = |seed| aborting_under(&["--seed", seed]).count("time.backoff");
    assert_eq!(waited("1"), waited("1"));
    assert_ne!(waited("1"), waited("2"));
}
