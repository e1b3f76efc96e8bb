//! Carries out GDB's request to move, up to the first stop that GDB can take.

use gdbstub::common::{Signal, Tid};
use gdbstub::target::ext::base::reverse_exec::ReplayLogPosition;

use super::Stub;
use super::detour::go_to;
use super::reply::{self, Reply, Sequel, signalled};
use super::request::Request;
use crate::debug::inspect::{Register, View};
use crate::debug::{Focus, Moment, Motion, Poll, Stop};
use crate::isa::{self, Opcode};
use crate::text::printable;
use crate::types::VirtAddr;

/// A request, with all that it leaves unsaid worked out.
#[derive(Clone, Copy)]
struct Plan {
    thread: Tid,
    /// What `thread` shows.
    focus: Focus,
    backward: bool,
    locked: bool,
    /// The reply for the end of its step, if it takes one.
    stepped: Option<Reply>,
}

impl Plan {
    fn motion(self) -> Motion {
        match (self.backward, self.stepped) {
            (false, None) => Motion::Continue,
            (false, Some(_)) => Motion::StepInstruction,
            (true, None) => Motion::ReverseContinue,
            (true, Some(_)) => Motion::ReverseStepInstruction,
        }
    }
}

impl Stub<'_> {
    pub(super) fn run(&mut self, request: Request, poll: &mut Poll) -> Reply {
        let thread = request.thread.unwrap_or(self.threads.current);
        self.threads.current = thread;
        match (self.sequel.take(), self.shell.debugger().ending()) {
            (Some(Sequel::WatchStep), _) if request.locked => {
                return signalled(thread, Signal::SIGTRAP);
            }
            (Some(Sequel::End), Some(ending)) if !request.backward => {
                return reply::farewell(ending);
            }
            (Some(Sequel::Jump(jumped)), _)
                if !request.backward
                    && jumped == thread
                    && self.pc(thread).is_some_and(|pc| self.points.breaks_at(pc)) =>
            {
                return Reply::SwBreak(thread);
            }
            _ => {}
        }
        if request.signal {
            self.notes += "rvtm: GDB cannot send the guest a signal; going on without it\n";
        }
        let stepped = if request.step {
            Some(signalled(thread, Signal::SIGTRAP))
        } else {
            // If the guess is wrong, GDB finds no breakpoint there, and goes on without a word.
            (!request.backward && self.has_planted_step(thread)).then_some(Reply::SwBreak(thread))
        };
        let focus = self.threads.focus(self.debugger(), thread);
        let plan = Plan {
            thread,
            focus: focus.unwrap_or(self.debugger().focus()),
            backward: request.backward,
            locked: request.locked,
            stepped,
        };

        self.detours
            .turn_to(self.shell.debugger_mut(), plan.locked.then_some(thread));
        let from = self.debugger().moment();
        let reply = self.follow(plan, poll);
        if plan.locked && plan.stepped.is_some() {
            self.detours.add(thread, from, self.debugger().moment());
        }
        for notice in self.shell.debugger_mut().take_notices() {
            (self.tell)(&format!("rvtm: {}\n", printable(&notice)));
        }
        reply
    }

    fn follow(&mut self, mut plan: Plan, poll: &mut Poll) -> Reply {
        loop {
            // Short motions never poll, and a `next` or a condition can be an endless row of them.
            if poll(self.debugger()).is_break() {
                return self.stop_anywhere(plan, None, Signal::SIGINT);
            }
            let pc = self.pc(plan.thread);
            let stop = self.go(plan, poll);
            let is_news =
                |stub: &Self, thread| !stub.detours.is_old_news(thread, stub.debugger().moment());
            let step_is_over = match stop {
                Stop::Done => true,
                Stop::Hit(mut hits) => {
                    let focus = self.debugger().focus_of(&hits[0]);
                    let thread = self.threads.of(self.debugger(), focus);
                    hits.retain(|hit| hit.event.is_some() || is_news(self, thread));
                    if (!plan.locked || thread == plan.thread)
                        && let Some(reply) = self.reply_to_hits(thread, &hits, plan.backward)
                    {
                        self.threads.stop(self.shell.debugger(), thread, focus);
                        return reply;
                    }
                    thread == plan.thread && self.pc(plan.thread) != pc
                }
                Stop::ThreadExited(_) if plan.locked => true,
                Stop::ThreadExited(_) => {
                    plan.stepped = None;
                    false
                }
                Stop::Interrupted => return self.stop_anywhere(plan, None, Signal::SIGINT),
                Stop::StartOfHistory => {
                    let tid = Some(self.settle(plan, None));
                    return Reply::ReplayLog {
                        tid,
                        pos: ReplayLogPosition::Begin,
                    };
                }
                Stop::Ended => match (self.last_stop(), self.debugger().ending()) {
                    (Some((culprit, signal)), _) => {
                        return self.stop_anywhere(plan, culprit, signal);
                    }
                    (None, Some(ending)) => return reply::farewell(ending),
                    (None, None) => unreachable!("a run that has ended has an ending"),
                },
            };
            if let Some(reply) = plan.stepped
                && step_is_over
                && is_news(self, plan.thread)
            {
                self.threads
                    .stop(self.shell.debugger(), plan.thread, plan.focus);
                return reply;
            }
        }
    }

    /// One motion of the core.
    fn go(&mut self, plan: Plan, poll: &mut Poll) -> Stop {
        let (from, only) = (self.debugger().moment(), plan.locked.then_some(plan.thread));
        if plan.motion() == Motion::ReverseContinue
            && let Some(hit) = self.last_access(Moment(from.0.saturating_sub(1)), from, only)
        {
            return Stop::Hit(vec![hit]);
        }
        let debugger = self.shell.debugger_mut();
        debugger.set_focus(plan.focus);
        let stop = debugger
            .go(plan.motion(), poll)
            .expect("only a finish can be refused");
        let to = debugger.moment();
        match (plan.motion(), &stop) {
            (Motion::ReverseStepInstruction, Stop::Done) => self
                .last_access(to, from, only)
                .map_or(stop, |hit| Stop::Hit(vec![hit])),
            // The program's start makes more sense to GDB than the kernel's.
            (Motion::ReverseContinue, Stop::StartOfHistory) if from >= self.opening => {
                go_to(debugger, self.opening);
                stop
            }
            _ => stop,
        }
    }

    fn stop_anywhere(&mut self, plan: Plan, culprit: Option<Focus>, signal: Signal) -> Reply {
        signalled(self.settle(plan, culprit), signal)
    }

    /// Chooses the thread for a stop that is no thread's own, or is the `culprit`'s.
    fn settle(&mut self, plan: Plan, culprit: Option<Focus>) -> Tid {
        let debugger = self.shell.debugger();
        let (thread, focus) = match culprit {
            _ if plan.locked => (plan.thread, plan.focus),
            Some(focus) => (self.threads.of(debugger, focus), focus),
            None => self.threads.or_another(debugger, plan.thread),
        };
        self.threads.stop(debugger, thread, focus);
        thread
    }

    fn view(&self, thread: Tid) -> Option<View<'_>> {
        let focus = self.threads.focus(self.debugger(), thread)?;
        Some(self.debugger().inspect().view(focus))
    }

    fn pc(&self, thread: Tid) -> Option<VirtAddr> {
        self.view(thread)?.register(Register::Pc).map(VirtAddr)
    }

    /// In a Linux program GDB steps by planting a breakpoint where it expects the thread next, and
    /// continuing. An abort or a signal takes the thread elsewhere, and it would run away.
    fn has_planted_step(&self, thread: Tid) -> bool {
        let places = self.view(thread).and_then(|view| expected_places(&view));
        places.is_some_and(|places| places.into_iter().any(|place| self.points.breaks_at(place)))
    }
}

/// Where GDB may expect a thread next. That includes where it is: GDB plants a breakpoint there to
/// take up a step that another thread's stop has cut short.
fn expected_places(view: &View) -> Option<[VirtAddr; 3]> {
    let pc = VirtAddr(view.register(Register::Pc)?);
    let mut bytes = [0; 4];
    view.read(pc, &mut bytes[..2]).ok()?;
    let length = isa::length(u16::from_le_bytes([bytes[0], bytes[1]]));
    view.read(pc, &mut bytes[..length as usize]).ok()?;
    let inst = isa::decode(u32::from_le_bytes(bytes));
    let offset = i64::from(inst.imm) as u64;
    let target = match inst.op {
        Opcode::Jalr => VirtAddr(view.register(Register::X(inst.rs1))?.wrapping_add(offset) & !1),
        Opcode::Jal
        | Opcode::Beq
        | Opcode::Bne
        | Opcode::Blt
        | Opcode::Bge
        | Opcode::Bltu
        | Opcode::Bgeu => pc + offset,
        _ => pc,
    };
    Some([pc, pc + length, target])
}
