//! `rvtm cc`, `rvtm c++`, and `rvtm run` on a source file.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use assert_cmd::Command;
use tempfile::TempDir;

use crate::support::{Run, Stats, command, repo, scratch};

const RUN: &str = "run --max-cycles 50000000";

/// A folder with copies of `tests/guest/toolchain`, and a cache of its own.
struct Project(TempDir);

impl Project {
    fn new() -> Project {
        let project = Project(scratch());
        for entry in fs::read_dir(repo("tests/guest/toolchain")).unwrap() {
            let entry = entry.unwrap();
            fs::copy(entry.path(), project.path().join(entry.file_name())).unwrap();
        }
        project
    }

    fn path(&self) -> &Path {
        self.0.path()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = command(line.split_whitespace());
        command.env_remove("RVTM_CC").env_remove("RVTM_CXX");
        command.env("XDG_CACHE_HOME", self.path().join("cache"));
        command.current_dir(self.path());
        command
    }

    #[track_caller]
    fn rvtm(&self, line: &str) -> Run {
        Run::of(&mut self.command(line))
    }

    #[track_caller]
    fn run(&self, program: &str) -> Run {
        self.rvtm(&format!("{RUN} {program}"))
    }

    /// Runs a command that must succeed without a word.
    #[track_caller]
    fn build(&self, line: &str) {
        assert_eq!(self.rvtm(line).exits(0).stderr, "", "{line}");
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).unwrap()
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.path().join(name), text).unwrap();
    }
}

#[test]
fn compiling_and_linking_in_separate_steps_works() {
    let project = Project::new();
    project.build("cc -S hello.c");
    project.build("cc -c hello.s");
    project.build("cc -r hello.o -o partial.o");
    project.build("cc partial.o -lm");
    assert_eq!(project.run("a.out").exits(0).stdout, "hello.c 3\n");
}

#[test]
fn preprocessing_finds_tm_h() {
    let run = Project::new().rvtm("cc -E hello.c").exits(0);
    assert!(run.stdout.contains("void tm_begin(void)"));
}

#[test]
fn dependency_files_name_headers_that_outlive_the_build() {
    let project = Project::new();
    project.build("cc -MD -c hello.c");
    let rule = project.read("hello.d");
    let header = rule.split_whitespace().find(|w| w.ends_with("/tm.h"));
    assert!(Path::new(header.unwrap()).exists());
}

#[test]
fn a_cache_that_cannot_be_written_is_done_without() {
    let project = Project::new();
    project.write("cache", "a file, not a folder");
    project.build("cc hello.c -lm");
}

#[test]
fn a_language_given_by_x_applies_to_standard_input_and_not_to_the_runtime() {
    let project = Project::new();
    let mut command = project.command("c++ -x c++ -");
    Run::of(command.write_stdin(project.read("hello.c"))).exits(0);
    assert_eq!(project.run("a.out").exits(0).stdout, "<stdin> 3\n");
}

#[test]
fn questions_to_the_compiler_link_nothing() {
    let project = Project::new();
    for (line, answer) in [
        ("cc --version", "gcc"),
        ("c++ --version", "g++"),
        ("cc --help", "-dumpmachine"),
        ("cc -dumpmachine", "riscv64"),
    ] {
        assert!(project.rvtm(line).exits(0).stdout.contains(answer));
    }
    project.rvtm("cc -v").exits(0);
    project.rvtm("cc").exits(1).says("no input files");
}

#[test]
fn runtime_links_with_no_c_library_under_either_calling_convention() {
    let project = Project::new();
    for abi in ["lp64d", "lp64"] {
        project.build(&format!("cc -nostdlib -mabi={abi} no_library.c"));
        project.run("a.out").exits(41);
    }
}

#[test]
fn odd_flags_and_werror_reach_neither_the_runtime_nor_the_header() {
    Project::new().build(
        "cc -std=c99 -pedantic -Werror -Wall -Wextra -Wconversion -Wshadow -Wpadded -Wundef \
         -Wmissing-prototypes -Wdeclaration-after-statement -Dattempt=1 -Dmanagers= -flto \
         -fshort-enums -nostdlib -x c no_library.c",
    );
}

#[test]
fn the_variables_choose_the_compilers_whose_status_is_passed_on() {
    let project = Project::new();
    project.write("my cc", "#!/bin/sh\necho \"$1\"\nexit 7\n");
    project.write("wrap", "echo \"$1\"\nkill -TERM $$\n");
    let executable = fs::Permissions::from_mode(0o755);
    fs::set_permissions(project.path().join("my cc"), executable).unwrap();

    let run = Run::of(project.command("cc -c hello.c").env("RVTM_CC", "./my cc"));
    assert_eq!(run.exits(7).stdout, "-static\n");
    let mut command = project.command("c++ -c hello.c");
    let run = Run::of(command.env("RVTM_CXX", "sh wrap first"));
    assert_eq!(run.exits(128 + 15).stdout, "first\n");
}

#[test]
fn a_missing_compiler_gives_the_install_command() {
    let project = Project::new();
    for (line, cure) in [
        ("cc hello.c", "apt install gcc-riscv64-linux-gnu"),
        ("c++ hello.c", "apt install g++-riscv64-linux-gnu"),
        ("run hello.c", "apt install gcc-riscv64-linux-gnu"),
    ] {
        let run = Run::of(project.command(line).env("PATH", project.path()));
        run.exits(125).says(cure);
    }
    let run = Run::of(project.command("cc hello.c").env("RVTM_CC", "no-such-cc"));
    run.exits(125).says("RVTM_CC").says("no-such-cc");
}

#[test]
fn built_in_workloads_need_no_compiler() {
    let project = Project::new();
    let mut command = project.command(&format!("{RUN} bank -- --ops 10"));
    Run::of(command.env("PATH", project.path())).exits(0);
}

#[test]
fn run_builds_c_cpp_and_assembly() {
    let project = Project::new();
    project.write("hello.cpp", &project.read("hello.c"));
    assert_eq!(project.run("hello.c").exits(0).stdout, "hello.c 3\n");
    assert_eq!(project.run("hello.cpp").exits(0).stdout, "hello.cpp 3\n");
    project.run("no_library.c").exits(41);
    project.run("start.s").exits(42);
    project.run("main.S").exits(2);
}

#[test]
fn run_shows_the_errors_of_a_source_that_does_not_build() {
    let project = Project::new();
    project.write("wrong.c", "int main(void) { return nothing; }\n");
    let run = project.run("wrong.c").exits(125);
    run.says("wrong.c:1:").says("cannot build wrong.c");
    project.run("absent.c").exits(125).says("absent.c");
}

#[test]
fn a_source_gives_the_same_run_from_any_directory() {
    let project = Project::new();
    let deeper = "a/much/longer/path/to/the/same/source";
    fs::create_dir_all(project.path().join(deeper)).unwrap();
    // It prints the header of its own ELF file, which holds the size of the debug information.
    let source = "#include <stdio.h>\n#include <tm.h>\nextern unsigned char __ehdr_start[];\n\
        int main(void) { TM_ATOMIC {} puts(__FILE__);\n\
        for (int i = 0; i < 1024; i++) printf(\"%x \", __ehdr_start[i]); }\n";
    project.write("self.c", source);
    project.write(&format!("{deeper}/self.c"), source);

    let here = project.run("--stats here.json self.c").exits(0);
    let mut command = project.command(&format!("{RUN} --stats there.json {deeper}/self.c"));
    command.env("XDG_CACHE_HOME", project.path().join(deeper));
    assert_eq!(here.stdout, Run::of(&mut command).exits(0).stdout);
    let cycles = |name| Stats::read(&project.path().join(name)).count("cycles");
    assert_eq!(cycles("here.json"), cycles("there.json"));
}

#[test]
fn the_example_counts_every_number() {
    let project = Project::new();
    let mut command = project.command(&format!("{RUN} --check"));
    let run = Run::of(command.arg(repo("guest/examples/histogram.c"))).exits(0);
    let bins = run.stdout.lines().filter_map(|l| l.split_once("steps: "));
    let numbers: u32 = bins.map(|(_, count)| count.parse::<u32>().unwrap()).sum();
    assert_eq!(numbers, 4000);
    assert!(run.stdout.ends_with("longest: 237 steps\n"));
}
