//! `rvtm disasm`. The text of each instruction is tested beside the opcode table.

use std::fs;

use assert_cmd::Command;

use crate::support::{Run, bare_guest, linux_guest, rvtm, scratch};

fn listing(args: &[&str]) -> String {
    rvtm([&["disasm"], args].concat()).exits(0).stdout
}

#[test]
fn a_listing_names_functions_targets_and_variables() {
    let expected = "\
Section .text:

0000000080000000 <_start>:
    80000000:  00000517  auipc   a0, 0x0
    80000004:  01850513  addi    a0, a0, 24  # 0x80000018 <total+0x4>
    80000008:  0000028b  xbegin  t0
    8000000c:  fe029ee3  bnez    t0, 0x80000008 <_start+0x8>

0000000080000010 <bank::close>:
    80000010:  8082      ret
    80000012:  ff        .byte   0xff
    80000013:  ff        .byte   0xff

";
    let image = bare_guest("disasm/sample.S", &[]);
    assert_eq!(listing(&[&image]), expected);
    assert!(listing(&["--no-aliases", &image]).contains("8082      c.jr    ra\n"));
}

#[test]
fn each_section_of_an_object_file_has_its_own_symbols() {
    let text = listing(&[&bare_guest("disasm/sample.S", &["-c"])]);
    let labels: Vec<&str> = text.lines().filter(|line| line.ends_with(">:")).collect();
    assert_eq!(
        labels,
        [
            "0000000000000000 <_start>:",
            "0000000000000000 <bank::close>:"
        ]
    );
}

#[test]
fn a_glibc_program_splits_into_the_same_instructions_as_in_objdump() {
    let program = linux_guest("disasm/empty.c", &[]);
    let encodings = |listing: &str| -> Vec<String> {
        let rows = listing.lines().filter(|line| line.starts_with(' '));
        rows.map(|row| row.split_whitespace().take(2).collect())
            .collect()
    };
    let objdump = Run::of(Command::new("riscv64-linux-gnu-objdump").args(["-dz", &program]));
    let expected = encodings(&objdump.exits(0).stdout);
    assert!(expected.len() > 10_000);
    assert!(encodings(&listing(&[&program])) == expected);
}

#[test]
fn a_bad_file_is_named_with_its_fault() {
    let folder = scratch();
    let path = folder.path().join("notes.txt");
    fs::write(&path, "no program").unwrap();
    let run = rvtm(["disasm", path.to_str().unwrap()]);
    run.exits(125).says("notes.txt: not an ELF file");
}
