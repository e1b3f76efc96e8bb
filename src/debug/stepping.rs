//! Steps by lines and calls, made of steps by instructions.
//!
//! Whatever tears the focus away from its code ends a step on the spot: a rollback and, for a
//! hart, a trap or the return from one. While a call is being passed over, traps that return are
//! passed over with it.

use super::inspect::{Register, View};
use super::lookout::{Awaited, Goal};
use super::source::{Frame, SourceLine};
use super::trail::Arrival;
use super::travel::Trip;
use super::{Focus, Stop};
use crate::isa::{self, Opcode};
use crate::types::VirtAddr;

const RA: u8 = 1;
const SP: u8 = 2;
/// The calling convention's other link register.
const T0: u8 = 5;

/// Where a call comes back to.
#[derive(Clone, Copy)]
struct Comeback {
    pc: VirtAddr,
    sp: VirtAddr,
}

impl From<&Frame> for Comeback {
    fn from(caller: &Frame) -> Self {
        let (pc, sp) = (caller.pc, caller.sp);
        Self { pc, sp }
    }
}

/// What one instruction did with the flow of control.
#[derive(Clone, Copy)]
enum Went {
    On,
    Call(Comeback),
    Return,
    /// A jump that links nothing, which may be a tail call.
    Jump,
    Away,
}

impl Trip<'_, '_> {
    pub fn next_instruction(&mut self) -> Result<(), Stop> {
        match self.step_instruction()? {
            Went::Call(comeback) => self.come_back(comeback).map(drop),
            _ => Ok(()),
        }
    }

    /// Goes to the start of another line, passing `over` calls or not. Where no line is known
    /// even for a caller, that is one instruction.
    pub fn step_line(&mut self, over: bool) -> Result<(), Stop> {
        match (self.line(), self.caller_with_line()) {
            (Some(line), _) => self.leave_line(line, over),
            (None, Some(comeback)) => match (self.come_back(comeback)?, self.line()) {
                (Went::Return, Some(line)) if !line.starts_statement => self.leave_line(line, over),
                _ => Ok(()),
            },
            (None, None) if over => self.next_instruction(),
            (None, None) => self.step_instruction().map(drop),
        }
    }

    /// Leaves the present function, unless its caller is unknown.
    pub fn finish(&mut self) -> Option<Result<(), Stop>> {
        if let Some(line) = self.line().filter(|line| line.inline_depth > 0) {
            return Some(self.leave_inlined_call(line.inline_depth));
        }
        let caller = self.debugger.source.caller(&self.view())?;
        Some(self.come_back((&caller).into()).map(drop))
    }

    /// Goes to the last place before the present one where `step` would have stopped.
    pub fn reverse_step_line(&mut self) -> Result<(), Stop> {
        if self.line().is_none() && self.caller_with_line().is_none() {
            return self.reverse_step_instruction();
        }
        let (focus, origin) = (self.debugger.focus, self.debugger.moment());
        let end = self.debugger.chronicle.trail(focus).step_back();
        let result = self.search_back(end.ok_or(Stop::StartOfHistory)?, |trip, end| {
            let goal = Goal {
                moment: Some(end),
                arrival: Some((focus, Awaited::Any)),
                ..Goal::default()
            };
            let (mut last, mut from) = (None, trip.line());
            while trip.debugger.moment() < end {
                let (Some(how), Some(line)) = (trip.run(goal)?.arrival, trip.line()) else {
                    continue;
                };
                let is_new = from.as_ref().is_none_or(|from| !is_same_line(from, &line));
                if is_new && line.starts_statement || is_away(focus, how) {
                    last = Some((trip.debugger.moment(), ()));
                    from = Some(line);
                }
            }
            Ok(last)
        });
        if result == Err(Stop::StartOfHistory) {
            self.reach(origin)?;
        }
        result
    }

    fn leave_line(&mut self, mut from: SourceLine, over: bool) -> Result<(), Stop> {
        loop {
            let mut went = self.step_instruction()?;
            let comeback = match went {
                Went::Call(comeback) => Some(comeback),
                Went::Jump if self.is_at_entry() => self.caller_with_line(),
                _ => None,
            };
            if let Some(comeback) = comeback {
                if !over && self.line().is_some() {
                    return self.pass_prologue();
                }
                went = match (went, self.come_back(comeback)?) {
                    (Went::Call(_), Went::Return) => Went::On,
                    (_, went) => went,
                };
            }
            let Some(line) = self.line().filter(|_| !matches!(went, Went::Away)) else {
                return Ok(());
            };
            if matches!(went, Went::Return) {
                from.inline_depth = line.inline_depth;
            }
            let is_in_call = over && line.inline_depth > from.inline_depth;
            if line.starts_statement && !is_same_line(&from, &line) && !is_in_call {
                return Ok(());
            } else if matches!(went, Went::Return) {
                // The rest of the calling line is no new line.
                from = line;
            }
        }
    }

    /// From a function's entry to where a breakpoint on it would be.
    fn pass_prologue(&mut self) -> Result<(), Stop> {
        let (source, entry) = (&self.debugger.source, self.line());
        let name = source.function_at(self.pc());
        let body = name.and_then(|name| source.resolve(&name).ok());
        let body = body.unwrap_or_default();
        while !body.contains(&self.pc()) {
            let went = self.step_instruction()?;
            let has_left = self
                .line()
                .zip(entry.as_ref())
                .is_none_or(|(line, entry)| line.starts_statement && !is_same_line(entry, &line));
            if has_left || !matches!(went, Went::On) {
                break;
            }
        }
        Ok(())
    }

    fn leave_inlined_call(&mut self, depth: u32) -> Result<(), Stop> {
        while self.line().is_some_and(|line| line.inline_depth >= depth) {
            let goes_on = match self.step_instruction()? {
                Went::Call(comeback) => matches!(self.come_back(comeback)?, Went::Return),
                went => matches!(went, Went::On | Went::Jump),
            };
            if !goes_on {
                break;
            }
        }
        Ok(())
    }

    fn step_instruction(&mut self) -> Result<Went, Stop> {
        let went = self.intent();
        let how = self.await_arrival(Awaited::Any)?;
        Ok(match is_away(self.debugger.focus, how) {
            true => Went::Away,
            false => went,
        })
    }

    /// Runs until the call returns, or a rollback or the end of a trap has unwound it.
    fn come_back(&mut self, comeback: Comeback) -> Result<Went, Stop> {
        let mut traps = 0_u64;
        loop {
            let how = self.await_arrival(Awaited::Return(comeback.pc))?;
            match (self.debugger.focus, how, traps) {
                (Focus::Hart(_), Arrival::Trap, _) => traps += 1,
                (Focus::Hart(_), Arrival::Return(_) | Arrival::Restart, 0) => {
                    return Ok(Went::Away);
                }
                (Focus::Hart(_), Arrival::Return(_) | Arrival::Restart, _) => traps -= 1,
                _ => {}
            }
            if traps == 0 && self.sp() >= comeback.sp {
                match how {
                    Arrival::Restart => return Ok(Went::Away),
                    _ if self.pc() == comeback.pc => return Ok(Went::Return),
                    _ => {}
                }
            }
        }
    }

    /// What the instruction at the pc will do, unless it traps.
    fn intent(&self) -> Went {
        let (pc, sp, view) = (self.pc(), self.sp(), self.view());
        let halfword = |at: VirtAddr| {
            let mut bytes = [0; 2];
            view.read(at, &mut bytes)
                .map_or(0, |()| u16::from_le_bytes(bytes))
        };
        let (low, high) = (halfword(pc), halfword(pc + 2));
        let inst = isa::decode(u32::from(high) << u16::BITS | u32::from(low));
        match (inst.op, inst.rd, inst.rs1) {
            (Opcode::Jal | Opcode::Jalr, RA | T0, _) => Went::Call(Comeback {
                pc: pc + isa::length(low),
                sp,
            }),
            (Opcode::Jalr, _, RA | T0) => Went::Return,
            (Opcode::Jal | Opcode::Jalr, _, _) => Went::Jump,
            _ => Went::On,
        }
    }

    fn is_at_entry(&self) -> bool {
        let extent = self.debugger.simulation.extent_of(self.pc());
        extent.is_some_and(|function| function.start == self.pc())
    }

    fn caller_with_line(&self) -> Option<Comeback> {
        let frames = self.debugger.source.backtrace(&self.view());
        let callers = frames.iter().skip_while(|frame| frame.is_inlined).skip(1);
        callers
            .filter(|frame| frame.line.is_some())
            .map(Comeback::from)
            .next()
    }

    fn line(&self) -> Option<SourceLine> {
        self.debugger.source.line_at(self.pc())
    }

    fn pc(&self) -> VirtAddr {
        VirtAddr(self.view().register(Register::Pc).unwrap_or(0))
    }

    fn sp(&self) -> VirtAddr {
        VirtAddr(self.view().register(Register::X(SP)).unwrap_or(0))
    }

    fn view(&self) -> View<'_> {
        self.debugger.inspect().view(self.debugger.focus)
    }
}

fn is_away(focus: Focus, how: Arrival) -> bool {
    match (focus, how) {
        (_, Arrival::Next) | (Focus::Thread(_), Arrival::Return(_)) => false,
        (_, Arrival::Trap | Arrival::Return(_) | Arrival::Restart) => true,
    }
}

fn is_same_line(a: &SourceLine, b: &SourceLine) -> bool {
    a.line == b.line && a.file == b.file
}
