//! Ordinary C and C++ programs, which must print and exit as they do under `qemu-riscv64`.

use assert_cmd::Command;

use crate::support::{Run, command, linux_guest, scratch};

const MACHINES: [&str; 3] = [
    "--harts 1 --set kernel.timeslice=10000",
    "--harts 4 --set memory.size=8M",
    "--harts 128 --mode fast",
];

#[track_caller]
fn runs_as_under_qemu(source: &str, input: &str, status: i32) {
    let program = linux_guest(source, &["-lm"]);
    let folder = scratch();
    let finish = |command: &mut Command| {
        let command = command.arg(&program).current_dir(folder.path());
        Run::of(command.write_stdin(input)).exits(status)
    };
    let expected = finish(&mut Command::new("qemu-riscv64")).stdout;
    assert!(!expected.is_empty());
    for machine in MACHINES {
        let options = ["run", "--quiet", "--check", "--dir", "."];
        let limit = ["--max-cycles", "1000000000"];
        let run = finish(command(options).args(limit).args(machine.split(' ')));
        assert_eq!((&*run.stdout, &*run.stderr), (&*expected, ""), "{machine}");
    }
}

#[test]
fn posix_threads_malloc_and_libm_match_qemu() {
    runs_as_under_qemu("libc/threads.c", "", 42);
}

#[test]
fn exceptions_streams_and_futures_match_qemu() {
    runs_as_under_qemu("libc/library.cpp", "5 -2 17 0 99 -40 3 8 21", 3);
}

#[test]
fn signals_match_qemu() {
    runs_as_under_qemu("libc/signals.c", "", 0);
}

#[test]
fn files_pipes_and_devices_match_qemu() {
    runs_as_under_qemu("libc/files.c", "", 0);
}

#[test]
fn alarms_poll_and_select_match_qemu() {
    runs_as_under_qemu("libc/waiting.c", "", 0);
}

#[test]
fn the_filesystem_library_matches_qemu() {
    runs_as_under_qemu("libc/filesystem.cpp", "", 0);
}
