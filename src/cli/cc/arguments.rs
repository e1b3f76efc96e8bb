//! What rvtm must know about a compiler's command line, which it otherwise passes on unread.

use std::ffi::{OsStr, OsString};

/// Options with which the compiler stops short of a whole program.
const NO_PROGRAM: &[&str] = &["-c", "-S", "-E", "-M", "-MM", "-fsyntax-only", "-r"];

/// How the options start that only a link uses.
const FOR_LINKING: &[&str] = &["-l", "-L", "-T", "-Wl,", "-Xlinker"];

/// Turns on GCC's transactions.
pub const GNU_TM: &str = "-fgnu-tm";

/// Options whose value is the next word, which is then neither an option nor an input.
const TAKE_A_VALUE: &[&str] = &[
    "-o",
    "-x",
    "-D",
    "-U",
    "-I",
    "-L",
    "-B",
    "-T",
    "-MF",
    "-MT",
    "-MQ",
    "-include",
    "-isystem",
    "-iquote",
    "-target",
    "-Xlinker",
    "-Xassembler",
    "-Xpreprocessor",
];

/// Whether the command ends in a link. One with no input, such as `--version`, does not.
pub fn links_a_program(args: &[OsString]) -> bool {
    let mut has_input = false;
    let mut words = args.iter().flat_map(|arg| expand(arg));
    while let Some(word) = words.next() {
        match word.as_str() {
            word if NO_PROGRAM.contains(&word) => return false,
            word if TAKE_A_VALUE.contains(&word) => drop(words.next()),
            word => has_input |= word == "-" || word.starts_with("-l") || !word.starts_with('-'),
        }
    }
    has_input
}

/// The user's choice of calling convention, which the runtime must share to link.
pub fn abi(args: &[OsString]) -> Option<String> {
    let words = args.iter().flat_map(|arg| expand(arg));
    words.rev().find(|word| word.starts_with("-mabi="))
}

/// Whether the link should have the runtime of GCC's transactions.
pub fn wants_gnu_tm(args: &[OsString]) -> bool {
    let words: Vec<_> = args.iter().flat_map(|arg| expand(arg)).collect();
    let switch = words.iter().rfind(|w| *w == GNU_TM || *w == "-fno-gnu-tm");
    switch.is_some_and(|word| word == GNU_TM) || words.iter().any(|word| word == "-litm")
}

/// `args` without the files and the options that are the linker's alone.
pub fn for_compiling(args: &[OsString]) -> Vec<&OsString> {
    let mut kept = Vec::new();
    let mut args = args.iter();
    while let Some(arg) = args.next() {
        let word = arg.to_string_lossy();
        let value = TAKE_A_VALUE.contains(&&*word).then(|| args.next());
        if word.starts_with(['-', '@']) && !FOR_LINKING.iter().any(|w| word.starts_with(w)) {
            kept.push(arg);
            kept.extend(value.flatten());
        }
    }
    kept
}

/// An argument as a compiler for RISC-V takes it. Code for Intel's RTM is built with `-mrtm`.
pub fn ported(arg: &OsString) -> &OsStr {
    if arg == "-mrtm" {
        "-D__RTM__".as_ref()
    } else {
        arg
    }
}

/// The words of an `@file`, or else the argument itself.
fn expand(arg: &OsStr) -> Vec<String> {
    let arg = arg.to_string_lossy();
    match arg.strip_prefix('@').map(std::fs::read_to_string) {
        Some(Ok(text)) => text.split_whitespace().map(String::from).collect(),
        _ => vec![arg.into_owned()],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(line: &str) -> Vec<OsString> {
        line.split_whitespace().map(Into::into).collect()
    }

    fn links(line: &str) -> bool {
        links_a_program(&words(line))
    }

    #[test]
    fn the_last_switch_or_the_library_asks_for_gnu_tm() {
        for (line, wanted) in [
            ("a.c", false),
            ("-fgnu-tm a.c", true),
            ("-fgnu-tm a.c -fno-gnu-tm", false),
            ("a.o -litm", true),
        ] {
            assert_eq!(wants_gnu_tm(&words(line)), wanted, "{line}");
        }
    }

    #[test]
    fn a_compilation_gets_no_other_files_and_none_of_the_linkers_options() {
        let args = words("-O0 b.c -I inc -lm -L lib -Wl,-N -Xlinker -S -Wall");
        assert_eq!(for_compiling(&args), ["-O0", "-I", "inc", "-Wall"]);
    }

    #[test]
    fn sources_objects_libraries_and_standard_input_are_linked() {
        for line in ["a.c", "-O2 a.o -o a", "-L . -lwhole", "-x c -", "-MD a.c"] {
            assert!(links(line), "{line}");
        }
    }

    #[test]
    fn partial_builds_and_questions_are_not_linked() {
        for line in [
            "",
            "-c a.c",
            "a.c -S",
            "-r a.o",
            "-v",
            "-I inc -dumpmachine",
        ] {
            assert!(!links(line), "{line}");
        }
    }

    #[test]
    fn an_options_value_is_not_read_as_an_option() {
        assert!(links("a.c -Xlinker -S"));
    }
}
