//! The guest software inside the binary, so that rvtm runs with nothing else installed.
//!
//! `make images` builds the images from `guest/` and `kernel-stub/`, and they are committed. The
//! headers and the runtime are kept as source, for whichever compiler `rvtm cc` finds. The
//! sources of the images are kept too, for the debugger to show.

use std::path::Path;

use include_dir::{Dir, include_dir};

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

/// What the debug information of a program that `rvtm run` compiles calls the folder of `SOURCES`.
pub const KIT_NAME: &str = "rvtm";

/// The sources of the images that are not among `SOURCES`, by their folders in the repository.
static IMAGE_SOURCES: [(&str, Dir); 2] = [
    (
        "kernel-stub",
        include_dir!("$CARGO_MANIFEST_DIR/kernel-stub"),
    ),
    (
        "guest/workloads",
        include_dir!("$CARGO_MANIFEST_DIR/guest/workloads"),
    ),
];

/// Whether `image` is the kernel stub or a workload, so that `source_text` has its sources.
pub fn is_built_in(image: &[u8]) -> bool {
    image == KERNEL || WORKLOADS.iter().any(|workload| workload.image == image)
}

/// A source of the guest software, by its path in the repository.
pub fn source_text(path: &Path) -> Option<&'static str> {
    let is_wanted = |source: &&Source| Path::new("guest").join(source.path) == path;
    let in_folder = |(name, folder): &'static (&str, Dir)| {
        folder
            .get_file(path.strip_prefix(name).ok()?)?
            .contents_utf8()
    };
    (SOURCES.iter().find(is_wanted).map(|source| source.text))
        .or_else(|| IMAGE_SOURCES.iter().find_map(in_folder))
}
