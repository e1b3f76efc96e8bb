//! The privileged architecture, tested by the bare-metal programs in `tests/guest/privileged`.
//!
//! Each program also runs under `qemu-system-riscv64`, which vouches for what it expects.

use assert_cmd::Command;

use crate::support::{Run, bare_guest, repo, rvtm};

const HARTS: &str = "4";

/// Machines that differ in how an access reaches memory, and in how the harts interleave.
const MACHINES: [&[&str]; 4] = [
    &["--mode", "fast"],
    &["--mode", "timed"],
    &["--set", "sim.filter=false", "--set", "sim.quantum=1"],
    &["--set", "l1.size=1K", "--set", "l2.size=2K"],
];

fn build(source: &str, on_qemu: bool) -> String {
    let harness = repo("tests/guest/privileged/harness");
    let harness = harness.display();
    let flags = [
        "-fno-strict-aliasing",
        &format!("-DON_QEMU={}", u8::from(on_qemu)),
        &format!("-DHARTS={HARTS}"),
        &format!("-T{harness}/link.ld"),
        &format!("{harness}/start.S"),
        &format!("{harness}/harness.c"),
    ];
    bare_guest(source, &flags)
}

fn assert_passes(name: &str) {
    let source = format!("privileged/{name}");

    let mut qemu = Command::new("qemu-system-riscv64");
    qemu.args(["-machine", "virt", "-cpu", "rv64,h=false", "-smp", HARTS]);
    qemu.args(["-nographic", "-monitor", "none", "-bios", "none"]);
    Run::of(qemu.args(["-kernel", &build(&source, true)])).exits(0);

    let text = std::fs::read_to_string(repo("tests/guest").join(&source)).unwrap();
    let clean_report = format!("{} tests ran\n", text.matches("\nTEST(").count());
    let image = build(&source, false);
    for machine in MACHINES {
        let boot = ["boot", "--harts", HARTS, "--max-cycles", "100000000"];
        let run = rvtm([&boot, machine, &[&image]].concat());
        assert!(
            run.status == 0 && run.stdout == clean_report,
            "with {machine:?}:\n{}{}",
            run.stdout,
            run.stderr
        );
    }
}

#[test]
fn sv39_translates_checks_and_marks_pages() {
    assert_passes("sv39.c");
}

#[test]
fn status_fields_grant_and_withhold_rights() {
    assert_passes("status.c");
}

#[test]
fn pmp_guards_regions_of_any_size() {
    assert_passes("pmp.c");
}

#[test]
fn exceptions_are_recorded_delegated_and_returned_from() {
    assert_passes("traps.c");
}

#[test]
fn interrupts_are_masked_ranked_and_delegated() {
    assert_passes("interrupts.c");
}

#[test]
fn timers_interrupt_and_wake_harts() {
    assert_passes("timers.c");
}

#[test]
fn counters_count_and_obey_their_enables() {
    assert_passes("counters.c");
}

#[test]
fn accesses_across_pages_are_split_and_fault_precisely() {
    assert_passes("crossing.c");
}

#[test]
fn rewritten_code_takes_effect_on_every_hart() {
    assert_passes("code.c");
}

#[test]
fn reservations_are_exclusive_and_make_progress() {
    assert_passes("atomics.c");
}
