//! The guest software inside the binary, so that rvtm runs with nothing else installed.
//!
//! `make images` builds the images from `guest/` and `kernel-stub/`, and they are committed. The
//! headers and the runtime are kept as source, for whichever compiler `rvtm cc` finds.

/// The kernel stub, an ELF that boots in machine mode.
pub const KERNEL: &[u8] = include_bytes!("../guest/images/kernel.elf");

/// A program that `rvtm run` knows by name.
pub struct Workload {
    pub name: &'static str,
    /// One line for `rvtm list workloads`.
    pub about: &'static str,
    /// A static Linux ELF.
    pub image: &'static [u8],
}

/// A file of C, and its path under `guest/`.
#[derive(Hash)]
pub struct Source {
    pub path: &'static str,
    pub text: &'static str,
}

macro_rules! workloads {
    ($($name:literal: $about:literal,)*) => {
        &[$(Workload {
            name: $name,
            about: $about,
            image: include_bytes!(concat!("../guest/images/", $name, ".elf")),
        }),*]
    };
}

macro_rules! sources {
    ($($path:literal,)*) => {
        &[$(Source { path: $path, text: include_str!(concat!("../guest/", $path)) }),*]
    };
}

pub const WORKLOADS: &[Workload] = workloads![
    "bank": "Transfers between accounts, and audits that add them up",
    "btree": "Lookups and inserts in a 9-ary B-tree of five levels (Moore 5.2.1)",
    "counter": "Increments of a shared counter, with think time between them (Moore 5.2.1)",
    "hashmap": "Lookups, inserts and removals in a chained hash table",
    "queue": "Items through one first-in, first-out queue, whose ends all threads fight over",
    "synthetic": "Transactions of a chosen length, footprint, depth and share of system calls",
];

/// The headers that programs include, and the runtime that they link.
pub const SOURCES: &[Source] = sources![
    "include/rvtm/scramble.h",
    "include/rvtm/syscall.h",
    "include/rvtm/xtm.h",
    "include/tm.h",
    "lib/heap.c",
    "lib/heap.h",
    "lib/malloc.c",
    "lib/manager.h",
    "lib/managers/backoff.c",
    "lib/managers/none.c",
    "lib/retry.c",
];
