//! How the assembler's time and memory grow with its source.

use std::fs;
use std::process::Command;

use anyhow::Result;

use crate::emulators::{built, time_and_memory};
use crate::table::{Table, Target, Unit};

/// The smaller source has this many of `BLOCK`, and the larger ten times as many.
const BLOCKS: usize = 10_000;

/// Ten lines, with what could cost more than its share: labels, far branches, macros and data.
const BLOCK: &str = "f#: addi a0, a0, 1
    la a1, d#
1:  beqz a0, 1f
    twice t0
    li a2, # * 1000003
1:  bne a0, a1, f#
    call f0
    .data
d#: .dword f#, . - d0
    .text
";

pub fn measure_growth(table: &mut Table) -> Result<()> {
    let [small, large] = [BLOCKS, 10 * BLOCKS].map(assemble);
    let ((small_time, small_peak), (large_time, large_peak)) = (small?, large?);
    let target = Some(Target::Below(12.0));
    let unit = Unit::Beside("ms", "tenth");
    table.add(
        "assembler, a million lines: time",
        unit,
        target,
        large_time,
        small_time,
    );
    let unit = Unit::Beside("MiB", "tenth");
    table.add(
        "assembler, a million lines: memory",
        unit,
        target,
        large_peak,
        small_peak,
    );
    Ok(())
}

/// Gives the milliseconds and the peak of resident mebibytes.
fn assemble(blocks: usize) -> Result<(f64, f64)> {
    let source = built("long.s");
    let text = String::from_iter((0..blocks).map(|n| BLOCK.replace('#', &n.to_string())));
    fs::write(
        &source,
        ".macro twice r\nadd \\r, \\r, \\r\n.endm\n".to_owned() + &text,
    )?;
    let mut command = Command::new(env!("CARGO_BIN_EXE_rvtm"));
    command
        .args(["asm", "-o"])
        .args([built("long.elf"), source]);
    let (seconds, mebibytes) = time_and_memory(&command)?;
    Ok((seconds * 1e3, mebibytes))
}
