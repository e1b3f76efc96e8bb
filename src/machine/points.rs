//! Where a disturbed run meets its [`Explorer`]: before each of the program's loads, stores, system
//! calls and transaction boundaries.
//!
//! Such a run has no data filters, so all of these come here. A hart that is held sleeps as a stalled
//! one does, and takes interrupts. The kernel is never held, so neither are its locks.

use super::step::{Step, Stop};
use super::turn::{Sleep, Turn};
use super::{Machine, hart_ids};
use crate::config::{Config, InjectedCause};
use crate::event::{Act, Event};
use crate::explore::{Explorer, Request, Ruling, Situation};
use crate::hart::{Atomic, Op, Registers};
use crate::isa::Opcode;
use crate::tm::Abort;
use crate::types::{AbortCause, Cycle, HartId, HartSet, PAGE_SIZE, Privilege, VirtAddr};

impl Step<'_> {
    /// As [`Step::run`], in a disturbed run.
    #[inline(never)]
    pub fn run_disturbed(&mut self, op: &Op) -> Turn {
        let before = self.hart().retired;
        let Some(at) = self.situation(op) else {
            let turn = self.run(op);
            // Only after these, which no filter serves, so that no result depends on filters.
            if self.hart().retired == before || matches!(op.inst.op, Opcode::Xmark | Opcode::Wfi) {
                self.review_holds();
            }
            return turn;
        };
        let turn = match self.approach(&at) {
            Ok(()) => {
                let turn = self.run(op);
                // A call never retires, but its trap is the end of it.
                if self.hart().retired > before || matches!(at.act, Act::Call(_)) {
                    let (id, value) = (self.id, value_moved(op, &self.hart().regs));
                    self.consult(|explorer, config| explorer.leave(config, id, &at, value));
                }
                turn
            }
            Err(stop) => {
                self.runner().attempt.op = Some(*op);
                self.stop(stop)
            }
        };
        self.review_holds();
        turn
    }

    /// Gives what the kernel has been interrupted for, as `xquery` encodes it, and forgets it.
    pub fn take_request(&mut self) -> u64 {
        let (id, abort) = (self.id, injected_abort(&self.machine.config));
        if self.hart().privilege() == Privilege::User {
            return 0;
        }
        match self.consult(|explorer, _| explorer.take_request(id)) {
            None | Some(None) => 0,
            Some(Some(Request::Preempt)) => 1,
            Some(Some(Request::GiveWay)) => 2,
            Some(Some(Request::Evict(address))) => 3 | address.align_down(PAGE_SIZE).0,
            Some(Some(Request::Abort)) => {
                self.emit(Event::Injected);
                4 | (abort.status.bits() * PAGE_SIZE)
            }
        }
    }

    /// Turns to the explorer, if there is one.
    #[inline]
    pub fn consult<T>(&mut self, ask: impl FnOnce(&mut Explorer, &Config) -> T) -> Option<T> {
        let machine = &mut *self.machine;
        Some(ask(machine.explorer.as_mut()?, &machine.config))
    }

    /// How things stand, if `op` is a point.
    fn situation(&mut self, op: &Op) -> Option<Situation> {
        let machine = &*self.machine;
        let (hart, unit) = (machine.hart(self.id), machine.tm.unit(self.id));
        let in_kernel =
            machine.explorer.as_ref()?.has_kernel() && hart.privilege() != Privilege::User;
        if in_kernel || hart.now >= machine.end_of_disturbance() {
            return None;
        }
        let (transaction, in_software) = (&unit.transaction, unit.software_depth.is_some());
        let is_running = match in_software {
            true => unit.depth() > 0 && transaction.escapes == 0,
            false => transaction.is_tracking(),
        };
        Some(Situation {
            act: act_of(op, &hart.regs)?,
            now: hart.now,
            pc: hart.pc,
            stack_pointer: VirtAddr(hart.regs.x[Registers::SP]),
            log_pointer: unit.log.pointer,
            depth: unit.depth(),
            in_software,
            may_abort: is_running && transaction.floor == 0,
            runs_alone: unit.is_unrestricted(),
            needs_reservation: matches!(op.inst.op, Opcode::ScW | Opcode::ScD),
        })
    }

    /// Fails with what happens in place of the instruction.
    fn approach(&mut self, at: &Situation) -> Result<(), Stop> {
        let (id, able) = (self.id, self.machine.able_harts());
        if let Some(Some(point)) = self.consult(|explorer, config| explorer.arrive(config, id, at))
        {
            self.emit(Event::Point(point));
        }
        match self.consult(|explorer, config| explorer.rule(config, id, at, able)) {
            None | Some(Ruling::Pass) => Ok(()),
            Some(Ruling::Hold(until)) => {
                Err(Stop::Held(until.min(self.machine.end_of_disturbance())))
            }
            Some(Ruling::Abort) => {
                self.require_order()?;
                self.emit(Event::Injected);
                Err(Stop::Abort(injected_abort(&self.machine.config)))
            }
            Some(Ruling::Interrupt) => {
                self.hart().raise_software_interrupt();
                Err(Stop::Interrupted)
            }
        }
    }

    /// Has the other harts that are held ask again, if the answer may have changed.
    fn review_holds(&mut self) {
        if self.consult(|explorer, config| explorer.is_scheduling(config)) != Some(true) {
            return;
        }
        let (now, able) = (self.now(), self.machine.able_harts());
        if self.consult(|explorer, _| explorer.has_new_leader(able)) == Some(true) {
            for hart in able.without(self.id).iter() {
                self.machine.end_hold(hart, now);
            }
        }
    }
}

impl Machine {
    fn end_of_disturbance(&self) -> Cycle {
        self.config.explore.until.map_or(Cycle::NEVER, Cycle)
    }

    /// The harts that get on, or would if they were not held.
    fn able_harts(&self) -> HartSet {
        let is_able = |&hart: &HartId| match self.runners[hart.index()].sleep {
            // A kernel that is refused a line does not stall, but tries again and again.
            None => !self.tm.has_claim(hart) || self.tm.blockers(hart).is_empty(),
            Some(Sleep::Held { .. }) => true,
            Some(Sleep::Stalled { retry, .. }) => retry != Cycle::NEVER,
            Some(Sleep::Idle | Sleep::Behind { .. } | Sleep::Dead) => false,
        };
        hart_ids(self.harts.len()).filter(is_able).collect()
    }

    /// Wakes `hart` at `now`, if it is held.
    fn end_hold(&mut self, hart: HartId, now: Cycle) {
        if let Some(Sleep::Held { until }) = &mut self.runners[hart.index()].sleep {
            *until = now.min(*until);
            self.reconsider(hart, now);
        }
    }
}

fn injected_abort(config: &Config) -> Abort {
    let cause = match config.inject.cause {
        InjectedCause::Interrupt => AbortCause::Interrupt,
        InjectedCause::Conflict => AbortCause::Conflict,
        InjectedCause::Capacity => AbortCause::Capacity,
    };
    Abort::new(cause, 1)
}

fn act_of(op: &Op, regs: &Registers) -> Option<Act> {
    use Opcode::*;
    let base = VirtAddr(regs.x[usize::from(op.inst.rs1)]);
    Some(match op.inst.op {
        Lb | Lh | Lw | Ld | Lbu | Lhu | Lwu | Flw | Fld => Act::Load(base + op.imm()),
        Sb | Sh | Sw | Sd | Fsw | Fsd => Act::Store(base + op.imm()),
        Ecall => Act::Call(VirtAddr(regs.x[Registers::A0])),
        Xbegin => Act::Begin,
        Xcommit | Xopen => Act::Commit,
        Xabort => Act::Abort,
        other => match Atomic::of(other)?.0 {
            Atomic::LoadReserved => Act::Load(base),
            Atomic::StoreConditional | Atomic::Modify(_) => Act::Store(base),
        },
    })
}

/// A digest of what `op`, which has retired, has loaded or stored. A field that it lacks is x0.
fn value_moved(op: &Op, regs: &Registers) -> u64 {
    let (rd, rs2) = (usize::from(op.inst.rd), usize::from(op.inst.rs2));
    match op.inst.op {
        Opcode::Flw | Opcode::Fld => regs.f[rd],
        Opcode::Fsw | Opcode::Fsd => regs.f[rs2],
        _ => regs.x[rd].rotate_left(32) ^ regs.x[rs2],
    }
}
