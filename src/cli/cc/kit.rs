//! The embedded headers and runtime, put on disk for a compiler to read, and what it makes of them.
//!
//! They go to the user's cache, since dependency files (`-MD`) and debug information go on naming
//! them after the build. Without a cache that can be written, they go with the temporary files.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::io::{self, Write};
use std::path::{self, Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result};
use tempfile::{NamedTempFile, TempDir};

use super::archive;
use crate::guest::{self, Source};

const GCC_FOLDER: &str = "gcc";

/// What GCC looks for under `-fgnu-tm`, and `-litm` names. They add nothing, since rvtm links its
/// runtime itself.
const GCC_FILES: [(&str, &[u8]); 2] = [
    ("libitm.spec", b"*link_itm:\n\n\n"),
    ("libitm.a", archive::MAGIC),
];

const NO_SCRATCH: &str = "cannot write temporary files: set TMPDIR to a folder that can be written";

pub struct Kit {
    sources: Vec<Source>,
    root: PathBuf,
    scratch: TempDir,
}

impl Kit {
    pub fn unpack() -> Result<Kit> {
        let mut sources = guest::kit();
        sources.extend(GCC_FILES.map(|(name, text)| Source {
            path: Path::new(GCC_FOLDER).join(name),
            text,
        }));
        let scratch = path::absolute(env::temp_dir())
            .and_then(|folder| TempDir::with_prefix_in("rvtm-", folder))
            .context(NO_SCRATCH)?;
        // Named by the sources, so that versions of rvtm can share a cache.
        let cache = user_cache().map(|cache| cache.join("rvtm").join(digest(&sources)));
        let root = match cache.filter(|folder| write_sources(&sources, folder).is_ok()) {
            Some(folder) => folder,
            None => {
                write_sources(&sources, scratch.path()).context(NO_SCRATCH)?;
                scratch.path().to_owned()
            }
        };
        Ok(Kit {
            sources,
            root,
            scratch,
        })
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn headers(&self) -> PathBuf {
        self.root.join("include")
    }

    /// The folder for GCC's `-B`.
    pub fn gcc_files(&self) -> PathBuf {
        self.root.join(GCC_FOLDER)
    }

    /// The paths of all its files, from `root()`.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.sources.iter().map(|source| source.path.as_path())
    }

    /// A path for a file that lasts as long as the kit.
    pub fn scratch(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// The file `name` that `make` makes from the kit. It is kept for later calls with this `key`.
    pub fn product(
        &self,
        name: &str,
        key: impl Hash,
        make: impl FnOnce() -> Result<Vec<u8>>,
    ) -> Result<PathBuf> {
        let kept = self.root.join("built").join(digest(key)).join(name);
        let is_made = || fs::metadata(&kept).is_ok_and(|file| file.len() > 0);
        if is_made() {
            return Ok(kept);
        }
        // The lock only saves work: builds that cannot have it each put the same file in place.
        let _turn = lock(&kept.with_extension("lock"));
        if is_made() {
            return Ok(kept);
        }
        let bytes = make()?;
        if replace(&kept, &bytes).is_ok() {
            return Ok(kept);
        }
        fs::write(self.scratch(name), bytes).context(NO_SCRATCH)?;
        Ok(self.scratch(name))
    }
}

fn user_cache() -> Option<PathBuf> {
    let folder = |variable| Some(PathBuf::from(env::var_os(variable)?)).filter(|f| f.is_absolute());
    folder("XDG_CACHE_HOME").or_else(|| Some(folder("HOME")?.join(".cache")))
}

fn digest(value: impl Hash) -> String {
    let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one(value);
    format!("{hash:016x}")
}

/// Leaves a file that is right untouched, for `make`'s sake.
fn write_sources(sources: &[Source], root: &Path) -> io::Result<()> {
    for source in sources {
        let path = root.join(&source.path);
        if !fs::read(&path).is_ok_and(|bytes| bytes == source.text) {
            replace(&path, source.text)?;
        }
    }
    Ok(())
}

/// Writes a file in one step, since parallel builds may be reading it.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = NamedTempFile::new_in(make_folder_of(path)?)?;
    file.write_all(bytes)?;
    file.persist(path)?;
    Ok(())
}

/// Waits until no other thread or process holds `path`, and holds it until the result is dropped.
fn lock(path: &Path) -> io::Result<fs::File> {
    make_folder_of(path)?;
    let file = fs::File::create(path)?;
    file.lock()?;
    Ok(file)
}

fn make_folder_of(file: &Path) -> io::Result<&Path> {
    let folder = file.parent().unwrap_or(file);
    fs::create_dir_all(folder)?;
    Ok(folder)
}
