//! Tests of the `rvtm` command from outside: a module for each purpose, in one binary to keep
//! link time down. Their guest programs are in `tests/guest`.

mod assembler;
mod bad_input;
mod board;
mod cli;
mod compare;
mod conformance;
mod debugger;
mod designs;
mod differential;
mod disasm;
mod exploration;
mod files;
mod gdb;
mod guests;
mod images;
mod interrupts;
mod kernel;
mod libc;
mod nesting;
mod paging;
mod privileged;
mod progress;
mod runner;
mod snapshots;
mod statistics;
mod stress;
mod support;
mod terminal;
mod tm_api;
mod toolchain;
mod tui;
mod tutorial;
mod virtualization;
mod workloads;
