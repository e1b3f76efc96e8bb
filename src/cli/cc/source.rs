//! Builds one source file into a program, for the commands that run it at once.
//!
//! The result does not depend on where the file, the user or the temporary files are. That takes
//! care even for debug information, whose size shows in the ELF header, which the guest loads.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{fs, io};

use anyhow::{Context, Result, bail, ensure};

use super::compiler::{Compiler, Language};
use super::kit::Kit;
use super::{archive, arguments, runtime, supplied};
use crate::guest::KIT_NAME;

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

/// Whether `compile_source` takes a file of this name.
pub fn is_source(path: &Path) -> bool {
    language_of(path).is_some()
}

/// Builds a C, C++ or assembly file. Any number of threads may do so at once.
pub fn compile_source(path: &Path, build: &Build) -> Result<Vec<u8>> {
    let (Some(language), Some(name)) = (language_of(path), path.file_name()) else {
        bail!("{} is not a .c, .cc, .cpp, .s or .S file", path.display());
    };
    let cannot_read = || format!("cannot read {}", path.display());
    let text = fs::read(path).with_context(cannot_read)?;
    let folder = folder_of(path).with_context(cannot_read)?;
    let gnu_tm = uses_gnu_tm(&String::from_utf8_lossy(&text)).then_some(arguments::GNU_TM);
    let mut flags = Vec::from_iter(gnu_tm.map(OsString::from));
    flags.extend(build.flags.iter().map(OsString::from));

    let compiler = Compiler::find(language)?;
    let kit = Kit::unpack()?;
    let (object, program) = (kit.scratch("program.o"), kit.scratch("program"));
    // The link gets the same options, for any other sources that `flags` name.
    let start = || {
        let mut command = supplied(&compiler, &kit);
        command.current_dir(&folder).env("PWD", &folder);
        command.args([debug_name(&folder, "."), debug_name(kit.root(), KIT_NAME)]);
        command.args(["-O2", "-g"]);
        command.args(runtime::compile_args(&flags));
        command.args(if build.bare { BARE_FLAGS } else { &[] });
        command
    };
    let finish = |command: &mut Command| {
        // Standard input and output are the guest's.
        command.stdin(Stdio::null()).stdout(io::stderr());
        if let Some(file) = build.messages {
            command.stdout(file.try_clone()?).stderr(file.try_clone()?);
        }
        ensure!(
            compiler.run(command)? == 0,
            "cannot build {}: correct the errors above",
            path.display()
        );
        Ok(())
    };

    let mut compile = start();
    let options = arguments::for_compiling(&flags);
    compile.args(options.into_iter().map(arguments::ported));
    finish(
        compile
            .arg("-c")
            .arg(as_operand(name))
            .arg("-o")
            .arg(&object),
    )?;

    let mut link = start();
    link.arg(&object).args(flags.iter().map(arguments::ported));
    link.args(runtime::link_args(&compiler, &kit, &flags)?);
    if build.bare {
        let is_placed = build.flags.iter().any(|flag| flag.starts_with("-T"));
        link.args(BARE_LINK_FLAGS);
        link.args((!is_placed).then_some(AT_BASE_OF_RAM));
    }
    if defines_entry_point(&fs::read(&object)?) {
        // Relaxation would address data through gp, which only the start files set.
        link.args(["-nostartfiles", "-Wl,--no-relax"]);
    }
    link.args(["-lm", "-Wl,--build-id=none"]);
    finish(link.arg("-o").arg(&program))?;
    fs::read(&program).context("the compiler wrote no program")
}

fn language_of(path: &Path) -> Option<Language> {
    match path.extension()?.to_str()? {
        "c" | "s" | "S" => Some(Language::C),
        "cc" | "cpp" | "cxx" => Some(Language::Cxx),
        _ => None,
    }
}

/// Whether C or C++ has one of GCC's keywords for transactions, outside comments and literals.
fn uses_gnu_tm(text: &str) -> bool {
    let mut rest = text.as_bytes();
    while !rest.starts_with(b"__transaction_") {
        let (start, end): (usize, &[u8]) = match rest {
            [] => return false,
            [b'/', b'/', ..] => (2, b"\n"),
            [b'/', b'*', ..] => (2, b"*/"),
            [b'"', ..] => (1, b"\""),
            [b'\'', b'"', b'\'', ..] => (3, b""),
            [b'\\', _, ..] => (2, b""),
            _ => (1, b""),
        };
        rest = &rest[start..];
        while !rest.is_empty() && !rest.starts_with(end) {
            let is_escape = end == b"\"" && matches!(rest, [b'\\', _, ..]);
            rest = &rest[1 + usize::from(is_escape)..];
        }
        rest = rest.strip_prefix(end).unwrap_or(rest);
    }
    true
}

/// The absolute path of the folder that holds `file`.
fn folder_of(file: &Path) -> io::Result<PathBuf> {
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
    archive::definitions(object).is_ok_and(|symbols| symbols.contains(&"_start"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_keyword_counts_in_code_and_not_in_a_comment_or_a_string() {
        for (before, counts) in [
            ("", true),
            ("/* \" */ // \"\n", true),
            (r#"f("/*\\", '"', '\"');"#, true),
            ("// ", false),
            ("/*\n", false),
            (r#""\" "#, false),
        ] {
            let text = format!("{before}__transaction_atomic {{}}");
            assert_eq!(uses_gnu_tm(&text), counts, "{text}");
        }
    }
}
