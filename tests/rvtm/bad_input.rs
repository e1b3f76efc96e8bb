//! Bad files and settings get exit status 125, and a message with the cause and the cure.

use std::fs;

use goblin::elf::header::{EI_CLASS, ELFCLASS32, EM_X86_64};

use crate::support::{Run, command, linux_guest, repo, rvtm, rvtm_stats, scratch};

const CANNOT_RUN: i32 = 125;

/// Where `e_machine` lies in an ELF header.
const MACHINE_OFFSET: usize = 18;

/// Runs rvtm in a folder that holds only `name`.
fn with_file(name: &str, contents: &[u8], args: &[&str]) -> Run {
    let folder = scratch();
    fs::write(folder.path().join(name), contents).unwrap();
    Run::of(command(args).current_dir(&folder))
}

#[track_caller]
fn assert_refused(run: Run, cause: &str, cure: &str) {
    let run = run.exits(CANNOT_RUN).says(cause).says(cure);
    assert_eq!(run.stdout, "", "the guest ran");
}

#[test]
fn empty_cut_off_32_bit_and_foreign_files_are_refused_by_run_and_boot() {
    let good = fs::read(linux_guest("cli/probe.c", &[])).unwrap();
    let patched = |offset: usize, bytes: &[u8]| {
        let mut file = good.clone();
        file[offset..][..bytes.len()].copy_from_slice(bytes);
        file
    };
    let files = [
        (Vec::new(), "empty", "again"),
        (good[..30].to_vec(), "cut off", "again"),
        (good[..good.len() / 2].to_vec(), "cut off", "again"),
        (patched(EI_CLASS, &[ELFCLASS32]), "32-bit", "rvtm cc"),
        (
            patched(MACHINE_OFFSET, &EM_X86_64.to_le_bytes()),
            "not RISC-V",
            "rvtm cc",
        ),
    ];
    for (file, cause, cure) in files {
        for command in ["run", "boot"] {
            let run = with_file("prog", &file, &[command, "prog"]);
            assert_refused(run.says(&format!("cannot {command} prog")), cause, cure);
        }
    }
}

#[test]
fn a_dynamically_linked_program_is_told_to_be_static() {
    let folder = scratch();
    fs::write(folder.path().join("x.c"), "int main(void) { return 0; }").unwrap();
    let mut compiler = assert_cmd::Command::new("riscv64-linux-gnu-gcc");
    Run::of(compiler.arg("x.c").current_dir(&folder)).exits(0);
    let run = Run::of(command(["run", "a.out"]).current_dir(&folder));
    assert_refused(run, "dynamically linked", "-static");
}

#[test]
fn a_script_a_folder_and_a_missing_file_are_no_programs() {
    assert_refused(
        with_file("x", b"#!/bin/sh\n", &["run", "x"]),
        "not an ELF",
        "rvtm cc",
    );
    assert_refused(rvtm(["run", "."]), "is a folder", "give a file");
    assert_refused(
        rvtm(["run", "missing.c"]),
        "cannot read missing.c",
        "check the path",
    );
    assert_refused(
        rvtm(["boot", "missing"]),
        "cannot read missing",
        "check the path",
    );
}

#[test]
fn a_huge_file_is_refused_unread() {
    let folder = scratch();
    fs::File::create(folder.path().join("huge"))
        .unwrap()
        .set_len(1 << 33)
        .unwrap();
    let run = Run::of(command(["run", "huge"]).current_dir(&folder));
    assert_refused(run, "larger than 1G", "right file");
}

#[test]
fn an_unknown_program_suggests_the_nearest_workload() {
    assert_refused(rvtm(["run", "bnak"]), "`bnak`", "did you mean `bank`?");
}

#[test]
fn bad_settings_and_options_name_cause_and_cure() {
    let options = [
        ("--harts=0", "harts cannot be `0`", "from 1 to 128"),
        ("--harts=129", "harts cannot be `129`", "from 1 to 128"),
        ("--harts=many", "harts cannot be `many`", "from 1 to 128"),
        ("--design=logmt", "`logmt`", "did you mean `logtm`?"),
        ("--mode=slow", "`slow`", "timed or fast"),
        ("--machine=moor", "`moor`", "did you mean `moore`?"),
        ("--machine=missing.toml", "missing.toml", "check the path"),
        (
            "--set=l1.szie=1K",
            "unknown setting `l1.szie`",
            "did you mean `l1.size`?",
        ),
        ("--set=l1.size", "gives no value", "KEY=VALUE"),
        (
            "--set=l2.size=3M",
            "not a power of two",
            "l2.size=2M, l2.size=4M or l2.ways=3",
        ),
        ("--env=HOME", "--env HOME", "NAME=VALUE"),
        ("--stdin=missing", "cannot read missing", "check the path"),
        ("--dir=missing", "missing", "a folder that exists"),
        ("--log=verbose", "--log verbose", "such as debug"),
        ("--log=a=b=c", "--log a=b=c", "such as debug"),
    ];
    for (option, cause, cure) in options {
        assert_refused(rvtm(["run", option, "bank"]), cause, cure);
    }
    assert_refused(
        rvtm(["run", "--harts", "-1", "bank"]),
        "`-1`",
        "from 1 to 128",
    );
}

#[test]
fn an_error_in_a_machine_file_gives_its_line() {
    let file = b"harts = 2\r\n\r\n[l1]\r\nway = 2\r\n";
    let run = with_file("m.toml", file, &["run", "--machine=m.toml", "bank"]);
    assert_refused(run, "m.toml:4: unknown setting `l1.way`", "`l1.ways`");
    let binary = repo("guest/images/bank.elf");
    let run = rvtm(["run", "--machine", binary.to_str().unwrap(), "bank"]);
    assert_refused(run, "bank.elf", "as UTF-8");
}

#[test]
fn a_machine_file_reads_the_same_however_it_was_saved() {
    let folder = scratch();
    let path = folder.path().join("machine.toml");
    let config = |bytes: &[u8]| {
        fs::write(&path, bytes).unwrap();
        let args = [
            "run",
            "bank",
            "--max-cycles=1",
            "--machine",
            path.to_str().unwrap(),
        ];
        rvtm_stats(args).1.get("config").clone()
    };
    let clean = "harts = 3\n[l1] # café\nsize = \"32K\"\n";
    let expected = config(clean.as_bytes());
    assert_eq!(
        (&expected["harts"], &expected["l1"]["size"]),
        (&3.into(), &32768.into())
    );

    let windows = clean.replace('\n', "\r\n");
    let pasted = clean.replace(' ', "\u{a0}");
    for text in [format!("\u{feff}{windows}"), windows, pasted] {
        assert_eq!(config(text.as_bytes()), expected);
        for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            let utf16: Vec<u8> = text.encode_utf16().flat_map(to_bytes).collect();
            assert_eq!(config(&utf16), expected);
        }
    }
}

#[test]
fn an_unwritable_statistics_path_is_found_before_the_run() {
    for path in ["missing/stats.json", ".", "new/", "file/stats.json"] {
        let run = with_file("file", b"", &["run", "--stats", path, "bank"]);
        assert_refused(run, "cannot write the statistics", "another path");
    }
}

#[test]
fn statistics_do_not_overwrite_an_input() {
    let run = with_file(
        "m.toml",
        b"",
        &["run", "--machine=m.toml", "--stats=./m.toml", "bank"],
    );
    assert_refused(run, "would overwrite an input", "another path");
}

#[test]
fn control_codes_in_a_name_do_not_reach_the_terminal() {
    for args in [["run", "\x1b[2J", "-q"], ["run", "--set=\x1b[2J=1", "bank"]] {
        let run = rvtm(args).exits(CANNOT_RUN).says("\\u{1b}[2J");
        assert!(!run.stderr.contains('\x1b'));
    }
}
