//! The committed guest images are those of the committed sources.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use sha2::{Digest, Sha256};

use crate::support::repo;

/// Each source's SHA-256, by its path in the repository.
type Digests = BTreeMap<String, String>;

/// Adds the sources under `path`, choosing them as `guest/Makefile` does.
fn add_sources(path: &str, digests: &mut Digests) {
    let is_source = |name: &str| {
        let endings = [".c", ".h", ".S", ".ld", "/Makefile"];
        endings.iter().any(|ending| name.ends_with(ending))
    };
    if repo(path).is_dir() {
        for entry in fs::read_dir(repo(path)).unwrap() {
            let name = entry.unwrap().file_name();
            add_sources(&format!("{path}/{}", name.display()), digests);
        }
    } else if is_source(path) {
        let digest = Sha256::digest(fs::read(repo(path)).unwrap());
        let hex = digest.iter().map(|byte| format!("{byte:02x}")).collect();
        digests.insert(path.to_owned(), hex);
    }
}

fn recorded(file: &Path) -> Digests {
    let text = fs::read_to_string(file).unwrap();
    let lines = text.lines().map(|line| line.split_once("  ").unwrap());
    lines
        .map(|(digest, path)| (path.into(), digest.into()))
        .collect()
}

#[track_caller]
fn assert_fresh(kind: &str, paths: &[&str]) {
    let then = recorded(&repo(&format!("guest/images/{kind}.sha256")));
    let mut now = Digests::new();
    paths.iter().for_each(|path| add_sources(path, &mut now));
    let mut changed: Vec<_> = then.keys().chain(now.keys()).collect();
    changed.retain(|&path| then.get(path) != now.get(path));
    changed.sort();
    changed.dedup();
    assert!(changed.is_empty(), "run `make images` after {changed:?}");
}

#[test]
fn workloads_were_built_from_the_present_sources() {
    let paths = [
        "guest/Makefile",
        "guest/include",
        "guest/lib",
        "guest/workloads",
    ];
    assert_fresh("workloads", &paths);
}

#[test]
fn kernel_was_built_from_the_present_sources() {
    let sources = [
        "guest/include/rvtm/scramble.h",
        "guest/include/rvtm/xtm.h",
        "kernel-stub",
    ];
    assert_fresh("kernel", &sources);
}
