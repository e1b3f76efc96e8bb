//! Finds and reads the files that a command is given.

use std::ffi::OsStr;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};

use super::asm;
use super::cc::{self, Build};
use crate::config::Size;
use crate::guest::WORKLOADS;
use crate::text;

/// The largest program or image. It bounds what an endless file such as `/dev/zero` can cost.
const MAX_FILE_SIZE: u64 = 1 << 30;

/// Where Debian and Ubuntu install the firmware that QEMU calls `default`.
const OPENSBI: &str = "/usr/lib/riscv64-linux-gnu/opensbi/generic/fw_dynamic.bin";

/// The file that `--bios` means by `path`, which may also be `none` or `default`, as in QEMU.
pub fn firmware(path: &Path) -> Result<Option<&Path>> {
    match path.to_str() {
        Some("none") => Ok(None),
        Some("default") => {
            ensure!(
                Path::new(OPENSBI).exists(),
                "--bios default needs {OPENSBI}; run `sudo apt install opensbi`, or name a file"
            );
            Ok(Some(Path::new(OPENSBI)))
        }
        _ => Ok(Some(path)),
    }
}

/// The ELF that `rvtm run` means by `path`: a file, built if it is source, or else a workload.
pub fn program(path: &Path, build: &Build) -> Result<Vec<u8>> {
    let name = path.to_string_lossy();
    let workload = WORKLOADS.iter().find(|workload| workload.name == name);
    let is_file = path.exists() && !path.is_dir();
    refuse_snapshot(path)?;
    match workload {
        Some(workload) if !is_file => Ok(workload.image.to_vec()),
        _ if is_file && asm::takes(path, build) => asm::build(path, build),
        _ if is_file && cc::is_source(path) => cc::compile_source(path, build),
        _ if path.exists() || name.contains(['/', '.']) => read(path),
        _ => {
            let nearest = text::nearest(&name, WORKLOADS.iter().map(|workload| workload.name));
            Err(anyhow!(
                "no file or workload is called `{name}`; {}`rvtm list workloads` shows the \
                 built-in ones",
                text::offer(nearest)
            ))
        }
    }
}

/// The image that `rvtm boot` means by `path`: a file, built if it is source.
pub fn image(path: &Path, build: &Build) -> Result<Vec<u8>> {
    match path.is_file() && cc::is_source(path) {
        true => program(path, build),
        false => refuse_snapshot(path).and_then(|()| read(path)),
    }
}

/// Whether `path` is a snapshot. A pipe is never taken for one, since a look would eat its start.
pub fn is_snapshot(path: &Path) -> bool {
    path.is_file() && File::open(path).is_ok_and(crate::snapshot::is_snapshot)
}

/// Fails if `path`, which should be a program or image, is a snapshot.
pub fn refuse_snapshot(path: &Path) -> Result<()> {
    let name = path.display();
    ensure!(
        !is_snapshot(path),
        "{name} is a snapshot; `rvtm resume {name}` goes on from it"
    );
    Ok(())
}

/// The whole of a program or image.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let file = open(path)?;
    let within_limit = |size| {
        ensure!(
            size <= MAX_FILE_SIZE,
            "{} is larger than {}, the most that rvtm loads; check that it is the right file",
            path.display(),
            Size(MAX_FILE_SIZE)
        );
        Ok(())
    };
    within_limit(file.metadata().map_or(0, |metadata| metadata.len()))?;
    let mut bytes = Vec::new();
    let size = file.take(MAX_FILE_SIZE).read_to_end(&mut bytes);
    let size = size.with_context(|| format!("cannot read {}", path.display()))?;
    within_limit(size as u64 + 1)?;
    Ok(bytes)
}

/// Opens a file for reading.
pub fn open(path: &Path) -> Result<File> {
    let name = path.display();
    ensure!(!path.is_dir(), "{name} is a folder; give a file");
    File::open(path).map_err(|error| anyhow!("cannot read {name}: {error}; check the path"))
}

/// The input that consists of these lines.
pub fn lines(lines: &[String]) -> Vec<u8> {
    let ended = lines.iter().flat_map(|line| [line, "\n"]);
    ended.collect::<String>().into_bytes()
}

/// What the guest knows of its program's path.
pub fn file_name(path: &Path) -> &OsStr {
    path.file_name().unwrap_or(path.as_os_str())
}
