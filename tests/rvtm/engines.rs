//! The translator gives the interpreter's results. `differential::engines` has random programs.

use std::fs;

use crate::designs::designs;
use crate::support::{assert_engines_agree, guest_tests_pass, rvtm, scratch};
use crate::workloads::WORKLOADS;

/// The checker sends every access the slow way, so the translator's run is without it.
const BOTH: [&str; 4] = [
    "--set",
    "sim.engine=interpreter",
    "--same-with",
    "check=false sim.engine=jit sim.translate_after=1",
];

fn workloads_agree(mode: &str) {
    for design in designs() {
        for (name, small) in WORKLOADS {
            let line = format!("run --design {design} --mode {mode} {name} -- {small} --ops 40");
            assert_engines_agree(&line, &[1]);
        }
    }
}

#[test]
fn every_workload_under_every_design_with_caches() {
    workloads_agree("timed");
}

#[test]
fn every_workload_under_every_design_without() {
    workloads_agree("fast");
}

#[test]
fn guest_tests_of_transactions_and_the_board() {
    let folders = ["tests/guest/transactions", "tests/guest/board"];
    guest_tests_pass(&[&folders[..], &BOTH].concat());
}

#[test]
#[ignore = "takes minutes: `make differential`"]
fn every_guest_test() {
    for area in crate::guests::AREAS {
        guest_tests_pass(&[&[*area], &BOTH[..]].concat());
    }
    guest_tests_pass(&[&["tests/conformance", "--designs", "all"], &BOTH[..]].concat());
}

#[test]
fn same_with_reports_a_setting_that_changes_the_results() {
    let test = "tests/guest/kernel/anywhere.S";
    let run = rvtm(["test", test, "--same-with", "memory.latency=500"]).exits(1);
    let complaint = "expected the same results with memory.latency=500, but";
    assert!(run.stdout.contains(complaint), "{}", run.stdout);
}

#[test]
fn the_listing_shows_guest_and_host_code() {
    let folder = scratch();
    let path = folder.path().join("listing").display().to_string();
    rvtm(["run", "--jit-listing", &path, "bank"]).exits(0);
    let listing = fs::read_to_string(&path).unwrap();
    for text in ["xbegin", "sub r15,"] {
        assert!(listing.contains(text), "no {text:?}");
    }

    let clash = rvtm(["run", "--jit-listing", &path, "--stats", &path, "bank"]);
    assert_ne!(clash.says("names another output").status, 0);
    assert_eq!(fs::read_to_string(&path).unwrap(), listing);
}
