//! Programs from `tests/guest/source/`, built in several ways and held against binutils and GDB.

mod damage;
mod lines;
mod running;
mod values;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, str};

use tempfile::TempDir;

use super::*;
use crate::elf::Elf;

/// The ways to build that change what the debug information looks like.
const BUILDS: [&[&str]; 3] = [
    &["-g", "-O0"],
    &["-g", "-O2", "-gz"],
    &["-gdwarf-4", "-O1", "-fdebug-types-section"],
];

/// Leaves out the C library, which takes long to link, from a program that need not run.
const ALONE: &[&str] = &[
    "-nostdlib",
    "-Wl,--entry=main,--unresolved-symbols=ignore-all",
];

struct Program {
    folder: TempDir,
    name: &'static str,
    file: Vec<u8>,
    source: Source,
}

fn repo(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn output(command: &mut Command) -> String {
    let output = command.output().expect("a tool that `make test` installs");
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}: {errors}");
    String::from_utf8(output.stdout).unwrap()
}

impl Program {
    fn build(name: &'static str, flags: &[&[&str]]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("program");
        let mut gcc = Command::new("riscv64-linux-gnu-gcc");
        gcc.current_dir(repo("tests/guest/source"));
        gcc.args(["-static", name, "-I"]).arg(repo("guest/include"));
        output(gcc.args(flags.concat()).arg("-o").arg(&path));
        let file = fs::read(path).unwrap();
        let source = Source::new(&[&file], Software::Process);
        Self {
            folder,
            name,
            file,
            source,
        }
    }

    fn path(&self) -> PathBuf {
        self.folder.path().join("program")
    }

    /// `file:line` for the line that ends in `/* comment */`.
    fn line(&self, comment: &str) -> String {
        let text = fs::read_to_string(repo("tests/guest/source").join(self.name)).unwrap();
        let index = text
            .lines()
            .position(|line| line.ends_with(&format!("/* {comment} */")));
        format!("{}:{}", self.name, index.unwrap() + 1)
    }

    /// What `print` shows before the program starts.
    fn print(&self, command: &str) -> String {
        print(&self.source, command, &Unstarted::new(&self.file))
    }
}

/// `command` is an expression, perhaps after a format such as `/x `.
fn print(source: &Source, command: &str, target: &dyn Target) -> String {
    let (format, expression) = match command.strip_prefix('/') {
        Some(rest) => (rest.chars().next(), &rest[1..]),
        None => (None, command),
    };
    match source.evaluate(expression, target) {
        Ok(value) => value.show(format, target),
        Err(error) => error.to_string(),
    }
}

/// The memory of a program that has been loaded, and no registers.
struct Unstarted<'a>(Elf<'a>);

impl<'a> Unstarted<'a> {
    fn new(file: &'a [u8]) -> Self {
        Self(Elf::program(file).unwrap())
    }
}

impl Target for Unstarted<'_> {
    fn register(&self, _: &str) -> Option<u64> {
        None
    }

    fn read(&self, address: VirtAddr, bytes: &mut [u8]) -> Option<()> {
        self.0.segments().find_map(|segment| {
            let start = address.0.checked_sub(segment.address.0)?;
            (start.checked_add(bytes.len() as u64)? <= segment.size).then_some(())?;
            let stored = segment.bytes.get(start as usize..).unwrap_or_default();
            let count = stored.len().min(bytes.len());
            bytes.fill(0);
            bytes[..count].copy_from_slice(&stored[..count]);
            Some(())
        })
    }
}
