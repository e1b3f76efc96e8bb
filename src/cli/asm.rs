//! `rvtm asm`, and the build behind the other commands on a `.s` file.

use std::fs;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::cc::Build;
use super::output_file::{OutputFile, PROGRAM};
use crate::asm::{self, Options, Target};
use crate::config::parse_count;
use crate::types::PAGE_SIZE;

/// The highest `--base`, which leaves room above it for the largest program.
const MAX_BASE: u64 = 0xffff_ffff_8000_0000;

/// The flag that puts an image where firmware starts it.
pub const AFTER_FIRMWARE: &str = "-Ttext=0x80200000";

/// How the flags begin that only say how to compile C.
const ONLY_FOR_C: [&str; 7] = ["-W", "-w", "-O", "-g", "-f", "-m", "-std="];

/// The arguments of `rvtm asm`.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Assembly in GNU syntax
    #[arg(value_name = "FILE.s")]
    source: PathBuf,
    /// The ELF executable to write
    #[arg(short, long, value_name = "FILE", default_value = "a.out")]
    output: PathBuf,
    /// Let .include and .incbin look in DIR too; repeatable
    #[arg(short = 'I', value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// Define a symbol above the first line; repeatable
    #[arg(long, value_name = "NAME=VALUE")]
    defsym: Vec<String>,
    /// Make an image for `rvtm boot`, not a Linux program
    #[arg(long)]
    bare: bool,
    /// Put the code here [default: 0x10000, or with --bare 0x80000000]
    #[arg(long, value_name = "ADDRESS")]
    base: Option<String>,
}

/// Runs `rvtm asm`.
pub fn run(args: &Args) -> Result<u8> {
    for definition in &args.defsym {
        ensure!(
            definition.contains('='),
            "--defsym {definition} gives no value; write NAME=VALUE, as in THREADS=4"
        );
    }
    let options = Options {
        target: target(args.bare),
        base: args.base.as_deref().map(base).transpose()?,
        folders: args.folders.clone(),
        definitions: args.defsym.clone(),
        records_folder: true,
    };
    let program = asm::assemble(&args.source, &options)?;
    super::say(&program.warnings);
    let inputs = Vec::from_iter(program.inputs.iter().map(PathBuf::as_path));
    OutputFile::new(PROGRAM, &args.output, &inputs)?.write_bytes(&program.elf)?;
    make_executable(&args.output);
    Ok(0)
}

/// Whether `build` is the one to build this file. A `.S` file needs the C preprocessor, and a
/// library needs a linker.
pub fn takes(path: &Path, build: &Build) -> bool {
    let names_library = build.flags.iter().any(|flag| flag.starts_with("-l"));
    path.extension().is_some_and(|it| it == "s") && !names_library
}

/// Assembles a file to be run at once. The result does not depend on where the file is.
pub fn build(path: &Path, build: &Build) -> Result<Vec<u8>> {
    let program = asm::assemble(path, &options_of(path, build)?)?;
    match build.messages {
        Some(mut file) => file.write_all(program.warnings.as_bytes())?,
        None => super::say(&program.warnings),
    }
    ensure!(
        program.has_code,
        "{} has no instructions to run; put `.text` above them",
        path.display()
    );
    Ok(program.elf)
}

/// What a compiler's flags mean to the assembler. A folder of tests may share them with C.
fn options_of(path: &Path, build: &Build) -> Result<Options> {
    let mut options = Options {
        target: target(build.bare),
        ..Options::default()
    };
    let mut flags = build.flags.iter().map(String::as_str);
    while let Some(flag) = flags.next() {
        let mut value = |attached| match attached {
            "" => flags
                .next()
                .with_context(|| format!("the flag {flag} needs a value")),
            _ => Ok(attached),
        };
        if let Some(address) = flag.strip_prefix("-Ttext=") {
            options.base = Some(base(address)?);
        } else if let Some(folder) = flag.strip_prefix("-I") {
            options.folders.push(path.with_file_name(value(folder)?));
        } else if let Some(definition) = flag.strip_prefix("-D") {
            let definition = value(definition)?;
            let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
            options.definitions.push(format!("{name}={value}"));
        } else {
            ensure!(
                ONLY_FOR_C.iter().any(|start| flag.starts_with(start)) && !flag.starts_with("-Wl,"),
                "the assembler has no flag {flag}; it takes -D, -I and -Ttext=, and -lc hands {} to \
                 the cross compiler",
                path.display()
            );
        }
    }
    Ok(options)
}

fn target(is_bare: bool) -> Target {
    if is_bare { Target::Bare } else { Target::Linux }
}

fn base(text: &str) -> Result<u64> {
    let is_usable = |base: &u64| base.is_multiple_of(PAGE_SIZE) && *base <= MAX_BASE;
    parse_count(text).filter(is_usable).with_context(|| {
        format!("the base {text} must be a multiple of {PAGE_SIZE} up to {MAX_BASE:#x}, such as 0x80200000")
    })
}

/// Lets whoever may read the file run it, as QEMU requires. Some file systems have no such right.
fn make_executable(path: &Path) {
    const READABLE: u32 = 0o444;
    let is_own = !path.starts_with("/dev") && path != Path::new("-");
    if let Some(metadata) = fs::metadata(path).ok().filter(|it| it.is_file() && is_own) {
        let mode = metadata.permissions().mode();
        let _ = fs::set_permissions(
            path,
            fs::Permissions::from_mode(mode | (mode & READABLE) >> 2),
        );
    }
}
