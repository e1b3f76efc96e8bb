//! Builds `guest/lib/` into libraries, once for each compiler and calling convention.
//!
//! It is compiled apart from the program, so that the user's flags cannot break it.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::archive::{self, Member};
use super::arguments;
use super::compiler::Compiler;
use super::kit::Kit;

/// The runtime of GCC's transactions, which only programs that use them link.
const ITM_FOLDER: &str = "lib/itm";

const FLAGS: &[&str] = &[
    "-O2",
    "-g0",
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

/// Exceptions pass through that runtime.
const ITM_FLAGS: &[&str] = &["-fexceptions"];

/// GCC would save a block's small locals in temporaries, and then optimize their restoring away.
/// With this it logs them.
const LOG_ALL_LOCALS: &str = "--param=tm-max-aggregate-size=0";

const WRONG_COMPILER: &str = "the compiler cannot build rvtm's runtime: it must target 64-bit \
                              RISC-V (RVTM_CC and RVTM_CXX choose the compilers)";

/// What the runtime needs of code that is compiled with `args`.
pub fn compile_args(args: &[OsString]) -> Option<&'static str> {
    arguments::wants_gnu_tm(args).then_some(LOG_ALL_LOCALS)
}

/// What follows `args` on the command line of a link.
pub fn link_args(compiler: &Compiler, kit: &Kit, args: &[OsString]) -> Result<Vec<OsString>> {
    let abi = arguments::abi(args);
    let flags = FLAGS.iter().copied().chain(abi.as_deref()).collect();
    let builder = Builder {
        compiler,
        kit,
        flags,
    };
    // A `-x` of the user's would apply to these files too.
    let mut added = vec!["-x".into(), "none".into()];
    if arguments::wants_gnu_tm(args) {
        // All of it: the start files refer to it only weakly, which takes nothing from a library.
        let flags = [&builder.flags, ITM_FLAGS].concat();
        let itm = Builder { flags, ..builder }
            .library("librvtm-itm.a", |path| path.starts_with(ITM_FOLDER))?;
        added.extend(["-B".into(), kit.gcc_files().into()]);
        added.extend(["-Wl,--whole-archive".into(), itm.into()]);
        added.push("-Wl,--no-whole-archive".into());
    }
    let rest = builder.library("librvtm.a", |path| !path.starts_with(ITM_FOLDER))?;
    added.push(rest.into());
    Ok(added)
}

struct Builder<'a> {
    compiler: &'a Compiler,
    kit: &'a Kit,
    flags: Vec<&'a str>,
}

impl Builder<'_> {
    fn library(&self, name: &str, holds: fn(&Path) -> bool) -> Result<PathBuf> {
        let key = (self.compiler.identity()?, &self.flags);
        self.kit.product(name, key, || {
            let paths = self.kit.paths().filter(|path| holds(path));
            let members: Result<Vec<_>> = paths
                .filter_map(|path| Some(self.compile(path, language_flags(path)?)))
                .collect();
            archive::write(&members?).context(WRONG_COMPILER)
        })
    }

    fn compile(&self, path: &Path, language: &[&str]) -> Result<Member> {
        let name = path.file_stem().unwrap_or_default();
        let name = format!("{}.o", name.display());
        let object = self.kit.scratch(&format!("runtime-{name}"));
        let mut command = self.compiler.command();
        command.args(language).args(&self.flags);
        command.arg("-I").arg(self.kit.headers());
        command.arg("-c").arg(self.kit.root().join(path));
        let output = self.compiler.capture(command.arg("-o").arg(&object))?;
        let messages = String::from_utf8_lossy(&output.stderr);
        ensure!(
            output.status.success(),
            "{WRONG_COMPILER}\n{}",
            messages.trim_end()
        );
        let object = fs::read(object).context(WRONG_COMPILER)?;
        Ok(Member { name, object })
    }
}

/// None unless `path` is a source. A C++ driver would otherwise take C for C++.
fn language_flags(path: &Path) -> Option<&'static [&'static str]> {
    match path.extension()?.to_str()? {
        "c" => Some(&["-xc", "-std=gnu11"]),
        "S" => Some(&["-xassembler-with-cpp"]),
        _ => None,
    }
}
