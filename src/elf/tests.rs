//! Good files, bad files and symbols.

use std::mem::offset_of;

use goblin::elf64::header::Header as RawHeader;
use goblin::elf64::program_header::ProgramHeader as RawSegment;

use super::testing::build;
use super::*;

const SPIN: &str = "_start: j _start";
const STATIC_PIE: &[&str] = &["-pie", "-Wl,--no-dynamic-linker"];

fn refusal(bytes: &[u8]) -> ElfError {
    Elf::program(bytes).unwrap_err()
}

fn patched(mut bytes: Vec<u8>, at: usize, patch: &[u8]) -> Vec<u8> {
    bytes[at..at + patch.len()].copy_from_slice(patch);
    bytes
}

/// A static program, with one field of its first loadable segment changed.
fn with_segment_field(field: usize, value: u64) -> Vec<u8> {
    let bytes = build(SPIN, &["-static"]);
    let elf = Elf::parse(&bytes).unwrap();
    let index = elf
        .program_headers
        .iter()
        .position(|segment| segment.p_type == PT_LOAD);
    let at = elf.header.e_phoff as usize + index.unwrap() * size_of::<RawSegment>() + field;
    patched(bytes, at, &value.to_le_bytes())
}

/// The symbols of `source`, which begins at 0x20000.
fn symbols(source: &str) -> Symbols {
    let bytes = build(source, &["-static", "-Wl,-Ttext=0x20000,-e,0x20000"]);
    Elf::parse(&bytes).unwrap().symbols()
}

fn name(symbols: &Symbols, offset: u64) -> Option<String> {
    Some(symbols.locate(VirtAddr(0x20000 + offset))?.to_string())
}

fn object(name: &str, size: u64) -> String {
    format!("\"{name}\": .zero {size}; .size \"{name}\", {size}\n")
}

#[test]
fn empty_files_and_text_are_told_apart() {
    assert_eq!(refusal(b""), ElfError::Empty);
    assert_eq!(refusal(b"#!/bin/sh\n"), ElfError::NotElf);
}

#[test]
fn a_file_cut_anywhere_is_called_cut_off() {
    let bytes = build(SPIN, &["-static"]);
    assert!(Elf::program(&bytes).is_ok());
    for length in 1..bytes.len() {
        let error = refusal(&bytes[..length]);
        assert!(
            matches!(error, ElfError::CutOff { has, .. } if has == length as u64),
            "{error}"
        );
    }
}

#[test]
fn other_kinds_of_machine_are_named() {
    let rv32 = build(SPIN, &["-static", "-march=rv32i", "-mabi=ilp32"]);
    assert_eq!(refusal(&rv32), ElfError::Not64Bit);
    assert_eq!(
        refusal(&build(SPIN, &["-c", "-mbig-endian"])),
        ElfError::BigEndian
    );
    let machine = offset_of!(RawHeader, e_machine);
    let x86 = patched(
        build(SPIN, &["-static"]),
        machine,
        &header::EM_X86_64.to_le_bytes(),
    );
    assert!(refusal(&x86).to_string().contains("for x86-64, not RISC-V"));
}

#[test]
fn files_that_need_linking_can_be_read_but_not_run() {
    for (source, flag, error) in [
        (SPIN, "-c", ElfError::Relocatable),
        (SPIN, "-pie", ElfError::Dynamic),
        ("f: ret", "-shared", ElfError::SharedLibrary),
    ] {
        let bytes = build(source, &[flag]);
        assert_eq!(refusal(&bytes), error);
        assert_eq!(Elf::parse(&bytes).unwrap().code()[0].name, ".text");
    }
}

#[test]
fn absurd_segments_are_refused() {
    let refused = |field, value| refusal(&with_segment_field(field, value));
    let size = offset_of!(RawSegment, p_memsz);
    assert!(matches!(refused(size, 1), ElfError::Damaged(_)));
    assert!(matches!(refused(size, u64::MAX), ElfError::Damaged(_)));
    assert!(matches!(
        refused(size, 1 << 40),
        ElfError::OutsideUserSpace { .. }
    ));
    assert!(matches!(
        refused(offset_of!(RawSegment, p_offset), u64::MAX),
        ElfError::CutOff { .. }
    ));
    for address in [0, 187 << 30, 0xffff_ffc0_0000_0000] {
        let error = refused(offset_of!(RawSegment, p_vaddr), address);
        assert!(
            matches!(error, ElfError::OutsideUserSpace { .. }),
            "{error}"
        );
    }
}

#[test]
fn more_segments_than_the_kernel_stub_takes_are_refused() {
    let sections = (1..=17).map(|n| format!(".section s{n}, \"a\"; .byte 0\n"));
    let starts = (1..=17).map(|n| format!(",--section-start=s{n}={n}00000"));
    let source = format!("{SPIN}\n{}", sections.collect::<String>());
    let bytes = build(
        &source,
        &["-static", &format!("-Wl{}", starts.collect::<String>())],
    );
    assert_eq!(refusal(&bytes), ElfError::TooManySegments(16));
}

#[test]
fn an_entry_point_in_no_segment_is_refused() {
    let bytes = build(SPIN, &["-static", "-Wl,-e,0x5000"]);
    assert_eq!(refusal(&bytes), ElfError::EntryOutside(VirtAddr(0x5000)));
}

#[test]
fn a_static_pie_has_the_addresses_that_it_runs_at() {
    let bytes = build(SPIN, STATIC_PIE);
    let linked = Elf::parse(&bytes).unwrap().entry();
    let elf = Elf::program(&bytes).unwrap();
    assert_eq!(elf.entry(), linked + 0x1000_0000);
    assert_eq!(elf.symbols().address_of("_start"), Some(elf.entry()));
    assert_eq!(elf.symbols().locate(elf.entry()).unwrap().name, "_start");
}

#[test]
fn damage_never_panics_or_yields_a_control_code() {
    let sound = build(
        &format!("{SPIN}; .data; {}", object("_ZN1a1bE", 8)),
        STATIC_PIE,
    );
    let mut random = fastrand::Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..20_000 {
        let mut bytes = sound.clone();
        for _ in 0..4 {
            // The tables lie at the two ends of the file.
            let near = random.usize(..1500) & !7;
            let at = if random.bool() {
                near
            } else {
                (bytes.len() & !7) - 8 - near
            };
            let value = [0, u64::MAX, random.u64(..), random.u64(..9000)][random.usize(..4)];
            bytes = patched(bytes, at, &value.to_le_bytes());
        }
        let shown = match Elf::program(&bytes) {
            Err(error) => error.to_string(),
            Ok(elf) => {
                accepted += 1;
                let symbols = elf.symbols();
                let names = symbols
                    .overlapping(VirtAddr(0)..VirtAddr(u64::MAX))
                    .map(|(_, name)| name);
                names
                    .chain(elf.code().into_iter().map(|code| code.name))
                    .collect()
            }
        };
        assert!(!shown.contains(char::is_control), "{shown:?}");
    }
    assert!(accepted > 1000);
}

#[test]
fn a_sized_symbol_covers_its_size_and_hides_the_labels_inside() {
    let symbols = symbols("f: .zero 8; inner: .zero 8; .size f, 16; .zero 8");
    assert_eq!(name(&symbols, 0).unwrap(), "f");
    assert_eq!(name(&symbols, 15).unwrap(), "f+0xf");
    assert_eq!(name(&symbols, 16), None);
    assert_eq!(symbols.address_of("inner"), Some(VirtAddr(0x20008)));
}

#[test]
fn a_label_reaches_to_the_next_symbol_or_the_end_of_its_section() {
    let symbols = symbols("a: nop; .zero 6; b: .zero 8");
    assert_eq!(name(&symbols, 7).unwrap(), "a+0x7");
    assert_eq!(name(&symbols, 15).unwrap(), "b+0x7");
    assert_eq!(name(&symbols, 16), None);
}

#[test]
fn the_plainest_alias_names_an_address() {
    let source = "label: __libc_malloc: malloc_too: malloc: .zero 8
        .globl __libc_malloc; .size __libc_malloc, 8; .size malloc_too, 8; .size malloc, 8";
    assert_eq!(name(&symbols(source), 4).unwrap(), "malloc+0x4");
}

#[test]
fn every_variable_in_a_range_is_found() {
    let symbols = symbols(&["a", "b", "c", "d"].map(|name| object(name, 8)).concat());
    let found = symbols.overlapping(VirtAddr(0x2000c)..VirtAddr(0x20018));
    assert_eq!(found.map(|(_, name)| name).collect::<Vec<_>>(), ["b", "c"]);
}

#[test]
fn names_are_demangled_and_harmless() {
    let symbols = symbols(
        &["_ZN4bank8transferEii", "i", "red\x1b[31m"]
            .map(|name| object(name, 8))
            .concat(),
    );
    assert_eq!(name(&symbols, 0).unwrap(), "bank::transfer");
    assert_eq!(name(&symbols, 8).unwrap(), "i");
    assert_eq!(name(&symbols, 16).unwrap(), "red\\u{1b}[31m");
}

#[test]
fn a_name_that_would_demangle_without_end_stays_mangled() {
    // Each argument is a pair of the one before it.
    let pairs = "123456789ABCDEFGHIJKLMNOPQRSTUVWXY"
        .chars()
        .map(|last| format!("S0_IS{last}_S{last}_E"));
    let mangled = format!("_Z1fI1pIiiE{}Evv", pairs.collect::<String>());
    assert!(cpp_demangle::Symbol::new(&mangled).is_ok());
    assert_eq!(name(&symbols(&object(&mangled, 8)), 0).unwrap(), mangled);
}
