//! rvtm, a full-system RISC-V emulator for hardware transactional memory.
//!
//! `docs/architecture.md` maps the modules. Imports point one way, from `cli` at the top down to
//! `types`, `config` and `event`.

mod asm;
mod batch;
mod board;
pub mod cli;
mod config;
mod cores;
mod debug;
mod driver;
mod elf;
mod event;
mod explore;
mod guest;
mod hart;
mod isa;
#[cfg(translator)]
mod jit;
mod machine;
mod memory;
mod observe;
mod snapshot;
mod state;
mod suite;
mod text;
mod tm;
mod types;
