//! Says why a motion stopped, and where.

use super::{Shell, code, hits, listing, threads};
use crate::debug::source::SourceLine;
use crate::debug::{Debugger, Focus, Stop};
use crate::driver::{Doing, Ending, postmortem};
use crate::observe::activity::Software;
use crate::text::layout::WIDTH;
use crate::text::{grouped, printable};

/// How finely the user is moving.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grain {
    Line,
    Instruction,
}

/// All that there is to say after a motion.
pub fn stop(shell: &Shell, stop: &Stop, grain: Grain) -> String {
    let reason = match stop {
        Stop::Done if shell.debugger.ending().is_none() => String::new(),
        Stop::Hit(all) => all.iter().map(|hit| hits::text(shell, hit)).collect(),
        Stop::Interrupted => "Interrupted.\n".to_owned(),
        Stop::StartOfHistory => "This is the start of the history.\n".to_owned(),
        Stop::ThreadExited(thread) => format!("Thread {} has exited.\n", thread.0),
        Stop::Done | Stop::Ended => return ending(&shell.debugger).unwrap_or_default(),
    };
    reason + &position(shell, grain)
}

/// What the simulation has had to say since it was last asked.
pub fn notices(debugger: &mut Debugger) -> String {
    let notices = debugger.take_notices().into_iter();
    (notices.map(|notice| format!("rvtm: {}\n", printable(&notice)))).collect()
}

/// How the run ended, if it has.
pub fn ending(debugger: &Debugger) -> Option<String> {
    let simulation = debugger.simulation();
    Some(match debugger.ending()? {
        Ending::Exited(status) => {
            let now = grouped(simulation.now().0);
            format!("The guest exited with status {status} at cycle {now}.\n")
        }
        ending => {
            postmortem::text(simulation, ending) + "You can still look around, and go back.\n"
        }
    })
}

/// Who is in focus, when and where; then its line of source, its instruction, or both.
pub fn position(shell: &Shell, grain: Grain) -> String {
    let debugger = &shell.debugger;
    let tag = format!("[{}]", circumstances(debugger).join(", "));
    let Ok(pc) = shell.pc() else {
        return tag + "\n";
    };
    let place = code::whereabouts(debugger, pc);
    let gap = if tag.len() + place.len() < WIDTH {
        " "
    } else {
        "\n"
    };
    let mut text = format!("{tag}{gap}{place}\n");
    let line = debugger.source().line_at(pc);
    let line = line.and_then(|line| source_line(debugger, &line));
    if let Some(line) = &line {
        text += &format!("{line}\n");
    }
    if line.is_none() || grain == Grain::Instruction {
        text += &match code::instruction(shell, pc) {
            Ok((instruction, _)) => instruction + "\n",
            Err(error) => format!("=> {error}\n"),
        };
    }
    text
}

pub fn source_line(debugger: &Debugger, line: &SourceLine) -> Option<String> {
    let (text, number) = (debugger.source().text(&line.file)?, line.line as usize);
    Some(listing::numbered(
        number,
        text.get(number.checked_sub(1)?)?,
        true,
    ))
}

/// The focus first, then whatever is worth knowing about it.
fn circumstances(debugger: &Debugger) -> Vec<String> {
    let simulation = debugger.simulation();
    let (thread, software) = (threads::present(debugger), simulation.software());
    let mut parts = Vec::new();
    match debugger.focus() {
        Focus::Thread(id) => {
            parts.push(format!("thread {}", id.0));
            let hart = thread.as_ref().and_then(|thread| thread.hart);
            parts.extend(hart.map(|hart| format!("hart {hart}")));
        }
        Focus::Hart(hart) => {
            parts.push(format!("hart {}", hart.0));
            parts.push(threads::mode(debugger, hart).to_owned());
            let thread = thread.as_ref().filter(|_| software == Software::Process);
            parts.extend(thread.map(|thread| format!("thread {}", thread.id)));
        }
    }
    parts.push(format!("cycle {}", grouped(simulation.now().0)));
    if let Some(thread) = &thread {
        let goes_without_saying = match thread.state {
            Doing::InHandler => matches!(debugger.focus(), Focus::Hart(_)),
            state => state == Doing::Running,
        };
        if !goes_without_saying {
            parts.push(postmortem::doing(thread.state, software).to_owned());
        }
        parts.extend(threads::transaction(thread).filter(|_| thread.state != Doing::RollingBack));
    }
    parts
}
