//! The destination of `--stats`, `--snapshot`, `--junit` or `-o`.
//!
//! It is tried before the run, so that no long run is lost to a typing error. An ordinary file is
//! replaced whole or not at all; a pipe or device is simply written.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use serde::Serialize;
use tempfile::NamedTempFile;

/// How long a chain of symbolic links may be, as on Linux.
const MAX_LINKS: usize = 40;

/// What a file is for, in the words of its errors.
#[derive(Clone, Copy)]
pub struct Purpose {
    option: &'static str,
    contents: &'static str,
}

pub const STATISTICS: Purpose = Purpose {
    option: "--stats",
    contents: "the statistics",
};

pub const SNAPSHOT: Purpose = Purpose {
    option: "--snapshot",
    contents: "the snapshot",
};

pub const LISTING: Purpose = Purpose {
    option: "--jit-listing",
    contents: "the listing",
};

pub const JUNIT: Purpose = Purpose {
    option: "--junit",
    contents: "the results",
};

pub const COMPARISON: Purpose = Purpose {
    option: "--csv",
    contents: "the comparison",
};

pub const PROGRAM: Purpose = Purpose {
    option: "-o",
    contents: "the program",
};

/// A place that a result can be written to.
pub struct OutputFile {
    purpose: Purpose,
    name: PathBuf,
    target: Target,
}

enum Target {
    Stream(Box<dyn Write>),
    /// A path that is no symbolic link.
    File(PathBuf),
}

impl OutputFile {
    /// Checks that `path` can be written and is none of the run's `inputs`. It changes no file.
    pub fn new(purpose: Purpose, path: &Path, inputs: &[&Path]) -> Result<Self> {
        let file = Self {
            purpose,
            name: path.to_owned(),
            target: Target::open(path).map_err(|error| failure(purpose, path, &error))?,
        };
        ensure!(
            !inputs
                .iter()
                .any(|input| input.exists() && file.is_at(input)),
            "{} {} would overwrite an input of this run; choose another path",
            purpose.option,
            path.display()
        );
        Ok(file)
    }

    /// Whether it would replace what is at `path`, now or later.
    pub fn is_at(&self, path: &Path) -> bool {
        let place = |path: &Path| {
            let path = behind_links(path).ok()?;
            Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
        };
        matches!(&self.target, Target::File(own) if place(own) == place(path))
    }

    pub fn is_stdout(&self) -> bool {
        names_stdout(&self.name)
    }

    /// Writes `report` as JSON.
    pub fn write(self, report: &impl Serialize) -> Result<()> {
        self.write_bytes((serde_json::to_string_pretty(report)? + "\n").as_bytes())
    }

    pub fn write_bytes(self, bytes: &[u8]) -> Result<()> {
        (self.target.write(bytes)).map_err(|error| failure(self.purpose, &self.name, &error))
    }
}

fn failure(Purpose { contents, .. }: Purpose, path: &Path, error: &io::Error) -> anyhow::Error {
    let path = path.display();
    let cure = match error.kind() {
        ErrorKind::NotFound => "create its folder, or choose another path",
        _ => "choose another path",
    };
    // The kind alone, since the full error names a temporary file.
    anyhow!(
        "cannot write {contents} to {path}: {}; {cure}",
        error.kind()
    )
}

impl Target {
    fn open(path: &Path) -> io::Result<Self> {
        // Opened anew, these would lose their place in a file that the shell redirected them to.
        match path.to_str() {
            _ if names_stdout(path) => {
                return Ok(Self::Stream(Box::new(io::stdout())));
            }
            Some("/dev/stderr" | "/dev/fd/2" | "/proc/self/fd/2") => {
                return Ok(Self::Stream(Box::new(io::stderr())));
            }
            _ => {}
        }
        match OpenOptions::new().append(true).open(path) {
            Ok(file) if is_stream(path, &file)? => return Ok(Self::Stream(Box::new(file))),
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        if path.to_string_lossy().ends_with(std::path::is_separator) {
            return Err(ErrorKind::IsADirectory.into());
        }
        let path = behind_links(path)?;
        sibling(&path)?;
        Ok(Self::File(path))
    }

    fn write(self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Stream(mut stream) => stream.write_all(bytes).and_then(|()| stream.flush()),
            Self::File(path) => {
                let mut file = sibling(&path)?;
                file.write_all(bytes)?;
                if let Ok(old) = fs::metadata(&path) {
                    file.as_file().set_permissions(old.permissions())?;
                }
                // Or a crash of the host could leave the new name on no contents.
                file.as_file().sync_data()?;
                file.persist(path)?;
                Ok(())
            }
        }
    }
}

fn names_stdout(path: &Path) -> bool {
    matches!(
        path.to_str(),
        Some("-" | "/dev/stdout" | "/dev/fd/1" | "/proc/self/fd/1")
    )
}

fn is_stream(path: &Path, file: &File) -> io::Result<bool> {
    Ok(!file.metadata()?.is_file() || path.starts_with("/dev/fd") || path.starts_with("/proc"))
}

/// The file that `path` leads to, which need not exist.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        match fs::read_link(&path) {
            Ok(target) => path = path.with_file_name(target),
            Err(_) => break,
        }
    }
    Ok(path)
}

/// A temporary file beside `path`, with the permissions of any new file.
fn sibling(path: &Path) -> io::Result<NamedTempFile> {
    let folder = path.parent().ok_or(ErrorKind::IsADirectory)?;
    let create = |path: &Path| File::create_new(path);
    tempfile::Builder::new()
        .prefix(".rvtm-")
        .make_in(folder, create)
}
