//! Tests of the `rvtm` command from outside: a module for each purpose, in one binary to keep
//! link time down. Their guest programs are in `tests/guest`.

mod differential;
mod privileged;
mod board;
mod disasm;
mod support;
