//! One instruction, with the whole machine at hand, and what follows if it does not complete.
//!
//! An instruction that stops has changed no register and no data, and starts over later. What it
//! has acquired on its way (lines, marks, undo records) it keeps, so each attempt gets further.

use super::Machine;
use super::turn::{Attempt, Runner, Sleep, Turn};
use crate::event::{At, Event, Observer};
use crate::hart::{Bus, Exception, Flow, Hart, Op, Registers, Trap, execute};
use crate::tm::{Abort, Transaction, Unit};
use crate::types::{Cycle, HartId, HartSet, NodeId, PAGE_SIZE, PhysAddr, Privilege, VirtAddr};

/// Why an instruction did not complete.
#[derive(Clone, Copy, Debug)]
pub enum Stop {
    Trap(Trap),
    Abort(Abort),
    /// Others could see it, and one of them is behind.
    OutOfOrder,
    /// Its fetch missed. Interrupts get their chance before it runs.
    Fetched,
    /// The schedule lets others go first, until this cycle at most.
    Held(Cycle),
    /// An interrupt has been raised, to come before it.
    Interrupted,
    /// Its line is changing hands, and its turn comes at this cycle.
    Queued(Cycle),
    /// Another commit has the token until this cycle.
    TokenBusy(Cycle),
    /// It was NACKed or `stsw` stops it, and it retries every `period` cycles.
    Stall {
        address: VirtAddr,
        holders: HartSet,
        period: u64,
    },
}

impl From<Trap> for Stop {
    fn from(trap: Trap) -> Self {
        Self::Trap(trap)
    }
}

/// One hart in its turn.
pub struct Step<'a> {
    pub machine: &'a mut Machine,
    pub id: HartId,
    pub observer: &'a mut dyn Observer,
    /// Cycles that the present instruction has waited for memory. The clock moves when it ends, so
    /// that all of it happens at one cycle.
    pub latency: u64,
}

impl<'a> Step<'a> {
    pub fn new(machine: &'a mut Machine, id: HartId, observer: &'a mut dyn Observer) -> Self {
        Self {
            machine,
            id,
            observer,
            latency: 0,
        }
    }

    #[inline(always)]
    pub fn hart(&mut self) -> &mut Hart {
        &mut self.machine.harts[self.id.index()]
    }

    #[inline(always)]
    pub fn runner(&mut self) -> &mut Runner {
        &mut self.machine.runners[self.id.index()]
    }

    #[inline(always)]
    pub fn unit(&mut self) -> &mut Unit {
        self.machine.tm.unit_mut(self.id)
    }

    #[inline(always)]
    pub fn transaction(&mut self) -> &mut Transaction {
        &mut self.unit().transaction
    }

    #[inline(always)]
    pub fn now(&self) -> Cycle {
        self.machine.harts[self.id.index()].now
    }

    /// The caches that serve it.
    #[inline(always)]
    pub fn node(&self) -> NodeId {
        self.machine.nodes.node_of(self.id)
    }

    #[inline]
    pub fn at(&self) -> At {
        At {
            hart: self.id,
            cycle: self.now(),
            pc: self.machine.pc(self.id),
        }
    }

    #[inline]
    pub fn emit(&mut self, event: Event) {
        self.machine.stopping |= self.observer.observe(self.at(), &event).is_break();
    }

    /// Whether no other hart is behind this one.
    #[inline(always)]
    pub fn is_in_order(&self) -> bool {
        self.now() <= self.machine.schedule.horizon()
    }

    /// Stops an instruction that others can see, until they have caught up.
    #[inline]
    pub fn require_order(&self) -> Result<(), Stop> {
        self.is_in_order().then_some(()).ok_or(Stop::OutOfOrder)
    }

    /// Fetches the instruction at the pc, and runs it.
    pub fn fetch_and_run<const WATCHED: bool>(&mut self) -> Turn {
        match self.fetch() {
            Ok(op) => self.start::<WATCHED>(&op),
            Err(stop) => self.stop(stop),
        }
    }

    /// Runs `op`, unless an explorer has other plans.
    #[inline(always)]
    pub fn start<const WATCHED: bool>(&mut self, op: &Op) -> Turn {
        match WATCHED && self.machine.explorer.is_some() {
            true => self.run_disturbed(op),
            false => self.run(op),
        }
    }

    /// Runs `op`, the instruction at the pc.
    pub fn run(&mut self, op: &Op) -> Turn {
        let page = self.hart().pc.align_down(PAGE_SIZE);
        match execute(self, op, page) {
            Ok(Flow::Next) => self.retire(op.next_pc(page)),
            Ok(Flow::Branch(target) | Flow::Jump(target)) => self.retire(target),
            Err(stop) => {
                self.runner().attempt.op = Some(*op);
                self.stop(stop)
            }
        }
    }

    /// Takes the interrupt that is due.
    pub fn interrupt(&mut self) -> Turn {
        let trap = self.hart().interrupt();
        self.stop(Stop::Trap(trap.expect("attention is due to an interrupt")))
    }

    #[inline(always)]
    fn retire(&mut self, next: VirtAddr) -> Turn {
        let hart = self.hart();
        hart.pc = next;
        hart.retired += 1;
        self.latency += self.issue(self.now(), 1);
        if std::mem::take(&mut self.runner().attempt).nacked {
            // An SC can fail without the line that it had waited for.
            self.machine.tm.withdraw_claim(self.id);
        }
        if let Some(abort) = self.runner().restart.doom.take() {
            return self.stop(Stop::Abort(abort));
        }
        self.finish()
    }

    /// Does what follows when an instruction has not completed.
    pub fn stop(&mut self, stop: Stop) -> Turn {
        let turn = match stop {
            Stop::Trap(trap) if self.aborts_for_traps() => return self.abort_for_trap(trap),
            Stop::Trap(trap) => self.trap(trap),
            Stop::Abort(abort) => return self.announce(abort),
            Stop::OutOfOrder => Turn::Over,
            Stop::Fetched | Stop::Interrupted => Turn::Continues,
            Stop::Held(until) => {
                self.emit(Event::Hold);
                self.runner().sleep = Some(Sleep::Held { until });
                Turn::Over
            }
            Stop::Queued(turn) => {
                self.runner().attempt.queued = true;
                self.latency = self.latency.max(turn - self.now());
                Turn::Over
            }
            Stop::TokenBusy(retry) => {
                let (address, holders) = (self.hart().pc, HartSet::EMPTY);
                self.emit(Event::Stall { address, holders });
                // It asks once, and is told when its turn has come.
                let period = retry - self.now() + 1;
                self.runner().sleep = Some(Sleep::Stalled { period, retry });
                Turn::Over
            }
            Stop::Stall {
                address,
                holders,
                period,
            } => {
                self.emit(Event::Stall { address, holders });
                let retry = Cycle::NEVER;
                self.runner().sleep = Some(Sleep::Stalled { period, retry });
                self.runner().attempt.nacked = true;
                self.runner().attempt.queued = false;
                Turn::Over
            }
        };
        if self.finish() == Turn::Over {
            Turn::Over
        } else {
            turn
        }
    }

    /// Moves the clock past the instruction.
    #[inline(always)]
    pub fn finish(&mut self) -> Turn {
        let (now, latency) = (self.now(), std::mem::take(&mut self.latency));
        self.hart().now = now + latency;
        if self.machine.tm.has_woken() {
            self.machine.wake_stalled(now);
        }
        match self.runner().sleep {
            Some(_) => Turn::Over,
            None => Turn::Continues,
        }
    }

    fn trap(&mut self, mut trap: Trap) -> Turn {
        if trap == Trap::ILLEGAL {
            trap = Trap::Exception(Exception::IllegalInstruction, self.instruction_bits());
        }
        if !matches!(trap, Trap::Exception(Exception::ConflictFault, _)) {
            self.machine.tm.withdraw_claim(self.id);
        }
        self.runner().attempt = Attempt::default();
        self.runner().free_instructions = 0;
        self.machine.reservations.cancel(self.id);
        self.transaction().pause();
        self.unit().aborted_for_trap = false;

        let (at, hart) = (self.at(), self.hart());
        let (from, is_call) = (hart.privilege(), trap == hart.ecall());
        hart.set_transactional(false);
        hart.take_trap(trap);
        let (to, handler) = (hart.privilege(), hart.pc);
        self.latency += 1;
        self.machine.stopping |= self
            .observer
            .observe(at, &Event::Trap { from, to, is_call })
            .is_break();

        if to == Privilege::Machine && !self.machine.ram.contains(PhysAddr(handler.0), 2) {
            // It would fault on its handler for ever, with interrupts off.
            self.machine.notices.push(format!(
                "hart {} stops: it took {trap} at {}, and mtvec ({handler}) is not in RAM",
                self.id.0, at.pc
            ));
            self.hart().pc = at.pc;
            self.emit(Event::Sleep);
            self.runner().sleep = Some(Sleep::Dead);
        }
        Turn::Continues
    }
}

impl Bus for Step<'_> {
    type Stop = Stop;

    #[inline]
    fn regs(&mut self) -> &mut Registers {
        &mut self.hart().regs
    }

    fn load<const N: usize>(&mut self, address: VirtAddr) -> Result<u64, Stop> {
        self.read(address, N as u64)
    }

    fn store<const N: usize>(&mut self, address: VirtAddr, value: u64) -> Result<(), Stop> {
        self.write(address, N as u64, value)
    }

    fn use_float(&mut self) -> Result<(), Stop> {
        Ok(self.hart().use_float()?)
    }

    fn illegal(&mut self) -> Stop {
        Trap::ILLEGAL.into()
    }

    fn system(&mut self, op: &Op) -> Result<Flow, Stop> {
        self.run_system(op)
    }
}
