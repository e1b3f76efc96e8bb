//! The guest software inside the binary, so that rvtm runs with nothing else installed.
//!
//! `make images` builds the images from `guest/` and `kernel-stub/`, and they are committed. The
//! headers and the runtime are kept as source, for whichever compiler `rvtm cc` finds. The
//! sources of the images are kept too, for the debugger to show.

use std::path::{Path, PathBuf};

use include_dir::{Dir, include_dir};

use crate::config::LogMode;

/// The kernel stub, an ELF that boots in machine mode.
pub const KERNEL: &[u8] = include_bytes!("../guest/images/kernel.elf");

/// A program that `rvtm run` knows by name.
pub struct Workload {
    pub name: &'static str,
    /// One line for `rvtm list workloads`.
    pub about: &'static str,
    /// A static Linux ELF.
    pub image: &'static [u8],
    /// The same with a `tm_log` before each store, whose cost the other log modes are spared.
    logging_image: &'static [u8],
}

/// A header or a source of the runtime, and its path under `guest/`.
#[derive(Hash)]
pub struct Source {
    pub path: PathBuf,
    pub text: &'static [u8],
}

macro_rules! workloads {
    ($($name:literal: $about:literal,)*) => {
        &[$(Workload {
            name: $name,
            about: $about,
            image: include_bytes!(concat!("../guest/images/", $name, ".elf")),
            logging_image: include_bytes!(concat!("../guest/images/logging/", $name, ".elf")),
        }),*]
    };
}

pub const WORKLOADS: &[Workload] = workloads![
    "bank": "Transfers between accounts, and audits that add them up",
    "btree": "Lookups and inserts in a 9-ary B-tree of five levels (Moore 5.2.1)",
    "counter": "Increments of a shared counter, with think time between them (Moore 5.2.1)",
    "hashmap": "Lookups, inserts and removals in a chained hash table",
    "hotqueue": "Packets from one queue, put together in a shared map, as in STAMP's intruder",
    "queue": "Items through one first-in, first-out queue, whose ends all threads fight over",
    "synthetic": "Transactions of a chosen length, footprint, depth and share of system calls",
];

/// What the debug information of a program that `rvtm run` compiles calls the folder of `kit()`.
pub const KIT_NAME: &str = "rvtm";

/// The sources of the guest software, by their folders in the repository.
static FOLDERS: [(&str, Dir); 4] = [
    (
        "guest/include",
        include_dir!("$CARGO_MANIFEST_DIR/guest/include"),
    ),
    ("guest/lib", include_dir!("$CARGO_MANIFEST_DIR/guest/lib")),
    (
        "guest/workloads",
        include_dir!("$CARGO_MANIFEST_DIR/guest/workloads"),
    ),
    (
        "kernel-stub",
        include_dir!("$CARGO_MANIFEST_DIR/kernel-stub"),
    ),
];

/// The headers that programs include and the runtime that they link, in the order of their paths.
pub fn kit() -> Vec<Source> {
    let [(_, headers), (_, runtime), ..] = &FOLDERS;
    let mut folders = vec![("include", headers), ("lib", runtime)];
    let mut sources = Vec::new();
    while let Some((top, folder)) = folders.pop() {
        folders.extend(folder.dirs().map(|inner| (top, inner)));
        sources.extend(folder.files().map(|file| Source {
            path: Path::new(top).join(file.path()),
            text: file.contents(),
        }));
    }
    sources.sort_by(|a, b| a.path.cmp(&b.path));
    sources
}

/// What to run under `mode` for the program `image`: itself, unless it is a workload that has
/// another image for that.
pub fn image_for(mode: LogMode, image: &[u8]) -> &[u8] {
    let must_log = |workload: &&Workload| mode == LogMode::Software && workload.image == image;
    (WORKLOADS.iter().find(must_log)).map_or(image, |workload| workload.logging_image)
}

/// Whether `image` is the kernel stub or a workload, so that `source_text` has its sources.
pub fn is_built_in(image: &[u8]) -> bool {
    let has = |workload: &Workload| [workload.image, workload.logging_image].contains(&image);
    image == KERNEL || WORKLOADS.iter().any(has)
}

/// A source of the guest software, by its path in the repository.
pub fn source_text(path: &Path) -> Option<&'static str> {
    FOLDERS.iter().find_map(|(name, folder)| {
        folder
            .get_file(path.strip_prefix(name).ok()?)?
            .contents_utf8()
    })
}
