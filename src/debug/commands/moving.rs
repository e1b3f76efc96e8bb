//! The commands that move through the run, either way.

use super::report::{self, Grain};
use super::{Call, CommandError, Outcome, Shell, points, threads, words};
use crate::debug::{Motion, Point, Stop, Trigger};
use crate::types::{Cycle, ThreadId, VirtAddr};

/// Makes `motion` as many times as the call says.
pub fn repeat(shell: &mut Shell, call: &mut Call, motion: Motion) -> Outcome {
    use Motion::{
        Continue, NextInstruction, ReverseContinue, ReverseStepInstruction, StepInstruction,
    };
    let count = words::number_or(call.arguments, 1)?;
    let counts_hits = matches!(motion, Continue | ReverseContinue);
    let mut stop = Stop::Done;
    for left in (0..count).rev() {
        stop = go(shell, call, motion)?;
        match &stop {
            _ if left == 0 => {}
            Stop::Done => {}
            Stop::Hit(_) if counts_hits => count_stop(shell, &stop),
            _ => break,
        }
        // A short motion never polls.
        if left > 0 && (call.poll)(&shell.debugger).is_break() {
            stop = Stop::Interrupted;
            break;
        }
    }
    let grain = match motion {
        StepInstruction | NextInstruction | ReverseStepInstruction => Grain::Instruction,
        _ => Grain::Line,
    };
    arrive(shell, call, &stop, grain)
}

pub fn goto(shell: &mut Shell, call: &mut Call) -> Outcome {
    let motion = match call.arguments {
        "start" | "begin" => Motion::To(shell.debugger.first_moment()),
        "end" => Motion::To(shell.debugger.last_moment()),
        cycle => Motion::Goto(Cycle(words::number(cycle)?)),
    };
    let stop = go(shell, call, motion)?;
    arrive(shell, call, &stop, Grain::Line)
}

pub fn advance(shell: &mut Shell, call: &mut Call) -> Outcome {
    if call.arguments.is_empty() {
        return Err(CommandError::Malformed);
    }
    let addresses = points::locate(shell, call.arguments)?;
    let thread = threads::present(&shell.debugger).map(|thread| ThreadId(thread.id));
    run_to(shell, call, addresses, thread)
}

pub fn run(shell: &mut Shell, call: &mut Call) -> Outcome {
    match rewind(shell, call)? {
        Stop::Interrupted => arrive(shell, call, &Stop::Interrupted, Grain::Line),
        _ => repeat(shell, call, Motion::Continue),
    }
}

pub fn start(shell: &mut Shell, call: &mut Call) -> Outcome {
    let main = shell.debugger.source().resolve("main")?;
    match rewind(shell, call)? {
        Stop::Interrupted => arrive(shell, call, &Stop::Interrupted, Grain::Line),
        _ => run_to(shell, call, main, None),
    }
}

pub fn start_instruction(shell: &mut Shell, call: &mut Call) -> Outcome {
    let (moment, focus) = shell.opening;
    let stop = go(shell, call, Motion::To(moment))?;
    if !matches!(stop, Stop::Interrupted) {
        shell.debugger.set_focus(focus);
    }
    arrive(shell, call, &stop, Grain::Instruction)
}

fn rewind(shell: &mut Shell, call: &mut Call) -> Outcome<Stop> {
    if shell.debugger.moment() > shell.opening.0 {
        call.say("Starting over. What the guest has printed is not printed again.");
    }
    let first = shell.debugger.first_moment();
    go(shell, call, Motion::To(first))
}

/// Continues with one more breakpoint, which has no number.
fn run_to(
    shell: &mut Shell,
    call: &mut Call,
    addresses: Vec<VirtAddr>,
    thread: Option<ThreadId>,
) -> Outcome {
    let trigger = Trigger::Break(addresses);
    let goal = shell.debugger.insert(Point { trigger, thread });
    let stop = go(shell, call, Motion::Continue);
    shell.debugger.remove(goal);
    arrive(shell, call, &stop?, Grain::Line)
}

fn go(shell: &mut Shell, call: &mut Call, motion: Motion) -> Outcome<Stop> {
    let stop = shell.debugger_mut().go(motion, call.poll)?;
    call.out.push_str(&report::notices(&mut shell.debugger));
    Ok(stop)
}

fn count_stop(shell: &mut Shell, stop: &Stop) {
    if let Stop::Hit(hits) = stop {
        let ids = Vec::from_iter(hits.iter().map(|hit| hit.point));
        shell.points.stopped_at(&ids, &mut shell.debugger);
    }
}

fn arrive(shell: &mut Shell, call: &mut Call, stop: &Stop, grain: Grain) -> Outcome {
    call.say(report::stop(shell, stop, grain));
    count_stop(shell, stop);
    Ok(())
}
