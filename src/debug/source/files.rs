//! Source files: their names in debug information, and their text.
//!
//! A path comes from the guest's file, so it may name anything. Only regular files of a modest size
//! are read, and only printable text leaves here.

use std::cell::RefCell;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;
use std::{fmt, iter};

use rustc_hash::FxHashMap;

use crate::guest;
use crate::text::{self, printable};

const MAX_FILE_SIZE: u64 = 16 << 20;
const TAB_STOP: usize = 8;

/// A file of source code. It prints as its name, without folders.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SourceFile {
    path: Rc<Path>,
    /// Whether `path` is one of rvtm's repository, and its text inside the binary.
    is_built_in: bool,
}

/// A line of a file, from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileLine {
    pub file: SourceFile,
    pub line: u32,
}

impl FileLine {
    /// Compilers give line 0 to code that belongs to no line.
    pub fn new(file: SourceFile, line: u64) -> Option<Self> {
        let line = line.try_into().ok().filter(|&line| line > 0)?;
        Some(Self { file, line })
    }
}

impl SourceFile {
    /// Each of `parts` is absolute, or relative to those before it.
    pub(super) fn new<'a>(parts: impl Iterator<Item = &'a [u8]>, is_built_in: bool) -> Self {
        let joined: PathBuf = parts.map(OsStr::from_bytes).collect();
        let mut path = PathBuf::new();
        for component in joined.components() {
            match component {
                Component::CurDir => {}
                // On the host, the folder may be a link.
                Component::ParentDir if is_built_in => drop(path.pop()),
                _ => path.push(component),
            }
        }
        let path = path.into();
        Self { path, is_built_in }
    }

    /// Whether `name` is its name, with or without some of its folders.
    pub(super) fn is_called(&self, name: &str) -> bool {
        let name = name.trim_start_matches("./");
        // `rvtm run` leaves out the folders of the file that it compiles.
        !name.is_empty() && (self.path.ends_with(name) || Path::new(name).ends_with(&self.path))
    }
}

impl fmt::Display for SourceFile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let name = self.path.file_name().unwrap_or_default();
        f.pad(&printable(&name.to_string_lossy()))
    }
}

/// The files that have been asked for. Each is read once.
#[derive(Default)]
pub struct Texts {
    folders: RefCell<Vec<PathBuf>>,
    read: RefCell<FxHashMap<SourceFile, Option<Rc<[String]>>>>,
}

impl Texts {
    pub fn look_in(&self, folder: &Path) {
        self.folders.borrow_mut().push(folder.to_owned());
        self.read.borrow_mut().clear();
    }

    pub fn get(&self, file: &SourceFile) -> Option<Rc<[String]>> {
        let mut read = self.read.borrow_mut();
        let lines = || Some(self.find(file)?.lines().map(shown).collect());
        read.entry(file.clone()).or_insert_with(lines).clone()
    }

    fn find(&self, file: &SourceFile) -> Option<String> {
        let path = &*file.path;
        if file.is_built_in {
            return guest::source_text(path).map(String::from);
        }
        if let Ok(path) = path.strip_prefix(guest::KIT_NAME)
            && let Some(text) = guest::source_text(&Path::new("guest").join(path))
        {
            return Some(text.into());
        }
        let folders = self.folders.borrow();
        let folders = folders.iter().map(PathBuf::as_path);
        let folders = folders.chain(iter::once(Path::new(".")));
        // The name alone finds the sources of a program that was built elsewhere.
        let names = [path, Path::new(path.file_name()?)].into_iter();
        names
            .flat_map(|name| folders.clone().map(move |folder| folder.join(name)))
            .find_map(|path| read_text(&path))
    }
}

fn read_text(path: &Path) -> Option<String> {
    // Opening a pipe would wait, and so would reading past the size that a file of /proc claims.
    let metadata = fs::metadata(path).ok()?;
    if !metadata.is_file() || metadata.len() > MAX_FILE_SIZE {
        return None;
    }
    let mut bytes = Vec::new();
    let mut file = File::open(path).ok()?.take(metadata.len());
    file.read_to_end(&mut bytes).ok()?;
    text::decode(&bytes).ok()
}

fn shown(line: &str) -> String {
    let (mut expanded, mut column) = (String::new(), 0);
    for c in line.chars() {
        let (c, width) = match c {
            '\t' => (' ', TAB_STOP - column % TAB_STOP),
            c => (c, 1),
        };
        expanded.extend(iter::repeat_n(c, width));
        column += width;
    }
    printable(expanded.trim_end())
}
