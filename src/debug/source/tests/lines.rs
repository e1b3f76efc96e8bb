//! Between addresses and lines, and the text of files.

use std::os::unix::fs::symlink;

use super::*;
use crate::guest::{KERNEL, WORKLOADS};

fn built_in(workload: &str) -> Source {
    let workload = WORKLOADS.iter().find(|it| it.name == workload).unwrap();
    Source::new(&[workload.image, KERNEL], Software::Process)
}

fn instructions(file: &[u8]) -> Vec<VirtAddr> {
    let code = Elf::executable(file).unwrap().code();
    let halves = |code: &crate::elf::Code| {
        let start = code.address;
        (0..code.bytes.len() as u64)
            .step_by(2)
            .map(move |offset| start + offset)
    };
    code.iter().flat_map(halves).collect()
}

/// The lines at which a breakpoint on `location` stops.
fn stops(source: &Source, location: &str) -> Vec<String> {
    let addresses = source.resolve(location).unwrap().into_iter();
    addresses
        .map(|pc| source.line_at(pc).unwrap().to_string())
        .collect()
}

#[test]
fn instructions_have_the_lines_that_addr2line_gives_outside_tm_h() {
    for flags in BUILDS {
        let program = Program::build("calls.c", &[flags, ALONE]);
        let addresses = instructions(&program.file);
        let mut addr2line = Command::new("riscv64-linux-gnu-addr2line");
        addr2line.args(["-a", "-i", "-s", "-e"]).arg(program.path());
        let answers = output(addr2line.args(addresses.iter().map(VirtAddr::to_string)));
        let answers: Vec<&str> = answers.split("0x").skip(1).collect();
        assert_eq!(answers.len(), addresses.len());
        for (&pc, answer) in addresses.iter().zip(answers) {
            let theirs = answer
                .split_whitespace()
                .find(|it| it.starts_with("calls.c:"));
            let ours = program.source.origin_of(pc).0.map(|line| line.to_string());
            assert_eq!(ours.as_deref(), theirs, "{pc} {flags:?}");
        }
    }
}

#[test]
fn no_stop_is_in_tm_h() {
    for workload in WORKLOADS {
        let source = built_in(workload.name);
        let lines = instructions(workload.image)
            .into_iter()
            .filter_map(|pc| source.line_at(pc));
        let files = BTreeSet::from_iter(lines.map(|line| line.file.to_string()));
        assert!(files.contains(&format!("{}.c", workload.name)));
        assert!(
            !files.contains("tm.h") && !files.contains("xtm.h"),
            "{}",
            workload.name
        );
    }
}

#[test]
fn breakpoints_stop_on_the_line_that_was_asked_for() {
    for flags in BUILDS {
        let program = Program::build("calls.c", &[flags, ALONE]);
        let stops = |location: &str| stops(&program.source, location);
        for comment in ["in leaf", "begin", "commit", "calls leaf", "sorts"] {
            let line = program.line(comment);
            assert_eq!(stops(&line), [line], "{flags:?}");
        }
        assert_eq!(stops(&program.line("no code")), [program.line("begin")]);
        // With -O1, the first statement follows a prologue that is on the line of the brace.
        if !flags.contains(&"-O1") {
            assert_eq!(stops("leaf"), [program.line("in leaf")], "{flags:?}");
        }
        assert_eq!(stops("calls.c:leaf"), stops("leaf"));
        assert_eq!(stops("tm_commit"), [program.line("commit")]);
        assert_eq!(stops("add").len(), 2, "{flags:?}");
        assert_eq!(stops(&program.line("in add")).len(), 2, "{flags:?}");
    }
}

#[test]
fn methods_and_templates_are_found_with_or_without_their_namespace() {
    for flags in BUILDS {
        let program = Program::build("classes.cc", &[flags, ALONE, &["-fno-inline"]]);
        let source = &program.source;
        for name in ["deposit", "Account::deposit", "bank::Account::deposit"] {
            assert_eq!(
                stops(source, name),
                [program.line("in deposit")],
                "{flags:?}"
            );
        }
        let function = source.function_at(source.resolve("deposit").unwrap()[0]);
        assert_eq!(function.unwrap(), "bank::Account::deposit");
        assert_eq!(stops(source, "larger").len(), 2);
        assert_eq!(stops(source, "larger<int>").len(), 1);
        assert!(source.resolve("posit").is_err());
    }
}

#[test]
fn every_copy_of_a_statement_gets_a_breakpoint() {
    // The compiler copies the transfer: for transactions, for the fallback lock and for locks.
    let source = built_in("bank");
    let line = source.find_line("transfer").unwrap();
    let text = source.text(&line.file).unwrap();
    let index = text
        .iter()
        .position(|line| line.contains("(from->balance) -= amount"));
    let location = format!("bank.c:{}", index.unwrap() + 1);
    assert_eq!(stops(&source, &location), vec![location; 3]);
}

#[test]
fn a_position_independent_program_has_its_loaded_addresses() {
    let pie = ["-fpie", "-Wl,-pie,--no-dynamic-linker", "-nostartfiles"];
    let program = Program::build("data.c", &[BUILDS[0], ALONE, &pie]);
    let pc = program.source.resolve("twice").unwrap()[0];
    assert!(pc.0 > 0x1000_0000, "{pc}");
    assert_eq!(program.source.function_at(pc).unwrap(), "twice");
    assert_eq!(
        program.source.line_at(pc).unwrap().file.to_string(),
        "data.c"
    );
    assert_eq!(program.print("grid[1]"), "{4, 5, 6}");
}

#[test]
fn symbols_serve_without_debug_information() {
    let program = Program::build("calls.c", &[ALONE]);
    let leaf = Elf::program(&program.file)
        .unwrap()
        .symbols()
        .address_of("leaf")
        .unwrap();
    let source = &program.source;
    assert_eq!(source.resolve("leaf"), Ok(vec![leaf]));
    assert_eq!(source.resolve("*leaf + 4"), Ok(vec![leaf + 4]));
    assert_eq!(source.function_at(leaf + 4).unwrap(), "leaf");
    assert_eq!(source.line_at(leaf), None);
    assert_eq!(
        source.find_line("leaf"),
        Err(SourceError::NoLines("leaf".into()))
    );
    assert!(source.names().any(|name| name == "total"));
}

#[test]
fn a_bad_location_gets_a_suggestion() {
    let source = built_in("bank");
    let message = |location| source.resolve(location).unwrap_err().to_string();
    assert!(message("trasnfer").contains("did you mean `transfer`?"));
    assert!(message("bnak.c:46").contains("did you mean `bank.c`?"));
    assert!(message("bank.c:9999").starts_with("bank.c has no code at or after line 9999"));
    for location in [
        "",
        "12",
        "bank.c:",
        "bank.c:0",
        "bank.c:99999999999",
        "*1.5",
    ] {
        assert!(
            message(location).contains("is not a location"),
            "{location}"
        );
    }
}

#[test]
fn the_program_hides_the_kernel_unless_a_folder_is_given() {
    let source = built_in("bank");
    let is_kernel = |location| (source.resolve(location).unwrap()[0].0 as i64) < 0;
    assert!(!is_kernel("main.c:1"));
    assert!(is_kernel("kernel-stub/main.c:1") && is_kernel("trap_entry") && is_kernel("exec"));
}

#[test]
fn the_binary_holds_every_source_of_the_kernel_and_the_workloads() {
    for workload in WORKLOADS {
        let source = built_in(workload.name);
        let with_kernel = workload.name == "bank";
        let files = [workload.image]
            .into_iter()
            .chain(with_kernel.then_some(KERNEL));
        for pc in files.flat_map(instructions) {
            let Some(line) = source.line_at(pc) else {
                continue;
            };
            let text = source.text(&line.file);
            let is_there = text.is_some_and(|text| text.len() >= line.line as usize);
            // The compiler's own headers have a few inline functions.
            assert!(
                is_there || format!("{:?}", line.file).contains("/usr/"),
                "{line:?}"
            );
        }
    }
}

#[test]
fn built_in_images_name_no_folder_of_the_machine_that_built_them() {
    for image in built_in("bank").images.iter() {
        for unit in image.units() {
            let folder = unit.dwarf().unit(unit.number).comp_dir.clone().unwrap();
            assert!([&b"guest"[..], b"kernel-stub"].contains(&folder.bytes()));
        }
    }
}

#[test]
fn only_regular_text_files_are_read_and_they_come_out_printable() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    fs::write(path("a.c"), b"\xef\xbb\xbfa\tb\r\n\x1b[2J\r\n").unwrap();
    fs::write(path("binary.c"), b"\x7fELF\0\0\0\0").unwrap();
    let large = fs::File::create(path("large.c")).unwrap();
    large.set_len(1 << 36).unwrap();
    symlink("/dev/zero", path("endless.c")).unwrap();
    output(Command::new("mkfifo").arg(path("pipe.c")));
    fs::create_dir(path("folder.c")).unwrap();

    let source = Source::new(&[], Software::Bare);
    let text = |name: &str| source.text(&SourceFile::new([name.as_bytes()].into_iter(), false));
    assert_eq!(text("a.c"), None);
    source.look_in(folder.path());
    assert_eq!(*text("a.c").unwrap(), ["a       b", "\\u{1b}[2J"]);
    assert_eq!(text("/built/elsewhere/a.c"), text("a.c"));
    for name in ["binary.c", "large.c", "endless.c", "pipe.c", "folder.c", ""] {
        assert_eq!(text(name), None, "{name}");
    }
}
