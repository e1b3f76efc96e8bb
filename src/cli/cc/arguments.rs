//! What rvtm must know about a compiler's command line, which it otherwise passes on unread.

use std::ffi::{OsStr, OsString};

/// Options with which the compiler stops short of a whole program.
const NO_PROGRAM: &[&str] = &["-c", "-S", "-E", "-M", "-MM", "-fsyntax-only", "-r"];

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

/// The `flags` that do not name further inputs or speak to the linker.
pub fn for_compiling(flags: &[String]) -> Vec<&String> {
    const TO_LINKER: &[&str] = &["-l", "-L", "-T", "-Wl,", "-Xlinker"];
    let (mut kept, mut words) = (Vec::new(), flags.iter());
    while let Some(word) = words.next() {
        let value = TAKE_A_VALUE.contains(&word.as_str()).then(|| words.next());
        if word.starts_with(['-', '@']) && !TO_LINKER.iter().any(|flag| word.starts_with(flag)) {
            kept.push(word);
            kept.extend(value.flatten());
        }
    }
    kept
}

/// The user's choice of calling convention, which the runtime must share to link.
pub fn abi(args: &[OsString]) -> Option<String> {
    let words = args.iter().flat_map(|arg| expand(arg));
    words.rev().find(|word| word.starts_with("-mabi="))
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

    fn links(line: &str) -> bool {
        let args: Vec<OsString> = line.split_whitespace().map(Into::into).collect();
        links_a_program(&args)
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
