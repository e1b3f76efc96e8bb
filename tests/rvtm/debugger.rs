//! `rvtm debug` at its prompt: each command, the ways in which commands arrive, and the manual.

mod input;
mod looking;
mod manual;
mod moving;
mod stopping;
mod transcript;
mod undisturbed;
mod views;

use crate::support::{Run, bare_guest, linux_guest};

/// Unoptimized, so that each of its lines and variables is there under any GCC.
fn tour_program() -> String {
    linux_guest("debugger/tour.c", &["-O0", "-g"])
}

/// Replays a session on `tour.c`.
#[track_caller]
fn tour(expected: &str) -> Run {
    transcript::replay(&[&tour_program()], expected)
}

/// Replays a session on `traps.S`, on the bare machine.
#[track_caller]
fn traps(expected: &str) -> Run {
    let image = bare_guest("debugger/traps.S", &["-g"]);
    transcript::replay(&["--bare", "--harts", "1", &image], expected)
}
