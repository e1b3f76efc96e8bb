//! `rvtm cc` and `rvtm c++`, and the build behind `rvtm run` on a source file.
//!
//! The compiler is the user's. rvtm adds its headers, `-static`, `-pthread` and, when there is a
//! link, the runtime, which it compiles apart so that the user's flags cannot break it.

mod arguments;
mod compiler;
mod kit;

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{fs, io};

use anyhow::{Context, Result, ensure};
use goblin::elf::{Elf, section_header::SHN_UNDEF};

use crate::guest::KIT_NAME;
use compiler::Compiler;
pub use compiler::Language;
use kit::Kit;

/// What a bare image needs: no library, no fixed addresses below 2 GiB, and nothing before its text.
const BARE_FLAGS: &[&str] = &["-mcmodel=medany", "-ffreestanding", "-fno-pie"];
const BARE_LINK_FLAGS: &[&str] = &["-nostdlib", "-no-pie", "-Wl,--no-relax"];
const AT_BASE_OF_RAM: &str = "-Wl,-N,-Ttext=0x80000000";

/// How to build a source file.
#[derive(Default)]
pub struct Build<'a> {
    /// More arguments for the compiler. Paths among them start at the source's folder.
    pub flags: &'a [String],
    /// For the bare machine, not for the kernel stub.
    pub bare: bool,
    /// Takes what the compiler says, in place of standard error.
    pub messages: Option<&'a fs::File>,
}

/// Runs `rvtm cc` or `rvtm c++`, and returns the compiler's exit status.
pub fn run(language: Language, args: &[OsString]) -> Result<u8> {
    let compiler = Compiler::find(language)?;
    let kit = Kit::unpack()?;
    let mut command = supplied(&compiler, &kit);
    command.args(args);
    if arguments::links_a_program(args) {
        let runtime = kit.build_runtime(&compiler, arguments::abi(args))?;
        // A `-x` of the user's would apply to these files too.
        command.args(["-x", "none"]).args(runtime);
    }
    compiler.run(&mut command)
}

/// Whether `compile_source` takes a file of this name.
pub fn is_source(path: &Path) -> bool {
    language_of(path).is_some()
}

/// Builds a C, C++ or assembly file into a program.
///
/// The result does not depend on where the file, the user or the temporary files are. That takes
/// care even for debug information, whose size shows in the ELF header, which the guest loads.
pub fn compile_source(path: &Path, build: &Build) -> Result<Vec<u8>> {
    let (Some(language), Some(name)) = (language_of(path), path.file_name()) else {
        anyhow::bail!("{} is not a .c, .cc, .cpp, .s or .S file", path.display());
    };
    let folder = folder_of(path).with_context(|| format!("cannot read {}", path.display()))?;
    let compiler = Compiler::find(language)?;
    let kit = Kit::unpack()?;
    let (object, program) = (kit.scratch("program.o"), kit.scratch("program"));
    let step = |command: &mut Command| {
        // Standard input and output are the guest's.
        command.stdin(Stdio::null()).stdout(io::stderr());
        if let Some(file) = build.messages {
            command.stdout(file.try_clone()?).stderr(file.try_clone()?);
        }
        let status = compiler.run(command)?;
        ensure!(
            status == 0,
            "cannot build {}: correct the errors above",
            path.display()
        );
        Ok(())
    };

    let start = || {
        let mut command = supplied(&compiler, &kit);
        command.current_dir(&folder).env("PWD", &folder);
        command.args([debug_name(&folder, "."), debug_name(kit.root(), KIT_NAME)]);
        command.args(["-O2", "-g"]);
        command.args(if build.bare { BARE_FLAGS } else { &[] });
        command
    };

    let mut compile = start();
    compile.args(arguments::for_compiling(build.flags));
    compile.arg("-c").arg(as_operand(name));
    step(compile.arg("-o").arg(&object))?;

    let mut link = start();
    link.arg(&object).args(build.flags);
    if build.bare {
        let is_placed = build.flags.iter().any(|flag| flag.starts_with("-T"));
        link.args(BARE_LINK_FLAGS);
        link.args((!is_placed).then_some(AT_BASE_OF_RAM));
    } else {
        let flags = Vec::from_iter(build.flags.iter().map(OsString::from));
        link.args(kit.build_runtime(&compiler, arguments::abi(&flags))?);
    }
    if defines_entry_point(&fs::read(&object)?) {
        // Relaxation would address data through gp, which only the start files set.
        link.args(["-nostartfiles", "-Wl,--no-relax"]);
    }
    step(
        link.args(["-lm", "-Wl,--build-id=none", "-o"])
            .arg(&program),
    )?;
    fs::read(&program).context("the compiler wrote no program")
}

/// The compiler with the flags that every use gets.
fn supplied(compiler: &Compiler, kit: &Kit) -> Command {
    let mut command = compiler.command();
    command.args(["-static", "-pthread", "-isystem"]);
    command.arg(kit.headers());
    command
}

fn language_of(path: &Path) -> Option<Language> {
    match path.extension()?.to_str()? {
        "c" | "s" | "S" => Some(Language::C),
        "cc" | "cpp" | "cxx" => Some(Language::Cxx),
        _ => None,
    }
}

/// The absolute path of the folder in which `file` can be opened.
fn folder_of(file: &Path) -> io::Result<PathBuf> {
    fs::File::open(file)?;
    std::path::absolute(file)?.with_file_name("").canonicalize()
}

/// The flag that gives `folder` another name in debug information.
fn debug_name(folder: &Path, name: &str) -> OsString {
    let mut flag = OsString::from("-fdebug-prefix-map=");
    flag.extend([folder.as_os_str(), "=".as_ref(), name.as_ref()]);
    flag
}

/// A file's name, written so that the compiler cannot take it for an option.
fn as_operand(name: &OsStr) -> PathBuf {
    match name.as_encoded_bytes() {
        [b'-' | b'@', ..] => Path::new(".").join(name),
        _ => name.into(),
    }
}

fn defines_entry_point(object: &[u8]) -> bool {
    Elf::parse(object).is_ok_and(|elf| {
        elf.syms.iter().any(|symbol| {
            symbol.st_shndx != SHN_UNDEF as usize
                && elf.strtab.get_at(symbol.st_name) == Some("_start")
        })
    })
}
