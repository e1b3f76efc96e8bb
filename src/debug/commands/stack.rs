//! The call stack: `backtrace`, choosing a frame, and a frame's variables.

use super::{Call, CommandError, Outcome, Shell, report, words};
use crate::debug::source::Frame;

fn frames(shell: &Shell) -> Outcome<Vec<Frame>> {
    shell.pc()?;
    Ok(shell.debugger.source().backtrace(&shell.view()))
}

pub fn backtrace(shell: &mut Shell, call: &mut Call) -> Outcome {
    let most = words::number_or(call.arguments, u64::MAX)?;
    for (number, frame) in (0..most).zip(frames(shell)?) {
        call.say(format!("#{number:<2} {frame}"));
    }
    Ok(())
}

pub fn frame(shell: &mut Shell, call: &mut Call) -> Outcome {
    let number = words::number_or(call.arguments, shell.frame as u64)?;
    select(shell, call, number as usize)
}

pub fn up(shell: &mut Shell, call: &mut Call) -> Outcome {
    let count = words::number_or(call.arguments, 1)? as usize;
    select(shell, call, shell.frame.saturating_add(count))
}

pub fn down(shell: &mut Shell, call: &mut Call) -> Outcome {
    let count = words::number_or(call.arguments, 1)? as usize;
    select(shell, call, shell.frame.saturating_sub(count))
}

fn select(shell: &mut Shell, call: &mut Call, number: usize) -> Outcome {
    let frames = frames(shell)?;
    let frame = frames
        .get(number)
        .ok_or(CommandError::NoSuchFrame(number))?;
    (shell.frame, shell.listed) = (number, None);
    if number == 0 {
        call.say(report::position(shell, report::Grain::Line));
        return Ok(());
    }
    call.say(format!("#{number:<2} {frame}"));
    let line = frame.line.as_ref();
    if let Some(text) = line.and_then(|line| report::source_line(&shell.debugger, line)) {
        call.say(text);
    }
    Ok(())
}

/// Shows the parameters of the chosen frame, or its other variables.
pub fn variables(shell: &mut Shell, call: &mut Call, parameters: bool) -> Outcome {
    shell.pc()?;
    let view = shell.view();
    let mut locals = shell.debugger.source().locals(shell.frame, &view);
    locals.retain(|local| local.is_parameter == parameters);
    if locals.is_empty() {
        call.say("None are known here.");
    }
    for local in locals {
        call.say(match local.value {
            Ok(value) => format!("{} = {}", local.name, value.show(None, &view)),
            Err(error) => format!("{}: {error}", local.name),
        });
    }
    Ok(())
}
