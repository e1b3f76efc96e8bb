//! Backtraces and local variables, in programs that run.

use std::ops::ControlFlow;

use super::*;
use crate::board::Console;
use crate::board::host_link::Process;
use crate::config::Config;
use crate::debug::{Debugger, Motion, Point, Stop, Trigger};
use crate::driver::{Guest, Simulation};
use crate::guest::KERNEL;

/// `calls.c`, with the sources of the runtime of `tm.h`.
fn calls(flags: &[&str]) -> Program {
    let paths = crate::guest::kit().into_iter().map(|source| source.path);
    let is_part = |path: &PathBuf| {
        let folder = path.parent().unwrap();
        (folder == "lib" || folder == "lib/managers") && path.extension().unwrap() != "h"
    };
    let parts = paths.filter(is_part);
    let runtime = Vec::from_iter(parts.map(|path| format!("../../../guest/{}", path.display())));
    let runtime = Vec::from_iter(runtime.iter().map(String::as_str));
    Program::build("calls.c", &[flags, &runtime])
}

fn start(image: &[u8]) -> Debugger {
    let mut process = Process::of_workload(&["bank"]);
    process.image = image.to_vec();
    let config = Config::assemble(None, &[]).unwrap();
    let guest = Guest {
        program: "program".into(),
        args: Vec::new(),
        env: Vec::new(),
    };
    let console = Console::new(Box::new(std::io::sink()), None);
    let simulation = Simulation::of_process(&config, guest, KERNEL, process, console);
    Debugger::new(simulation.unwrap(), u64::MAX)
}

fn go(debugger: &mut Debugger, motion: Motion) -> Stop {
    let stop = debugger.go(motion, &mut |_| ControlFlow::Continue(()));
    stop.unwrap()
}

fn run_to(debugger: &mut Debugger, addresses: Vec<VirtAddr>) {
    let (trigger, thread) = (Trigger::Break(addresses), None);
    let point = debugger.insert(Point { trigger, thread });
    assert!(matches!(go(debugger, Motion::Continue), Stop::Hit(_)));
    debugger.remove(point);
}

fn advance(debugger: &mut Debugger, location: &str) {
    run_to(debugger, debugger.source().resolve(location).unwrap());
}

fn view(debugger: &Debugger) -> impl Target {
    debugger.inspect().view(debugger.focus())
}

fn functions(debugger: &Debugger) -> Vec<String> {
    let frames = debugger.source().backtrace(&view(debugger)).into_iter();
    frames
        .map(|frame| frame.function.unwrap_or_default())
        .collect()
}

#[test]
fn a_backtrace_has_the_lines_and_variables_of_each_frame() {
    for flags in BUILDS {
        let program = calls(flags);
        let mut debugger = start(&program.file);
        // At its entry, GCC says that `pair` is where it is yet to be stored.
        advance(&mut debugger, &program.line("begin"));
        let (source, target) = (debugger.source(), view(&debugger));
        let frames = source.backtrace(&target);
        let lines = frames
            .iter()
            .map(|frame| frame.line.as_ref().unwrap().to_string());
        let comments = [
            "begin",
            "calls leaf",
            "descends",
            "descends",
            "calls descend",
        ];
        assert_eq!(
            Vec::from_iter(lines),
            comments.map(|it| program.line(it)),
            "{flags:?}"
        );
        assert_eq!(source.caller(&target).as_ref(), Some(&frames[1]));

        let shown = |value: Result<Value, _>| value.unwrap().show(None, &target);
        let locals = source.locals(0, &target).into_iter();
        let locals =
            locals.map(|it| format!("{} {} {}", it.is_parameter, it.name, shown(it.value)));
        let expected = [
            "true pair {left = 3, right = 4}",
            "true scale 0.5",
            "false visits 1",
        ];
        assert_eq!(Vec::from_iter(locals), expected, "{flags:?}");
        let in_frame = |frame, expression| shown(source.evaluate_in(frame, expression, &target));
        assert_eq!(
            [1, 2, 3].map(|frame| in_frame(frame, "level")),
            ["0", "1", "2"]
        );
        assert_eq!(in_frame(4, "numbers"), "{3, 1, 2}");
        assert_eq!(in_frame(0, "mine"), "42");
        assert_eq!(in_frame(4, "(long) $sp"), frames[4].sp.0.to_string());
        assert_eq!(in_frame(4, "$a0"), "<optimized out>");
        assert_eq!(
            source.evaluate_in(99, "1", &target).err(),
            Some(SourceError::NoFrame(99))
        );
    }
}

#[test]
fn an_inlined_call_is_a_frame_unless_it_is_to_tm_h() {
    for flags in BUILDS {
        let program = calls(flags);
        let mut debugger = start(&program.file);
        advance(&mut debugger, "add");
        assert_eq!(
            functions(&debugger)[..3],
            ["add", "leaf", "descend"],
            "{flags:?}"
        );
        let frames = debugger.source().backtrace(&view(&debugger));
        assert!(frames[0].is_inlined && !frames[1].is_inlined);
        assert_eq!(
            frames[1].line.as_ref().unwrap().to_string(),
            program.line("calls add")
        );
        assert_eq!(print(debugger.source(), "amount", &view(&debugger)), "4");
        assert_eq!(print(debugger.source(), "$tmcount", &view(&debugger)), "1");
        advance(&mut debugger, "xtm_commit");
        assert_eq!(functions(&debugger)[..2], ["leaf", "descend"]);
    }
}

#[test]
fn a_breakpoint_on_a_loop_stops_once_and_one_in_its_body_each_time() {
    for flags in BUILDS {
        let program = calls(flags);
        for (comment, times) in [("loop", 1), ("body", 3)] {
            let mut debugger = start(&program.file);
            let addresses = debugger.source().resolve(&program.line(comment)).unwrap();
            let (trigger, thread) = (Trigger::Break(addresses), None);
            debugger.insert(Point { trigger, thread });
            let stops = std::iter::repeat_with(|| go(&mut debugger, Motion::Continue));
            let hits = stops.take_while(|stop| matches!(stop, Stop::Hit(_)));
            assert_eq!(hits.count(), times, "{comment} {flags:?}");
        }
    }
}

/// At every instruction of a run, the caller is the one that a record of calls and returns gives.
#[test]
fn the_caller_is_right_at_every_instruction_with_tables_symbols_or_neither() {
    let program = calls(&["-O2"]);
    let described = calls(&["-O2", "-g"]);
    let mut strip = Command::new("riscv64-linux-gnu-objcopy");
    output(
        strip
            .args(["--strip-all", "-R", ".eh_frame"])
            .arg(program.path()),
    );
    let stripped = Source::new(&[&fs::read(program.path()).unwrap()], Software::Process);
    let image = &program.source.images[0];

    let mut debugger = start(&program.file);
    run_to(&mut debugger, program.source.resolve("*main").unwrap());
    let end = program.source.resolve("*raise").unwrap()[0];
    let register = |debugger: &Debugger, name| VirtAddr(view(debugger).register(name).unwrap());
    let mut calls = vec![(register(&debugger, "ra"), register(&debugger, "sp"))];
    let mut deepest = 0;
    while register(&debugger, "pc") != end {
        let (pc, sp) = (register(&debugger, "pc"), register(&debugger, "sp"));
        calls.pop_if(|call| *call == (pc, sp));
        // Only its frame marks the start of a function that follows a call that does not return.
        let is_unmarked = calls.last().is_some_and(|call| call.1 == sp);
        let sources = [&described.source, &program.source];
        for source in sources
            .into_iter()
            .chain((!is_unmarked).then_some(&stripped))
        {
            let caller = source
                .caller(&view(&debugger))
                .map(|frame| (frame.pc, frame.sp));
            let function = program.source.function_at(pc);
            assert_eq!(caller.as_ref(), calls.last(), "at {pc} in {function:?}");
        }
        assert_eq!(
            program.source.backtrace(&view(&debugger)).len(),
            calls.len(),
            "at {pc}"
        );
        let (inst, next) = image.instruction(pc.0).unwrap();
        if matches!(inst.op, crate::isa::Opcode::Jal | crate::isa::Opcode::Jalr) && inst.rd != 0 {
            calls.push((VirtAddr(next), sp));
        }
        deepest = deepest.max(calls.len());
        go(&mut debugger, Motion::StepInstruction);
    }
    assert!(deepest >= 5);
    assert_eq!(functions(&debugger), ["raise", "abort", "main"]);
}

#[test]
fn a_backtrace_in_the_kernel_ends_where_its_stack_does() {
    let mut debugger = start(&Process::of_workload(&["bank"]).image);
    advance(&mut debugger, "trap_entry");
    assert_eq!(functions(&debugger), ["trap_entry"]);
    advance(&mut debugger, "read_image");
    let frames = debugger.source().backtrace(&view(&debugger));
    let is_kernel = |frame: &Frame| (frame.pc.0 as i64) < 0 && frame.line.is_some();
    assert!(
        frames.len() > 2 && frames.iter().all(is_kernel),
        "{frames:?}"
    );
    assert_eq!(functions(&debugger).last().unwrap(), "trap");
    advance(&mut debugger, "sched_find_work");
    assert_eq!(functions(&debugger), ["sched_find_work"]);
}

#[test]
fn a_register_takes_a_value_as_the_calling_convention_keeps_it() {
    let program = calls(BUILDS[1]);
    let mut debugger = start(&program.file);
    advance(&mut debugger, "descend");
    let value = |expression| {
        debugger
            .source()
            .evaluate(expression, &view(&debugger))
            .unwrap()
    };
    let encode = |place, new| value(place).encode(&value(new)).unwrap();
    assert_eq!(
        value("depth").place(),
        Some(ValuePlace::Register("a0".into()))
    );
    assert_eq!(value("$x8").place(), value("$fp").place());
    assert_eq!(encode("depth", "-2"), (-2i64).to_le_bytes());
    assert_eq!(encode("$a0", "0xffffffff"), 0xffff_ffffu64.to_le_bytes());
    assert_eq!(encode("$fa0", "2"), 2f64.to_le_bytes());
}
