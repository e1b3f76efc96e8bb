//! Finds the files that hold tests, under the paths of the command line.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use goblin::elf::header::{ELFMAG, EM_RISCV, ET_DYN, ET_EXEC};

use crate::cli::{cc, inputs};

/// Of a file that has only directives.
const DIRECTIVES: &str = "test";

/// A file of tests.
pub struct Found {
    pub file: PathBuf,
    pub kind: Kind,
    /// The one case of it that was asked for.
    pub case: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Source,
    Elf,
    Directives,
}

/// The files under `paths`, each once: in the order given and, in a folder, by name.
pub fn files(paths: &[PathBuf]) -> Result<Vec<Found>> {
    let mut search = Search::default();
    for path in paths {
        let (path, case) = split_case(path);
        let name = path.display();
        let metadata = fs::metadata(path);
        let metadata =
            metadata.map_err(|error| anyhow!("cannot read {name}: {error}; check the path"))?;
        if metadata.is_dir() {
            ensure!(
                case.is_none(),
                "{name} is a folder, and has no cases; use --filter"
            );
            search.folder(path)?;
        } else if let Some(kind) = kind_of(path) {
            search.add(path, kind, case);
        } else {
            inputs::refuse_snapshot(path)?;
            if metadata.is_file() {
                inputs::open(path)?;
            }
            bail!("{name} is no test; give a source file, a RISC-V program or a .test file");
        }
    }
    Ok(search.found)
}

#[derive(Default)]
struct Search {
    found: Vec<Found>,
    /// Links may lead to a file or folder twice, or in a circle.
    seen: HashSet<(PathBuf, Option<String>)>,
}

impl Search {
    fn is_new(&mut self, path: &Path, case: Option<&str>) -> bool {
        let place = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        !self.seen.contains(&(place.clone(), None))
            && self.seen.insert((place, case.map(Into::into)))
    }

    fn folder(&mut self, folder: &Path) -> Result<()> {
        if !self.is_new(folder, None) {
            return Ok(());
        }
        let names = fs::read_dir(folder).and_then(|entries| {
            let names = entries.map(|entry| Ok(entry?.file_name()));
            names.collect::<Result<Vec<_>, _>>()
        });
        let mut names = names.with_context(|| format!("cannot read {}", folder.display()))?;
        names.retain(|name| !name.as_encoded_bytes().starts_with(b"."));
        names.sort();
        for name in names {
            let path = folder.join(name);
            if path.is_dir() {
                self.folder(&path)?;
            } else if let Some(kind) = kind_of(&path) {
                self.add(&path, kind, None);
            }
        }
        Ok(())
    }

    fn add(&mut self, path: &Path, kind: Kind, case: Option<&str>) {
        let beside = match path.extension().is_some_and(|extension| extension == "elf") {
            true => path.with_extension(DIRECTIVES),
            false => path.with_added_extension(DIRECTIVES),
        };
        let (file, kind) = match kind {
            Kind::Elf if beside.is_file() => (beside, Kind::Directives),
            _ => (path.to_owned(), kind),
        };
        if self.is_new(&file, case) {
            let case = case.map(Into::into);
            self.found.push(Found { file, kind, case });
        }
    }
}

impl Found {
    /// What runs unless a directive names something else: for `x.test`, the file `x` or `x.elf`.
    pub fn program(&self) -> PathBuf {
        let candidates = ["", "elf"].map(|extension| self.file.with_extension(extension));
        let beside =
            (candidates.into_iter()).find(|path| self.kind == Kind::Directives && path.is_file());
        beside.unwrap_or_else(|| self.file.clone())
    }
}

/// `FILE::CASE` in its parts, unless a file has that very name.
fn split_case(path: &Path) -> (&Path, Option<&str>) {
    match path.to_str().and_then(|text| text.split_once("::")) {
        Some((file, case)) if !path.exists() => (Path::new(file), Some(case)),
        _ => (path, None),
    }
}

/// A link that leads nowhere has the kind of its name, so that its test fails and is not lost.
fn kind_of(path: &Path) -> Option<Kind> {
    if path.exists() && !path.is_file() {
        None
    } else if cc::is_source(path) {
        Some(Kind::Source)
    } else if path
        .extension()
        .is_some_and(|extension| extension == DIRECTIVES)
    {
        Some(Kind::Directives)
    } else {
        let is_named_so = path.extension().is_some_and(|extension| extension == "elf");
        (is_named_so || is_riscv_program(path)).then_some(Kind::Elf)
    }
}

/// Object files, libraries and the host's own programs may lie among the tests.
fn is_riscv_program(path: &Path) -> bool {
    const TYPE: usize = 16;
    const MACHINE: usize = 18;
    let mut header = [0; MACHINE + 2];
    let is_read = File::open(path).is_ok_and(|mut file| file.read_exact(&mut header).is_ok());
    let field = |at: usize| u16::from_le_bytes([header[at], header[at + 1]]);
    let is_library = path.extension().is_some_and(|extension| extension == "so");
    is_read
        && !is_library
        && header.starts_with(ELFMAG)
        && [ET_EXEC, ET_DYN].contains(&field(TYPE))
        && field(MACHINE) == EM_RISCV
}
