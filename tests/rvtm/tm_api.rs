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
fn in_cpp_exceptions_and_continue_leave_tm_atomic_committed() {
    let (_, run) = build_and_run("c++", &["-O2"], "scopes.cpp");
    assert_eq!(run.stdout, "passed\n");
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

#[test]
fn each_block_is_one_static_transaction_retries_included() {
    for level in ["-O0", "-O3"] {
        let (run, stats) = run(&linux_guest("tm_api/two_blocks.c", &[level]), &[]);
        run.exits(0);
        assert_eq!(stats.get("transactions").as_array().unwrap().len(), 2);
        for block in ["transactions.0", "transactions.1"] {
            assert_eq!(stats.count(&format!("{block}.commits")), 400);
            assert!(stats.count(&format!("{block}.aborts")) > 0);
        }
    }
}

fn aborting_under(options: &[&str]) -> Stats {
    let options = [&["--harts", "1", "--mode", "fast"], options].concat();
    let (run, stats) = run(&linux_guest("tm_api/backoff.c", &[]), &options);
    run.exits(0);
    stats
}

#[test]
fn backoff_after_n_aborts_averages_half_of_n_times_the_setting() {
    for step in [20, 200] {
        let stats = aborting_under(&["--set", &format!("tm.backoff={step}")]);
        let aborts = stats.count("tm.aborts");
        let expected = step * aborts * (aborts + 1) / 4;
        let waited = stats.count("time.backoff");
        let within_a_quarter = expected * 3 / 4..expected * 5 / 4;
        assert!(within_a_quarter.contains(&waited), "{waited} {expected}");
    }
}

#[test]
fn backoff_follows_the_seed() {
    let waited = |seed| aborting_under(&["--seed", seed]).count("time.backoff");
    assert_eq!(waited("1"), waited("1"));
    assert_ne!(waited("1"), waited("2"));
}

#[test]
fn manager_none_retries_at_once() {
    let stats = aborting_under(&["--set", "tm.manager=none"]);
    assert_eq!(stats.count("time.backoff"), 0);
    assert!(stats.count("tm.aborts") > 1000);
}

#[test]
fn system_call_in_tm_begin_is_made_once_by_an_unrestricted_retry() {
    let (run, stats) = run(&linux_guest("tm_api/system_call.c", &[]), &[]);
    assert_eq!(run.exits(0).stdout.lines().count(), 1);
    assert_eq!(stats.count("tm.unrestricted"), 1);
    assert_eq!(stats.count("transactions.0.unrestricted"), 1);
}

#[test]
fn tm_lacks_follows_the_machine() {
    for (setting, lacked) in [
        ("design=logtm", "suspension"),
        ("tm.too_deep=flatten", "nesting suspension"),
        ("tm.tracking=signatures", ""),
    ] {
        let (run, _) = run(&linux_guest("tm_api/lacks.c", &[]), &["--set", setting]);
        assert_eq!(run.exits(0).stdout, lacked);
    }
}

fn allocating(test: &str, options: &str) -> (Run, Stats) {
    let program = linux_guest("tm_api/malloc.c", &[]);
    let options = format!("run --check --max-cycles 100000000 {options}");
    rvtm_stats(options.split_whitespace().chain([&*program, "--", test]))
}

fn allocates_under_both_designs(test: &str) {
    for design in ["logtm", "logtm-se"] {
        let options = format!("--design {design} --set log.granularity=64");
        allocating(test, &options).0.exits(0);
    }
}

#[test]
fn tm_malloc_gives_separate_aligned_blocks_of_any_size() {
    allocates_under_both_designs("sizes");
}

#[test]
fn an_abort_undoes_tm_malloc_and_tm_free_and_keeps_new_chunks() {
    allocates_under_both_designs("aborts");
}

#[test]
fn blocks_of_open_nests_and_escapes_outlive_an_abort_unless_compensated() {
    allocates_under_both_designs("nests");
    let (run, stats) = allocating("nests", "--set tm.levels=1");
    run.exits(0);
    assert!(stats.count("tm.virtualized") > 0);
}

#[test]
fn a_flattened_open_nest_does_not_take_back_a_real_one_s_block() {
    let (run, _) = allocating("flattened", "--set tm.levels=3 --set tm.too_deep=flatten");
    run.exits(0);
}

#[test]
fn a_compensation_that_aborts_does_not_take_back_the_block_of_one_inside_it() {
    allocates_under_both_designs("compensations");
    let (run, _) = allocating("compensations", "--set tm.levels=1 --mode fast");
    run.exits(0);
}

#[test]
fn a_consumer_s_frees_come_back_to_the_producer() {
    allocates_under_both_designs("pipeline");
}

#[test]
fn a_new_thread_takes_over_the_heap_of_one_that_exited() {
    allocates_under_both_designs("exits");
}

#[test]
fn threads_that_allocate_and_free_never_conflict() {
    let (run, stats) = allocating("churn", "--harts 8");
    run.exits(0);
    assert_eq!(stats.count("tm.commits"), 8 * 200);
    for key in ["tm.nacks", "tm.aborts", "tm.unrestricted"] {
        assert_eq!(stats.count(key), 0, "{key}");
    }
}

#[test]
fn freeing_twice_ends_the_guest_and_says_so() {
    const SIGTRAP: i32 = 5;
    let (run, _) = allocating("twice", "");
    run.exits(128 + SIGTRAP).says("the block is free already");
}

#[test]
fn tm_malloc_works_with_no_c_library() {
    let program = linux_guest("tm_api/no_library.c", &["-nostdlib"]);
    run(&program, &[]).0.exits(42);
}
