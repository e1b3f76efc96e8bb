//! The board as bare-metal guests and real firmware see it, under `rvtm boot`.

use std::fs;
use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};

use crate::support::{RVTM, Run, bare_guest, command, rvtm, scratch};

const BOOT: [&str; 4] = ["boot", "--quiet", "--max-cycles", "500000000"];
const OPENSBI: &str = "/usr/lib/riscv64-linux-gnu/opensbi/generic";

#[track_caller]
fn boot(image: &str, options: &[&str]) -> Run {
    rvtm([&BOOT, options, &[image]].concat())
}

/// Starts a run whose standard input and output stay in the test's hands.
fn spawn(image: &str) -> Child {
    let mut command = Command::new(RVTM);
    command.args(BOOT).args(["--harts", "1", image]);
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command.spawn().unwrap()
}

fn hello(finish: &str) -> String {
    bare_guest(
        "board/hello.c",
        &["-DTIMES=1", &format!("-DFINISH={finish}")],
    )
}

fn echo(hart: u32, interrupts: bool) -> String {
    let flags = [
        format!("-DHART={hart}"),
        format!("-DINTERRUPTS={}", u8::from(interrupts)),
    ];
    bare_guest("board/echo.c", &[&flags[0], &flags[1]])
}

#[track_caller]
fn tool(name: &str, args: &[&str]) -> Run {
    Run::of(assert_cmd::Command::new(name).args(args)).exits(0)
}

#[test]
fn a_raw_image_boots_like_its_elf() {
    let folder = scratch();
    let raw = folder.path().join("raw").display().to_string();
    tool(
        "riscv64-linux-gnu-objcopy",
        &["-Obinary", &hello("0x5555"), &raw],
    );
    assert_eq!(boot(&raw, &[]).exits(0).stdout, "hello\n");
}

#[test]
fn the_uart_interrupts_the_last_of_128_harts() {
    let mut command = command(BOOT);
    command
        .args(["--harts", "128", &echo(127, true)])
        .write_stdin("some text.");
    let run = Run::of(&mut command).exits(0);
    assert!(run.stdout.starts_with("> some text\n"), "{run:?}");
}

#[test]
fn piped_input_arrives_at_the_same_cycles_however_late_it_is_written() {
    for interrupts in [false, true] {
        let image = echo(0, interrupts);
        let mut command = command(BOOT);
        let at_once = Run::of(command.args(["--harts", "1", &image]).write_stdin("abc.")).exits(0);
        assert!(at_once.stdout.starts_with("> abc\n"), "{at_once:?}");

        // Each byte is written only after the echo of the one before.
        let mut child = spawn(&image);
        let (mut input, mut output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        let mut heard = vec![0; 6];
        output.read_exact(&mut heard[..2]).unwrap();
        for (byte, echo) in b"abc.".chunks(1).zip(heard[2..].chunks_mut(1)) {
            input.write_all(byte).unwrap();
            output.read_exact(echo).unwrap();
        }
        output.read_to_end(&mut heard).unwrap();
        assert!(child.wait().unwrap().success());
        assert_eq!(String::from_utf8(heard).unwrap(), at_once.stdout);
    }
}

#[test]
fn sleeping_for_input_that_has_ended_is_a_deadlock() {
    assert_eq!(boot(&echo(0, true), &[]).exits(123).stdout, "> ");
}

#[test]
fn a_guest_that_only_prints_ignores_an_open_and_silent_pipe() {
    let mut child = spawn(&bare_guest(
        "board/hello.c",
        &["-DTIMES=1000", "-DFINISH=0x5555"],
    ));
    let _held_open = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stdout.len()), (Some(0), 6000));
}

#[test]
fn a_closed_output_pipe_ends_the_run_with_a_message() {
    let mut child = spawn(&bare_guest(
        "board/hello.c",
        &["-DTIMES=INT64_MAX", "-DFINISH=0x5555"],
    ));
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(141));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot be written"));
}

#[test]
fn the_device_tree_describes_the_machine() {
    let folder = scratch();
    let path = |name| folder.path().join(name).display().to_string();
    let (initrd, tree) = (path("initrd"), path("tree"));
    fs::write(&initrd, [1; 0x123]).unwrap();
    let options = [
        "--harts=128",
        "--set=memory.size=8M",
        "--append=quiet a=b",
        "--initrd",
        &initrd,
    ];
    let hex = boot(&bare_guest("board/device_tree.c", &[]), &options)
        .exits(0)
        .stdout;
    let byte = |at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap();
    fs::write(
        &tree,
        (0..hex.len()).step_by(2).map(byte).collect::<Vec<_>>(),
    )
    .unwrap();

    assert_eq!(
        tool("dtc", &["-Idtb", "-Odts", &tree]).stderr,
        "",
        "dtc has warnings"
    );
    assert_eq!(
        tool("fdtget", &["-l", &tree, "/cpus"])
            .stdout
            .lines()
            .count(),
        128
    );
    for (kind, node, property, value) in [
        ("-tx", "/memory", "reg", "0 80000000 0 800000"),
        ("-ts", "/chosen", "bootargs", "quiet a=b"),
        ("-tx", "/chosen", "linux,initrd-start", "0 80400000"),
        ("-tx", "/chosen", "linux,initrd-end", "0 80400123"),
        ("-tu", "/cpus", "timebase-frequency", "10000000"),
        ("-tu", "/cpus/cpu@7f", "reg", "127"),
        ("-tu", "/soc/serial@10000000", "interrupts", "10"),
        ("-tu", "/soc/virtio_mmio@10001000", "interrupts", "1"),
    ] {
        assert_eq!(
            tool("fdtget", &[kind, &tree, node, property]).stdout.trim(),
            value
        );
    }
}

#[test]
fn opensbi_starts_a_supervisor_on_every_hart() {
    for (firmware, harts) in [
        ("fw_jump.bin", "1"),
        ("fw_jump.elf", "4"),
        ("fw_dynamic.bin", "4"),
        ("fw_dynamic.elf", "1"),
    ] {
        let flags = [&format!("-DHARTS={harts}"), "-Ttext=0x80200000", "-Wl,-N"];
        let payload = bare_guest("board/supervisor.c", &flags);
        let bios = format!("{OPENSBI}/{firmware}");
        let run = boot(&payload, &["--bios", &bios, "--harts", harts]).exits(0);
        assert!(run.stdout.contains("OpenSBI"), "{run:?}");
        assert!(
            run.stdout.trim_end().ends_with("every hart ticked"),
            "{run:?}"
        );
    }
}

#[test]
fn bios_takes_default_and_none_as_qemu_does() {
    let flags = ["-DHARTS=1", "-Ttext=0x80200000", "-Wl,-N"];
    let payload = bare_guest("board/supervisor.c", &flags);
    let run = boot(&payload, &["--bios", "default", "--harts", "1"]).exits(0);
    assert!(run.stdout.contains("OpenSBI"), "{run:?}");

    let (with, without) = (boot(&payload, &["--bios", "none"]), boot(&payload, &[]));
    assert_eq!(with.exits(123).stdout, without.exits(123).stdout);
}
