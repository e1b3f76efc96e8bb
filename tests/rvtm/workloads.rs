//! The built-in workloads verify, and print the same, on every kind of machine.

use std::fs;

use crate::support::{Run, Stats, command, repo, rvtm, rvtm_stats, scratch};

const OPERATIONS: u64 = 600;

/// Each workload, with arguments that keep it short and contended.
pub const WORKLOADS: [(&str, &str); 7] = [
    ("bank", "--size 40"),
    ("btree", "--size 300"),
    ("counter", "--think 200"),
    ("hashmap", "--size 64"),
    ("hotqueue", "--size 16"),
    ("queue", "--size 2"),
    ("synthetic", "--size 1 --lines 2 --length 50"),
];

/// Runs every workload under the checker. Each must verify, and print what one thread prints under
/// a lock. Returns their statistics.
#[track_caller]
fn verify_all(options: &str, arguments: &str) -> [(&'static str, Stats); 7] {
    WORKLOADS.map(|(name, small)| {
        let workload = format!("{name} -- {small} --ops {OPERATIONS}");
        let alone = format!("run --harts 1 --mode fast {workload} --sync spin");
        let expected = rvtm(alone.split_whitespace()).exits(0).stdout;
        assert!(expected.ends_with(": verified\n"), "{expected}");

        let line = format!("run --check --max-cycles 50000000 {options} {workload} {arguments}");
        let (run, stats) = rvtm_stats(line.split_whitespace());
        assert_eq!(
            (run.status, &run.stdout),
            (0, &expected),
            "{line}\n{run:#?}"
        );
        (name, stats)
    })
}

/// The same, and each operation must have been its transactions in the region of interest.
#[track_caller]
pub fn verify_transactions(options: &str, arguments: &str) -> [(&'static str, Stats); 7] {
    let all = verify_all(options, arguments);
    for (name, stats) in &all {
        let each = match *name {
            "hotqueue" => 3,
            "queue" => 2,
            _ => 1,
        };
        assert_eq!(stats.count("tm.commits"), each * OPERATIONS, "{name}");
    }
    all
}

pub fn total(all: &[(&str, Stats)], key: &str) -> u64 {
    all.iter().map(|(_, stats)| stats.count(key)).sum()
}

#[test]
fn one_hart_never_conflicts() {
    assert_eq!(total(&verify_transactions("--harts 1", ""), "tm.nacks"), 0);
}

#[test]
fn four_harts_fight_over_named_variables() {
    for (name, stats) in verify_transactions("--harts 4", "") {
        let variables: &[&str] = match name {
            "bank" => &["accounts"],
            "counter" => &["counters"],
            "hotqueue" => &["stream", "chains", "decoded", "nodes"],
            "synthetic" => &["pages"],
            _ => &["nodes", "buckets", "queue_head", "queue_tail"],
        };
        let hottest = stats.get("contended_lines.0.symbol").as_str().unwrap();
        let variable = hottest.split('+').next().unwrap();
        assert!(variables.contains(&variable), "{name}: {hottest}");
    }
}

#[test]
fn verify_with_each_kind_of_signature() {
    for kind in ["bit-select", "h3", "perfect"] {
        let signature = format!("--set signature.kind={kind} --set signature.bits=64");
        let all = verify_transactions(&format!("--harts 8 --design logtm-se {signature}"), "");
        let false_conflicts = total(&all, "tm.false_conflicts");
        assert_eq!(false_conflicts == 0, kind == "perfect", "{kind}");
    }
}

#[test]
fn verify_with_transactions_suspended_under_signatures() {
    let options = "--design logtm-se --set kernel.timeslice=5000 --set kernel.grace=0";
    for (harts, threads) in [(1, "4"), (4, "16")] {
        let all = verify_transactions(&format!("--harts {harts} {options}"), threads);
        assert!(total(&all, "tm.suspended") > 0);
        assert_eq!(total(&all, "tm.aborts_by_cause.interrupt"), 0);
    }
}

#[test]
fn verify_on_32_harts() {
    assert!(total(&verify_transactions("--harts 32", ""), "tm.aborts") > 0);
}

#[test]
fn verify_on_128_harts() {
    assert!(total(&verify_transactions("--harts 128", ""), "tm.aborts") > 0);
}

#[test]
fn verify_with_four_threads_a_hart_preempted_inside_transactions() {
    let options = "--set kernel.timeslice=5000 --set kernel.grace=0";
    for (harts, threads) in [(1, "4"), (4, "16")] {
        let all = verify_transactions(&format!("--harts {harts} {options}"), threads);
        assert!(total(&all, "tm.aborts_by_cause.interrupt") > 0);
    }
}

#[test]
fn verify_with_four_threads_on_each_of_32_harts() {
    verify_transactions("--harts 32 --set kernel.timeslice=5000", "128");
}

#[test]
fn verify_with_four_threads_on_each_of_128_harts() {
    verify_transactions("--harts 128 --set kernel.timeslice=20000", "512");
}

#[test]
fn verify_in_each_log_mode() {
    for mode in ["l1", "l2", "buffer"] {
        let all = verify_transactions(&format!("--harts 8 --set log.mode={mode}"), "");
        assert!(total(&all, "tm.aborts") > 0, "{mode}");
    }
}

#[test]
fn verify_with_a_log_buffer_that_spills() {
    let options = "--harts 8 --set log.mode=buffer --set log.buffer_entries=2";
    assert!(total(&verify_transactions(options, ""), "tm.log_spills") > 0);
}

#[test]
fn verify_with_the_smallest_and_largest_log_blocks() {
    for bytes in [4, 64] {
        verify_transactions(&format!("--harts 8 --set log.granularity={bytes}"), "");
    }
}

#[test]
fn verify_with_caches_that_transactions_overflow() {
    let options = "--harts 8 --set l1.size=1K --set l2.size=2K";
    assert!(total(&verify_transactions(options, ""), "tm.overflows") > 0);
}

#[test]
fn verify_with_each_predictor() {
    for predictor in ["single-entry", "load-pc", "always"] {
        verify_transactions(&format!("--harts 8 --set tm.predictor={predictor}"), "");
    }
}

#[test]
fn nobody_starves_with_no_contention_manager() {
    for mode in ["timed", "fast"] {
        verify_transactions(
            &format!("--harts 8 --mode {mode} --set tm.manager=none"),
            "",
        );
    }
}

#[test]
fn verify_in_fast_mode() {
    let all = verify_transactions("--harts 8 --mode fast", "");
    assert_eq!(total(&all, "memory.l1d.misses"), 0);
}

#[test]
fn fast_forward_times_the_region_of_interest() {
    let all = verify_transactions("--harts 8 --fast-forward", "");
    assert!(total(&all, "memory.l1d.misses") > 0);
}

#[test]
fn lock_variants_verify_with_no_transactions() {
    for sync in ["mutex", "spin"] {
        for threads in [4, 16] {
            let arguments = format!("--sync {sync} --threads {threads}");
            let all = verify_all("--set kernel.timeslice=5000", &arguments);
            assert_eq!(total(&all, "tm.commits"), 0);
        }
    }
}

#[test]
fn statistics_are_equal_with_the_filter_off() {
    let options = "--set kernel.timeslice=5000 --set l1.size=1K --set l2.size=2K";
    for mode in ["timed", "fast"] {
        let measure = |filter| {
            let options = format!("{options} --mode {mode} --set sim.filter={filter}");
            verify_all(&options, "--threads 8").map(|(_, stats)| stats.without_short_cuts())
        };
        assert_eq!(measure(true), measure(false), "{mode}");
    }
}

/// A test for each design, on which the filter must make no difference either.
macro_rules! under_designs {
    ($($name:ident: $design:literal $options:literal,)*) => {$(
        #[test]
        fn $name() {
            verify_under($design, $options);
        }
    )*};
}

fn verify_under(design: &str, more: &str) {
    let options = format!("--design {design} --max-cycles 1e9 {more}");
    verify_transactions(&options, "");
    let crowded = "--set kernel.timeslice=20000 --set l1.size=1K --harts 3";
    for (name, small) in [WORKLOADS[0], WORKLOADS[1], WORKLOADS[6]] {
        for mode in ["timed", "fast"] {
            let [on, off] = [true, false].map(|filter| {
                let options =
                    format!("{options} {crowded} --mode {mode} --set sim.filter={filter}");
                let line = format!("run {options} {name} -- {small} --ops 60 --threads 5");
                let (run, stats) = rvtm_stats(line.split_whitespace());
                run.exits(0);
                stats.without_short_cuts()
            });
            assert!(
                on == off,
                "{name} in {mode} mode: {} and {}",
                on.get("tm"),
                off.get("tm")
            );
        }
    }
}

under_designs! {
    verify_under_logtm_bcast: "logtm-bcast" "",
    verify_under_tcc: "tcc" "",
    verify_under_xtm: "xtm" "",
    verify_under_xtm_g: "xtm-g" "",
    verify_under_xtm_e: "xtm-e" "",
    verify_under_xtm_only: "xtm-only" "--mode fast --harts 2",
    verify_under_vtm: "vtm" "",
    verify_under_rtm: "rtm" "",
    verify_under_unrestricted: "unrestricted" "",
    verify_under_unrestricted_opt: "unrestricted-opt" "",
    verify_under_serial: "serial" "",
    verify_on_blakes_machine: "logtm-se" "--machine blake",
    verify_on_blundells_machine: "logtm" "--machine blundell",
    verify_on_chungs_machine: "tcc" "--machine chung",
}

#[test]
fn statistics_are_equal_from_different_directories() {
    let folder = scratch();
    for (name, small) in WORKLOADS {
        let [first, second] = ["a", "a-longer-name/and-deeper"].map(|place| {
            let place = folder.path().join(place);
            fs::create_dir_all(&place).unwrap();
            let line = format!("run --stats stats.json {name} -- {small} --ops {OPERATIONS}");
            Run::of(command(line.split_whitespace()).current_dir(&place)).exits(0);
            Stats::read(&place.join("stats.json")).without_host()
        });
        assert_eq!(first, second, "{name}");
    }
}

#[test]
fn defaults_verify_and_the_btree_starts_five_levels_deep() {
    for (name, _) in WORKLOADS {
        let run = rvtm(["run", "--max-cycles", "200000000", name]).exits(0);
        assert!(name != "btree" || run.stdout.contains("in 5 levels"));
    }
}

#[test]
fn the_seed_chooses_the_operations() {
    let output = |seed| rvtm(["run", "--seed", seed, "bank", "--", "--ops", "50"]).exits(0);
    assert_ne!(output("1").stdout, output("2").stdout);
}

#[test]
fn verification_fails_when_the_transactions_are_taken_away() {
    let folder = scratch();
    let program = folder.path().join("racy");
    let harness = fs::read_dir(repo("guest/workloads/harness")).unwrap();
    let mut harness: Vec<_> = harness.map(|entry| entry.unwrap().path()).collect();
    harness.retain(|path| path.extension().is_some_and(|ending| ending != "h"));
    harness.sort();

    for (name, small) in WORKLOADS {
        let mut build = command(["cc", "-O1", "-ffreestanding", "-nostdlib", "-I"]);
        build.arg(repo("tests/guest/workloads/unsynchronized"));
        build.arg(repo(&format!("guest/workloads/{name}.c")));
        Run::of(build.args(&harness).arg("-o").arg(&program)).exits(0);

        let race = |threads, seed: u32| {
            let mut run = command(["run", "--max-cycles", "2000000", "--harts", "8", "--seed"]);
            run.arg(seed.to_string()).arg(&program);
            run.args(["--", threads, "--ops", "2000"]);
            Run::of(run.args(small.split_whitespace()))
        };
        race("1", 1).exits(0);
        // A race may also crash or loop before the workload can notice it.
        let noticed = |run: Run| run.status == 1 && run.stderr.contains("wrong result");
        assert!((1..=10).any(|seed| noticed(race("8", seed))), "{name}");
    }
}

#[test]
fn every_listed_workload_is_tested_and_its_help_opens_with_its_description() {
    let list = rvtm(["list", "workloads"]).exits(0).stdout;
    let listed = list.lines().map(|line| line.split_once(' ').unwrap());
    let (names, abouts): (Vec<_>, Vec<_>) = listed.unzip();
    assert_eq!(names, WORKLOADS.map(|(name, _)| name));
    for (name, about) in names.into_iter().zip(abouts) {
        let help = rvtm(["run", name, "--", "--help"]).exits(0).stdout;
        assert_eq!(help.lines().next(), Some(about.trim()));
        assert!(help.contains("--threads"));
    }
}

#[test]
fn bare_numbers_are_threads_size_and_operations() {
    let run = rvtm(["run", "counter", "--", "3", "5", "7", "--think=0"]).exits(0);
    assert!(run.stdout.contains("7 increments of 5 counters"));
}

#[test]
fn wrong_arguments_are_refused_with_the_reason() {
    for (arguments, reason) in [
        ("0", "--threads takes a number from 1 to 1024, not '0'"),
        ("--size 12x", "not '12x'"),
        ("--ops 18446744073709551617", "--ops takes a number"),
        ("--ops", "--ops needs a value"),
        ("--sync rcu", "tm, mutex or spin"),
        ("--sizes 1", "no option '--sizes'"),
        ("1 2 3 4", "'4' is one argument too many"),
        ("--ops 1000000000", "lower --size or --ops"),
    ] {
        let line = format!("run --max-cycles 10000000 btree -- {arguments}");
        rvtm(line.split_whitespace()).exits(2).says(reason);
    }
}

fn synthetic(design: &str, arguments: &str) -> (Run, Stats) {
    let options = format!("--check --max-cycles 200000000 --design {design}");
    let line = format!("run {options} synthetic -- {arguments}");
    let (run, stats) = rvtm_stats(line.split_whitespace());
    (run.exits(0), stats)
}

#[test]
fn synthetic_has_the_footprint_and_length_that_it_is_given() {
    let shape = "1 --ops 10 --updates 100 --pages 7 --lines 9";
    let [short, long] = [0, 5000].map(|length| {
        let (_, stats) = synthetic("logtm", &format!("{shape} --length {length}"));
        // Its stack may add a line or two.
        assert!((63..=65).contains(&stats.count("sets.written.max")));
        stats.count("transactions.0.useful_cycles")
    });
    assert!((49_000..52_000).contains(&(long - short)), "{short} {long}");
}

#[test]
fn synthetic_nests_beyond_the_hardware_in_xtm_or_under_signatures() {
    let (_, stats) = synthetic("logtm", "--ops 12 --depth 6");
    assert_eq!(stats.count("tm.virtualized"), 12);
    assert!(stats.count("xtm.pages_copied") > 0 && stats.count("xtm.commit_cycles") > 0);
    let (_, stats) = synthetic("logtm-se", "1 --ops 12 --depth 6");
    assert_eq!(stats.count("tm.virtualized"), 0);
    assert_eq!(stats.count("tm.closed_commits"), 12 * 5);
}

#[test]
fn synthetic_s_system_calls_are_its_unrestricted_commits() {
    for design in ["logtm", "logtm-se"] {
        let (run, stats) = synthetic(design, "8 --ops 200 --syscalls 20");
        let calls = stats.count("tm.unrestricted");
        assert!((20..60).contains(&calls), "{calls}");
        assert!(run.stdout.contains(&format!(" {calls} with a system call")));
        assert_eq!(stats.count("tm.commits"), 200);
        run.says("  unrestricted  ");
    }
}
