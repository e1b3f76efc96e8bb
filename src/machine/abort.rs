//! An abort, in two moves: it is announced, and then it starts. No time passes in between and no
//! other hart runs, but a debugger can stop there and find all as the transaction left it.

use serde::{Deserialize, Serialize};

use super::Machine;
use super::step::{Step, Stop};
use super::turn::Turn;
use crate::event::Event;
use crate::hart::{Exception, Trap};
use crate::tm::{Abort, Phase};
use crate::types::{AbortCause, HartId};

/// How far a hart is with an abort.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Aborting {
    /// A debugger has asked for it.
    Forced(Abort),
    /// The instruction that led to it has waited `latency` cycles.
    Announced { abort: Abort, latency: u64 },
}

impl Step<'_> {
    /// The first move. A handler that returns too early comes here again, unannounced.
    pub fn announce(&mut self, abort: Abort) -> Turn {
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
                let trap = self.start_rollback(abort);
                self.stop(Stop::Trap(trap))
            }
        }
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
