//! `rvtm asm`, and assembly behind the other commands. `src/asm/tests` compares its bytes with GNU's.

use std::fs;

use assert_cmd::Command;

use crate::support::{Run, command, linux_guest, repo, rvtm, scratch};

#[test]
fn gccs_output_assembles_and_runs_as_gccs_own_build_does() {
    let source = "assembler/freestanding.c";
    let expected = rvtm(["run", &linux_guest(source, &[])]).exits(41).stdout;
    assert!(expected.ends_with("\n67\n"), "{expected}");
    let folder = scratch();
    let assembly = folder.path().join("a.s");
    for flags in [
        "-O0",
        "-O2 -g",
        "-Os -fno-pie",
        "-O3 -fPIC -ffunction-sections",
    ] {
        let mut cc = command(["cc", "-S", "-ffreestanding", "-o"]);
        cc.arg(&assembly).arg(repo("tests/guest").join(source));
        Run::of(cc.args(flags.split(' '))).exits(0);
        let run = Run::of(command(["run", "--check"]).arg(&assembly).env("PATH", ""));
        assert_eq!(run.exits(41).stdout, expected, "{flags}");
    }
}

#[test]
fn its_elf_runs_under_qemu_and_has_lines_that_binutils_read() {
    let folder = scratch();
    let source = "_start:\n  li a0, 42\nleave:\n  li a7, 93\n  ecall\n";
    fs::write(folder.path().join("a.s"), source).unwrap();
    let run = |program: &str, args: &[&str]| {
        Run::of(Command::new(program).args(args).current_dir(folder.path()))
    };
    Run::of(command(["asm", "a.s", "-o", "a"]).current_dir(folder.path())).exits(0);
    run("qemu-riscv64", &["a"]).exits(42);
    let symbols = run("riscv64-linux-gnu-nm", &["a"]).exits(0).stdout;
    let leave = symbols.lines().find_map(|it| it.strip_suffix(" t leave"));
    let line = run("riscv64-linux-gnu-addr2line", &["-ea", leave.unwrap()]);
    assert!(line.exits(0).stdout.ends_with("a.s:4\n"));
}

#[test]
fn a_source_with_errors_leaves_the_old_output_alone() {
    let folder = scratch();
    fs::write(folder.path().join("a.s"), "xcomit\n").unwrap();
    fs::write(folder.path().join("a"), "old").unwrap();
    let run = Run::of(command(["asm", "a.s", "-o", "a"]).current_dir(folder.path()));
    run.exits(125).says("a.s:1:1").says("`xcommit`");
    assert_eq!(fs::read(folder.path().join("a")).unwrap(), b"old");
}
