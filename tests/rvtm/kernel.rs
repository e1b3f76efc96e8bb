//! How the kernel stub starts a program, and ends one whose output nobody reads.

use std::io::Read;
use std::process::{Command, Stdio};

use crate::support::{RVTM, linux_guest, rvtm};

#[test]
fn a_program_gets_its_name_arguments_and_environment() {
    let program = linux_guest("kernel/start.c", &[]);
    let long = "x".repeat(10_000);
    let args = ["run", "--env", "A=b c", &program, "--", "", "é", &long];
    let stdout = rvtm(args).exits(0).stdout;
    let expected = format!("[start][][é][{long}]{{A=b c}}");
    assert_eq!(stdout.lines().next(), Some(&*expected));
}

#[test]
fn randomness_comes_from_the_seed() {
    let program = linux_guest("kernel/start.c", &[]);
    let output = |seed| rvtm(["run", "--seed", seed, &program]).exits(0).stdout;
    assert_eq!(output("1"), output("1"));
    assert_ne!(output("1"), output("2"));
}

#[test]
fn closing_standard_output_ends_the_guest_as_sigpipe_would() {
    let program = linux_guest("kernel/faults.c", &["-lm"]);
    let mut child = Command::new(RVTM)
        .args(["run", "--max-cycles", "2000000000", &program, "--", "flood"])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut line = [0; 4];
    child.stdout.take().unwrap().read_exact(&mut line).unwrap();
    assert_eq!(&line, b"yes\n");
    assert_eq!(child.wait().unwrap().code(), Some(128 + 13));
}
