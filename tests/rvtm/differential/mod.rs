//! Seeded random instruction streams must do the same under `rvtm run` as under `qemu-riscv64`.
//!
//! GNU as encodes the streams, so nothing of rvtm's has a say in what is expected.

mod engines;
mod forms;
mod program;
mod stream;
mod template;
mod values;

use std::collections::HashSet;
use std::ops::Range;

use program::{Emulator, Program};

const SEEDS: Range<u64> = 0..8;
const STEPS: usize = 6000;

/// Steps between checkpoints: enough to run instructions back to back, too few to hide many results.
const GROUP: usize = 6;

const MODES: [Emulator; 2] = [Emulator::Rvtm("fast"), Emulator::Rvtm("timed")];

fn assert_streams_agree(seeds: Range<u64>) {
    for seed in seeds {
        let steps = stream::steps(seed, STEPS);
        let groups: Vec<String> = steps.chunks(GROUP).map(<[_]>::concat).collect();
        let program = Program::build(&groups);
        let expected = program.run(Emulator::Qemu);
        assert!(
            expected.is_complete(groups.len()),
            "seed {seed} fails under QEMU: {expected}"
        );
        for rvtm in MODES {
            let actual = program.run(rvtm);
            if let Some((at, difference)) = actual.first_difference(&expected) {
                let (text, difference) = narrow(&steps, &groups, at, rvtm)
                    .unwrap_or_else(|| (groups[at].clone(), difference));
                panic!("seed {seed} under {rvtm:?}, group {at}: {difference}\nafter\n{text}");
            }
            assert!(actual.is_complete(groups.len()), "seed {seed}: {actual}");
        }
    }
}

/// Finds the step to blame in group `at`, by a run with a checkpoint after each of its steps.
fn narrow(
    steps: &[String],
    groups: &[String],
    at: usize,
    rvtm: Emulator,
) -> Option<(String, String)> {
    let suspects = steps.chunks(GROUP).nth(at)?;
    let parts = [&groups[..at], suspects].concat();
    let program = Program::build(&parts);
    let expected = program.run(Emulator::Qemu);
    let (at, difference) = program.run(rvtm).first_difference(&expected)?;
    Some((parts[at].clone(), difference))
}

#[test]
fn random_streams_run_as_under_qemu() {
    assert_streams_agree(SEEDS);
}

#[test]
#[ignore = "takes minutes"]
fn many_random_streams_run_as_under_qemu() {
    assert_streams_agree(1000..1400);
}

#[test]
fn trapping_instructions_end_the_program_as_under_qemu() {
    let endings = [
        "ebreak",
        ".option rvc; c.ebreak",
        ".2byte 0",
        "fsrmi 5; fadd.d f0, f0, f0",
        "fsrmi 7; fcvt.w.s a0, f0",
        "fsrmi 6; .insn r OP_FP, 7, 0x21, f0, f0, x0 # fcvt.d.s, dynamic",
        ".insn r OP_FP, 5, 0, f0, f0, f0 # fadd.s, reserved mode",
        "csrw cycle, a0",
        "csrr a0, sstatus",
        "sret",
        "mret",
        "sfence.vma",
        "ld a0, 0(x0)",
        "jr x0",
        "jr gp",
    ];
    for ending in endings {
        let program = Program::build(&[format!("{ending}\n")]);
        let expected = program.run(Emulator::Qemu);
        assert!(expected.was_killed(), "`{ending}` under QEMU: {expected}");
        for rvtm in MODES {
            let actual = program.run(rvtm);
            assert_eq!(actual.status, expected.status, "`{ending}`: {actual}");
        }
    }
}

#[test]
fn streams_hold_every_unprivileged_instruction_of_the_opcode_table() {
    let streams: Vec<_> = SEEDS.flat_map(|seed| stream::steps(seed, STEPS)).collect();
    let words: HashSet<_> = streams.iter().flat_map(|s| s.split([' ', '\n'])).collect();

    let table = include_str!("../../../isa/opcodes.rs");
    let (rows, _aliases) = table.split_once("\naliases!").unwrap();
    let mnemonics = rows.lines().filter_map(|row| row.split('"').nth(1));
    let is_xtm = |mnemonic: &str| mnemonic.starts_with('x') && !mnemonic.starts_with("xor");
    let absent: Vec<_> = mnemonics
        .filter(|mnemonic| !is_xtm(mnemonic) && !words.contains(mnemonic))
        .collect();
    assert_eq!(
        absent.join(" "),
        "ecall ebreak sret mret wfi sfence.vma c.ebreak"
    );
}
