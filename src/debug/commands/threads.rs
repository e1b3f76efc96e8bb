//! The lists of threads and harts, and choosing which one to look at.

use super::{Call, CommandError, Outcome, Shell, change, code, report, table, words};
use crate::debug::inspect::Register;
use crate::debug::{Debugger, Focus};
use crate::driver::{Thread, postmortem};
use crate::observe::activity::Software;
use crate::text::layout::{counted, wrapped};
use crate::types::{HartId, Privilege, ThreadId, VirtAddr};

/// The thread in focus, or the one on the hart in focus.
pub fn present(debugger: &Debugger) -> Option<Thread> {
    let simulation = debugger.simulation();
    let id = match debugger.focus() {
        Focus::Thread(thread) => thread.0,
        Focus::Hart(hart) => simulation.thread_on(hart)?,
    };
    let mut threads = simulation.threads().into_iter();
    threads.find(|thread| thread.id == id)
}

pub fn mode(debugger: &Debugger, hart: HartId) -> &'static str {
    match debugger.simulation().machine().hart(hart).privilege() {
        Privilege::User => "user mode",
        Privilege::Supervisor => "supervisor mode",
        Privilege::Machine => "machine mode",
    }
}

/// `in a transaction 2 levels deep`, if it is in one.
pub fn transaction(thread: &Thread) -> Option<String> {
    let kind = postmortem::transaction(thread);
    thread.transaction.map(|_| match thread.depth {
        0 | 1 => kind.to_owned(),
        depth => format!("{kind} {} deep", counted(depth, "level")),
    })
}

/// One entry of a list: `head`, what it does, and on a second line where.
fn entry(debugger: &Debugger, head: String, state: &[Option<String>], focus: Focus) -> String {
    let mark = if debugger.focus() == focus { '*' } else { ' ' };
    let state: Vec<&str> = state.iter().flatten().map(String::as_str).collect();
    let mut text = wrapped(&format!("{mark} {head}: "), &state.join(", "), 6);
    if let Some(pc) = debugger.inspect().view(focus).register(Register::Pc) {
        let place = code::whereabouts(debugger, VirtAddr(pc));
        text += &format!("      {pc:#x} in {place}");
    }
    text
}

pub fn threads(shell: &mut Shell, call: &mut Call) -> Outcome {
    let debugger = &shell.debugger;
    let software = debugger.simulation().software();
    if software == Software::Bare {
        return harts(shell, call);
    }
    let threads = debugger.simulation().threads();
    if threads.is_empty() {
        call.say("There is no thread at this moment; `harts` shows the kernel.");
    }
    for thread in threads {
        let state = [
            thread.hart.map(|hart| format!("hart {hart}")),
            Some(postmortem::state(&thread, software)),
            transaction(&thread),
        ];
        let (head, focus) = (
            format!("thread {}", thread.id),
            Focus::Thread(ThreadId(thread.id)),
        );
        call.say(entry(debugger, head, &state, focus));
    }
    Ok(())
}

pub fn harts(shell: &mut Shell, call: &mut Call) -> Outcome {
    let debugger = &shell.debugger;
    let simulation = debugger.simulation();
    let (threads, software) = (simulation.threads(), simulation.software());
    for (hart, activity) in simulation.activity().harts() {
        let thread = threads.iter().find(|thread| thread.hart == Some(hart.0));
        let idle = match activity.pause {
            Some(_) => "idle",
            None => "in the kernel",
        };
        let state = [
            Some(mode(debugger, hart).to_owned()),
            activity.thread.map(|thread| format!("thread {}", thread.0)),
            Some(thread.map_or(idle.to_owned(), |thread| {
                postmortem::state(thread, software)
            })),
            thread.and_then(transaction),
        ];
        call.say(entry(
            debugger,
            format!("hart {}", hart.0),
            &state,
            Focus::Hart(hart),
        ));
    }
    Ok(())
}

pub fn thread(shell: &mut Shell, call: &mut Call) -> Outcome {
    if let ("apply", rest) = words::first(call.arguments) {
        return apply(shell, call, rest);
    }
    let simulation = shell.debugger.simulation();
    if simulation.software() == Software::Bare {
        return hart(shell, call);
    }
    let id = match call.arguments {
        "" => present(&shell.debugger).ok_or(CommandError::NoThread)?.id,
        text => words::number(text)?,
    };
    if !simulation.threads().iter().any(|thread| thread.id == id) {
        return Err(CommandError::NoSuch { noun: "thread", id });
    }
    look_at(shell, call, Focus::Thread(ThreadId(id)))
}

pub fn hart(shell: &mut Shell, call: &mut Call) -> Outcome {
    let id = match (call.arguments, shell.debugger.focus()) {
        ("", Focus::Hart(hart)) => hart.0.into(),
        ("", Focus::Thread(_)) => {
            let hart = present(&shell.debugger).and_then(|thread| thread.hart);
            hart.ok_or(CommandError::OnNoHart)?.into()
        }
        (text, _) => words::number(text)?,
    };
    if id >= shell.debugger.simulation().config().harts as u64 {
        return Err(CommandError::NoSuch { noun: "hart", id });
    }
    look_at(shell, call, Focus::Hart(HartId(id as u8)))
}

/// `thread apply all COMMAND`, for a command that only shows something of the focus.
fn apply(shell: &mut Shell, call: &mut Call, arguments: &str) -> Outcome {
    const APPLICABLE: [&str; 6] = ["backtrace", "info", "log", "print", "regs", "x"];
    let ("all", line) = words::first(arguments) else {
        return Err(CommandError::Malformed);
    };
    let (name, _, rest) = words::command(line);
    if name.is_empty()
        || !APPLICABLE.contains(&table::find(name)?.name)
        || change::is_assignment(rest)
    {
        return Err(CommandError::NotApplicable(&APPLICABLE));
    }
    let (simulation, focus) = (shell.debugger.simulation(), shell.debugger.focus());
    let software = simulation.software();
    for thread in simulation.threads() {
        shell
            .debugger_mut()
            .set_focus(match (software, thread.hart) {
                (Software::Bare, Some(hart)) => Focus::Hart(HartId(hart)),
                _ => Focus::Thread(ThreadId(thread.id)),
            });
        call.say(format!("[{} {}]", postmortem::noun(software), thread.id));
        if let Err(error) = shell.execute(line, call.out, call.poll) {
            call.say(error.to_string());
        }
    }
    shell.debugger_mut().set_focus(focus);
    Ok(())
}

fn look_at(shell: &mut Shell, call: &mut Call, focus: Focus) -> Outcome {
    shell.debugger_mut().set_focus(focus);
    call.say(report::position(shell, report::Grain::Line));
    Ok(())
}
