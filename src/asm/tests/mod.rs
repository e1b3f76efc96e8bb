//! The assembler beside GNU's, and on files that are odd or wrong.

mod bad_input;
mod directives;
mod instructions;

use std::fs;
use std::path::Path;

use super::{AsmError, LINUX_BASE, Options, assemble};
use crate::elf::Elf;
use crate::isa::tests::binutils::binutil;

/// Assembles `source` as the file `a.s`, beside the `others`.
fn build(source: &[u8], others: &[(&str, &str)]) -> Result<Vec<u8>, AsmError> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in others {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let path = folder.path().join("a.s");
    fs::write(&path, source).unwrap();
    Ok(assemble(&path, &Options::default())?.elf)
}

/// The address and the bytes of the code in `elf`.
fn text_of(elf: &[u8]) -> (u64, Vec<u8>) {
    let elf = Elf::parse(elf).unwrap();
    let (address, bytes) = elf.section(".text").unwrap();
    (address, bytes.into_owned())
}

/// Our code for `source`, and where it starts.
#[track_caller]
fn ours(source: &str) -> (u64, Vec<u8>) {
    match build(source.as_bytes(), &[]) {
        Ok(elf) => text_of(&elf),
        Err(error) => panic!("{error}"),
    }
}

/// GNU's code for `source`, linked at `address`.
fn gnu(source: &str, address: u64) -> Vec<u8> {
    assert!(address >= LINUX_BASE);
    let folder = tempfile::tempdir().unwrap();
    let folder: &Path = folder.path();
    fs::write(folder.join("a.s"), source).unwrap();
    let flags = ["-march=rv64gc_zihintpause", "-mno-relax", "-fno-pic", "a.s"];
    binutil("as", &flags, folder);
    let start = format!("-Ttext={address:#x}");
    let flags = [
        "--no-relax",
        "--no-check-sections",
        &start,
        "a.out",
        "-oelf",
    ];
    binutil("ld", &flags, folder);
    text_of(&fs::read(folder.join("elf")).unwrap()).1
}
