//! An abort, in two moves: it is announced, and then it starts. No time passes in between and no
//! other hart runs, but a debugger can stop there and find all as the transaction left it.
//!
//! With an undo log, a handler does the rest. Otherwise the hardware does, and the kernel hears of
//! it only if it has a part to play.

use serde::{Deserialize, Serialize};

use super::Machine;
use super::step::{Step, Stop};
use super::turn::{Attempt, Turn};
use crate::config::Traps;
use crate::event::Event;
use crate::hart::{Exception, Trap};
use crate::tm::{Abort, Phase};
use crate::types::{AbortCause, HartId};

/// How far a hart is with an abort.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Aborting {
    /// It has lost to another hart's request, or a debugger has asked for it.
    Forced(Abort),
    /// The instruction that led to it has waited `latency` cycles.
    Announced { abort: Abort, latency: u64 },
}

impl Step<'_> {
    /// The first move. A handler that returns too early comes here again, unannounced.
    pub fn announce(&mut self, mut abort: Abort) -> Turn {
        if abort.level > 1 && self.transaction().spill.root.is_some() {
            // Private pages have no levels. XTM can keep the parent that the program expects.
            let is_conflict = abort.status.cause == AbortCause::Conflict;
            abort = Abort::new(
                if is_conflict {
                    AbortCause::Conflict
                } else {
                    AbortCause::Nesting
                },
                1,
            );
        }
        if !self.is_rolling_back() {
            let (cause, level) = (abort.status.cause, abort.level);
            let sets = self.transaction().marks.sizes();
            self.emit(Event::Abort { cause, level, sets });
        }
        let latency = std::mem::take(&mut self.latency);
        self.runner().aborting = Some(Aborting::Announced { abort, latency });
        Turn::Continues
    }

    /// The next move of an abort that is under way.
    #[cold]
    pub fn go_on_aborting(&mut self, aborting: Aborting) -> Turn {
        self.runner().aborting = None;
        match aborting {
            Aborting::Forced(abort) => self.announce(abort),
            Aborting::Announced { abort, latency } => {
                self.latency = latency;
                if self.transaction().is_buffered {
                    return self.roll_back_in_hardware(abort);
                }
                let trap = self.start_rollback(abort);
                self.stop(Stop::Trap(trap))
            }
        }
    }

    /// Whether a trap now would abort the transaction instead of pausing it.
    #[inline]
    pub fn aborts_for_traps(&mut self) -> bool {
        self.machine.config.tm.traps == Traps::Abort && self.transaction().is_tracking()
    }

    /// An interrupt stays pending, and a page fault is taken after the rollback, so that the retry
    /// finds its page. No other trap is taken at all.
    pub fn abort_for_trap(&mut self, trap: Trap) -> Turn {
        use Exception::{FetchPageFault, LoadPageFault, StorePageFault};
        let cause = match trap {
            Trap::Interrupt(_) => AbortCause::Interrupt,
            Trap::Exception(fault @ (FetchPageFault | LoadPageFault | StorePageFault), value) => {
                self.runner().restart.fault = Some((fault, value));
                AbortCause::Interrupt
            }
            _ if trap == self.hart().ecall() => AbortCause::Syscall,
            Trap::Exception(..) => AbortCause::Unsupported,
        };
        self.announce(Abort::new(cause, 1))
    }

    fn roll_back_in_hardware(&mut self, abort: Abort) -> Turn {
        let (Abort { status, level }, has_xtm) = (abort, self.machine.config.has_xtm());
        let transaction = self.transaction();
        let is_for_kernel = matches!(transaction.phase, Phase::Paused { doom: Some(_) })
            || transaction.spill.root.is_some()
            || has_xtm && matches!(status.cause, AbortCause::Capacity | AbortCause::Nesting);

        let checkpoint = self.discard(level);
        self.machine.tm.withdraw_claim(self.id);
        self.machine.tm.roll_back(self.id, abort);
        self.machine.tm.drop_levels(self.id, level);
        self.machine.reservations.cancel(self.id);
        self.runner().attempt = Attempt::default();
        self.leave_transaction();
        self.hart().restore(&checkpoint, status.bits());
        if level > 1 {
            self.transaction().phase = Phase::Running;
            self.hart().set_transactional(true);
        }
        self.latency += 1;
        let turn = self.finish();
        self.emit(Event::RolledBack { level });

        if let Some((fault, value)) = self.runner().restart.fault.take() {
            let turn = self.stop(Trap::Exception(fault, value).into());
            self.unit().aborted_for_trap = true;
            return turn;
        } else if is_for_kernel {
            return self.stop(Trap::Exception(Exception::Abort, status.bits()).into());
        } else if level == 1 && self.unit().take_notify() {
            self.hart().raise_software_interrupt();
        }
        turn
    }

    /// Gives the trap to the handler that does the rest.
    fn start_rollback(&mut self, abort: Abort) -> Trap {
        let Abort { status, level } = abort;
        if !self.is_rolling_back() {
            self.machine.tm.roll_back(self.id, abort);
            self.leave_transaction();
        }
        if level == 1 {
            let restart = &self.machine.runners[self.id.index()].restart;
            self.machine.harts[self.id.index()].restore(&restart.checkpoint, status.bits());
        }
        Trap::Exception(Exception::Abort, status.bits())
    }

    fn is_rolling_back(&mut self) -> bool {
        matches!(self.unit().phase(), Phase::RollingBack(_))
    }
}

impl Machine {
    /// Aborts the hardware transaction on `hart` as an interrupt would: at the hart's next move or,
    /// if a handler runs, when that returns. Fails if it has none that may be rolled back whole.
    pub fn force_abort(&mut self, hart: HartId) -> bool {
        let abort = Abort::new(AbortCause::Interrupt, 1);
        let runner = &mut self.runners[hart.index()];
        let transaction = &mut self.tm.unit_mut(hart).transaction;
        if runner.aborting.is_some() || !transaction.may_abort(abort.level) {
            return false;
        }
        match &mut transaction.phase {
            Phase::Outside | Phase::RollingBack(_) => return false,
            Phase::Paused { doom } => *doom = Some(abort),
            Phase::Running => {
                runner.aborting = Some(Aborting::Forced(abort));
                self.rouse(hart);
            }
        }
        true
    }
}
