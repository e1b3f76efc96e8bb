//! Contention managers, on Blake's machine with four threads a core.

use crate::support::{Run, Stats, command, linux_guest, rvtm, rvtm_stats, scratch};
use crate::workloads::{total, verify_transactions};

fn stats_of(options: &str, workload: &str) -> Stats {
    let line = format!("run --machine blake --max-cycles 1e9 {options} {workload}");
    let (run, stats) = rvtm_stats(line.split_whitespace());
    run.exits(0);
    stats.assert_time_sums();
    stats
}

/// Every workload verifies under the checker. A run without that, or without filters, is the same.
pub fn verify_on_blakes_machine(options: &str) -> Vec<(&'static str, Stats)> {
    let designs = ["logtm", "logtm-se"].map(|design| {
        let options = format!("--design {design} {options}");
        let [on, off] = [true, false].map(|filter| {
            let options = format!("{options} --set sim.filter={filter}");
            stats_of(&options, "hotqueue -- 64 --ops 320").without_short_cuts()
        });
        assert!(on == off, "{options}");
        verify_transactions(&format!("--machine blake {options}"), "--threads 64")
    });
    designs.into_iter().flatten().collect()
}

/// A test for each manager, with a statistic that shows that it has been at work.
macro_rules! managers {
    ($($name:ident: $manager:literal $sign:literal,)*) => {$(
        #[test]
        fn $name() {
            let all = verify_on_blakes_machine(concat!("--set tm.manager=", $manager));
            assert!(total(&all, $sign) > 0);
        }
    )*};
}

managers! {
    verify_under_none: "none" "tm.aborts",
    verify_under_backoff: "backoff" "manager.wait_cycles",
    verify_under_yield: "yield" "manager.yields",
    verify_under_ats: "ats" "manager.waits",
    verify_under_pts: "pts" "manager.waits",
    verify_under_pts_backoff: "pts-backoff" "manager.waits",
    verify_under_bfgts_sw: "bfgts-sw" "manager.waits",
    verify_under_bfgts_hw: "bfgts-hw" "manager.waits",
    verify_under_bfgts_sw_backoff: "bfgts-sw-backoff" "manager.waits",
    verify_under_bfgts_hw_backoff: "bfgts-hw-backoff" "manager.waits",
    verify_under_bfgts_ideal: "bfgts-ideal" "manager.waits",
}

#[test]
fn prediction_more_than_halves_the_aborts_on_the_hot_queue() {
    let [backoff, pts, bfgts] = ["backoff", "pts", "bfgts-hw"].map(|manager| {
        let stats = stats_of(&format!("--set tm.manager={manager}"), "hotqueue -- 64");
        let aborts = stats.count("tm.aborts") as f64;
        aborts / (aborts + stats.count("tm.commits") as f64)
    });
    assert!(2.0 * pts.max(bfgts) < backoff, "{pts} {bfgts} {backoff}");
}

#[test]
fn with_no_contention_the_hybrids_cost_at_most_a_tenth_over_backoff() {
    let cycles = |manager| {
        let options = format!("--set tm.manager={manager}");
        stats_of(&options, "btree -- 64 --updates 0").count("cycles")
    };
    let bound = cycles("backoff") * 11 / 10;
    for manager in ["pts-backoff", "bfgts-sw-backoff", "bfgts-hw-backoff"] {
        assert!(cycles(manager) <= bound, "{manager}");
    }
    assert!(cycles("bfgts-hw") > bound);
}

#[test]
fn the_ideal_managers_routines_take_a_few_cycles() {
    let stats = stats_of("--set tm.manager=bfgts-ideal", "btree -- --updates 0");
    for routine in ["manager.begin_cycles", "manager.commit_cycles"] {
        let each = stats.count(routine) as f64 / stats.count("tm.commits") as f64;
        assert!((1.0..5.0).contains(&each), "{routine}: {each}");
    }
}

#[test]
fn the_conflict_graph_joins_the_transactions_that_share_data() {
    let stats = stats_of("", "hotqueue -- --ops 2000");
    let name_of = |id: &serde_json::Value| {
        let rows = stats.get("transactions").as_array().unwrap();
        let row = rows.iter().find(|row| row["id"] == *id).unwrap();
        row["symbol"].as_str().unwrap().split('+').next().unwrap()
    };
    let edges = stats.get("conflict_graph").as_array().unwrap().iter();
    let edges = edges.filter(|edge| !edge["loser"].is_null() && !edge["winner"].is_null());
    let mut pairs = Vec::from_iter(edges.map(|it| [&it["loser"], &it["winner"]].map(name_of)));
    pairs.sort();
    let expected = [
        ["capture", "capture"],
        ["reassemble", "reassemble"],
        ["reassemble", "take_decoded"],
        ["take_decoded", "reassemble"],
        ["take_decoded", "take_decoded"],
    ];
    assert_eq!(pairs, expected);
}

#[test]
fn reactive_managers_work_under_every_kind_of_design() {
    for design in ["tcc", "xtm", "vtm", "rtm", "unrestricted-opt", "serial"] {
        for manager in ["yield", "ats"] {
            let options = format!("--check --harts 4 --design {design} --set tm.manager={manager}");
            stats_of(
                &options,
                "synthetic -- 8 --size 1 --ops 100 --depth 2 --syscalls 10",
            );
        }
    }
}

#[test]
fn a_manager_that_needs_missing_hardware_is_refused() {
    let line = "run --design tcc --set tm.manager=pts bank";
    (rvtm(line.split(' ')).exits(125))
        .says("tm.manager=pts cannot work with the other parts of tcc")
        .says("Bloom filters");
    // A machine's own choice applies only where it can.
    rvtm("run --design tcc --machine blake-mt bank -- --ops 10".split(' ')).exits(0);
}

#[test]
fn the_manuals_own_manager_works() {
    let manual = include_str!("../../docs/managers.md");
    let (_, rest) = manual.split_once("```c\n").unwrap();
    let (example, _) = rest.split_once("```").unwrap();
    let folder = scratch();
    let path = folder.path().join("manager.c");
    std::fs::write(&path, example).unwrap();
    let program = linux_guest("../../benches/guest/contended.c", &[path.to_str().unwrap()]);
    let stats = stats_of(
        "--check --set tm.manager=custom",
        &format!("{program} -- 50"),
    );
    assert!(stats.count("manager.yields") > 0);
}

#[test]
fn the_debugger_says_whom_a_held_block_waits_for() {
    let line = "debug --machine blake-boost --set core.boost=cluster --set bfgts.threshold=10 \
                counter -- --think 0 --ops 100000";
    let mut debugger = command(line.split_whitespace());
    let run = Run::of(debugger.write_stdin("goto 1500000\nwaits\n")).exits(0);
    let expected = "held back by its contention manager, behind thread";
    assert!(run.stdout.contains(expected), "{}", run.stdout);
}
