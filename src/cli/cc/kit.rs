//! The embedded headers and runtime, put on disk for a compiler to read.
//!
//! They go to the user's cache, since dependency files (`-MD`) and debug information go on naming
//! them after the build. Without a cache that can be written, they go with the temporary files.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io::{self, Write};
use std::path::{self, Path, PathBuf};
use std::process::Stdio;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use tempfile::{NamedTempFile, TempDir};

use super::compiler::Compiler;
use crate::guest::SOURCES;

const RUNTIME_FLAGS: &[&str] = &[
    // A C++ driver would take the sources for C++.
    "-xc",
    "-std=gnu11",
    "-O2",
    "-ffreestanding",
    "-fno-stack-protector",
    // Constants stay out of the GOT and of small data, where they would share cache lines with the
    // program's variables, and so conflict with its transactions.
    "-fno-pie",
    "-msmall-data-limit=0",
    // Links at any address, a bare machine's included, and into programs that do not set gp.
    "-mcmodel=medany",
    "-mno-relax",
];

pub struct Kit {
    root: PathBuf,
    scratch: TempDir,
}

impl Kit {
    pub fn unpack() -> Result<Kit> {
        let cure = "cannot write temporary files: set TMPDIR to a folder that can be written";
        let scratch = path::absolute(env::temp_dir())
            .and_then(|folder| TempDir::with_prefix_in("rvtm-", folder))
            .context(cure)?;
        let root = match cache_folder().filter(|folder| write_sources(folder).is_ok()) {
            Some(folder) => folder,
            None => {
                write_sources(scratch.path()).context(cure)?;
                scratch.path().to_owned()
            }
        };
        Ok(Kit { root, scratch })
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn headers(&self) -> PathBuf {
        self.root.join("include")
    }

    /// A path for a file that lasts as long as the kit.
    pub fn scratch(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// Compiles the runtime, and returns its object files.
    pub fn build_runtime(&self, compiler: &Compiler, abi: Option<String>) -> Result<Vec<PathBuf>> {
        let sources = SOURCES.iter().filter(|source| source.path.ends_with(".c"));
        sources
            .map(|source| {
                let object = self.scratch(&format!("{}.o", source.path.replace('/', "-")));
                let mut command = compiler.command();
                command.args(RUNTIME_FLAGS).args(&abi);
                command.arg("-I").arg(self.headers());
                command.arg("-c").arg(self.root.join(source.path));
                command.arg("-o").arg(&object).stdin(Stdio::null());
                ensure!(
                    compiler.run(&mut command)? == 0,
                    "the compiler cannot build rvtm's runtime: it must target 64-bit RISC-V \
                     (RVTM_CC and RVTM_CXX choose the compilers)"
                );
                Ok(object)
            })
            .collect()
    }
}

/// Named by the sources' hash, so that versions of rvtm can share a cache.
fn cache_folder() -> Option<PathBuf> {
    let folder = |variable| Some(PathBuf::from(env::var_os(variable)?)).filter(|f| f.is_absolute());
    let cache = folder("XDG_CACHE_HOME").or_else(|| Some(folder("HOME")?.join(".cache")))?;
    let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one(SOURCES);
    Some(cache.join(format!("rvtm/{hash:016x}")))
}

/// Leaves a file that is right untouched, for `make`'s sake, and replaces others in one step, since
/// parallel builds may be reading them.
fn write_sources(root: &Path) -> io::Result<()> {
    for source in SOURCES {
        let path = root.join(source.path);
        if fs::read(&path).is_ok_and(|bytes| bytes == source.text.as_bytes()) {
            continue;
        }
        let folder = path.parent().unwrap_or(root);
        fs::create_dir_all(folder)?;
        let mut file = NamedTempFile::new_in(folder)?;
        file.write_all(source.text.as_bytes())?;
        file.persist(&path)?;
    }
    Ok(())
}
