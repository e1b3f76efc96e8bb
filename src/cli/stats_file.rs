//! The destination of `--stats`.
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

/// A place that statistics can be written to.
pub struct StatsFile {
    name: PathBuf,
    target: Target,
}

enum Target {
    Stream(Box<dyn Write>),
    /// A path that is no symbolic link.
    File(PathBuf),
}

impl StatsFile {
    /// Checks that `path` can be written and is none of the run's `inputs`. It changes no file.
    pub fn new(path: &Path, inputs: &[&Path]) -> Result<Self> {
        let target = Target::open(path).map_err(|error| failure(path, &error))?;
        if let (Target::File(_), Ok(output)) = (&target, path.canonicalize()) {
            let is_output = |input: &&Path| input.canonicalize().is_ok_and(|input| input == output);
            ensure!(
                !inputs.iter().any(is_output),
                "--stats {} would overwrite an input of this run; choose another path",
                path.display()
            );
        }
        let name = path.to_owned();
        Ok(Self { name, target })
    }

    pub fn write(self, report: &impl Serialize) -> Result<()> {
        let json = serde_json::to_string_pretty(report)? + "\n";
        let written = self.target.write(json.as_bytes());
        written.map_err(|error| failure(&self.name, &error))
    }
}

fn failure(path: &Path, error: &io::Error) -> anyhow::Error {
    let path = path.display();
    let cure = match error.kind() {
        ErrorKind::NotFound => "create its folder, or choose another path",
        _ => "choose another path",
    };
    // The kind alone, since the full error names a temporary file.
    anyhow!(
        "cannot write the statistics to {path}: {}; {cure}",
        error.kind()
    )
}

impl Target {
    fn open(path: &Path) -> io::Result<Self> {
        // Opened anew, these would lose their place in a file that the shell redirected them to.
        match path.to_str() {
            Some("-" | "/dev/stdout" | "/dev/fd/1" | "/proc/self/fd/1") => {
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
                file.persist(path)?;
                Ok(())
            }
        }
    }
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
