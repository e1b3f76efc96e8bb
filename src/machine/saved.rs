//! The machine in a checkpoint.
//!
//! Decoded code and filters are no part of it: no result depends on them, so a restore empties
//! them. Saving empties the data filters too, since RAM hears of a store only when an entry is made.

use super::{Code, Machine, Model, PageHolders, Reservations, Runner, Schedule};
use crate::board::{Halt, SavedBoard};
use crate::config::Mode;
use crate::cores::Cores;
use crate::explore::Explorer;
use crate::hart::{Hart, SavedHart};
use crate::memory::{Hierarchy, RamImage};
use crate::state::Charge;
use crate::tm::Tm;
use crate::types::{Cycle, HartId};

/// All on the harts' side of the board.
pub(super) struct State {
    pub harts: Vec<SavedHart>,
    pub runners: Vec<Runner>,
    pub cores: Option<Box<Cores>>,
    pub ram: RamImage,
    /// None in `fast` mode.
    pub caches: Option<Hierarchy>,
    pub tm: Tm,
    pub reservations: Reservations,
    pub explorer: Option<Box<Explorer>>,
    pub schedule: Schedule,
    pub current: Option<HartId>,
    pub clock: Cycle,
    pub halt: Option<Halt>,
}

/// A machine at one moment.
pub struct SavedMachine {
    state: State,
    board: SavedBoard,
    notices: u64,
    _charge: Charge,
}

impl State {
    /// About how many bytes it has that it does not share.
    fn footprint(&self) -> usize {
        size_of_val(&*self.harts)
            + size_of_val(&*self.runners)
            + self.caches.as_ref().map_or(0, Hierarchy::footprint)
            + self.cores.as_deref().map_or(0, Cores::footprint)
            + self.tm.footprint()
            + self.reservations.footprint()
            + self.explorer.as_deref().map_or(0, Explorer::footprint)
    }
}

impl Machine {
    /// Records the host's answers from here on. Only what is saved after this can be restored.
    pub fn record(&mut self) {
        self.board.record();
    }

    /// The machine as it is now. This does not change the run.
    pub fn save(&mut self) -> SavedMachine {
        let state = self.state();
        SavedMachine {
            _charge: Charge::of(size_of::<SavedMachine>() + state.footprint()),
            state,
            board: self.board.save(),
            notices: self.notices.position(),
        }
    }

    /// Goes back, or forward, to what this machine has `saved`.
    pub fn restore(&mut self, saved: &SavedMachine) {
        self.board.restore(&saved.board);
        self.notices.seek(saved.notices);
        self.set_state(&saved.state);
    }

    /// Drops the record from here on, and with it the use of all that was saved later.
    pub fn forget_future(&mut self) {
        self.board.forget_future();
        self.notices.forget_future();
    }

    pub(super) fn state(&mut self) -> State {
        self.flush_data_filters();
        // Naming every field keeps a new one from being forgotten.
        let Self {
            harts,
            runners,
            cores,
            ram,
            model,
            tm,
            reservations,
            explorer,
            schedule,
            current,
            clock,
            halt,
            config: _,
            nodes: _,
            board: _,
            code: _,
            #[cfg(translator)]
                listing: _,
            tohost: _,
            next_poll: _,
            detail: _,
            probes: _,
            stopping: _,
            notices: _,
        } = self;
        State {
            harts: harts.iter().map(Hart::state).collect(),
            runners: runners.clone(),
            cores: cores.clone(),
            ram: ram.image(),
            caches: match model {
                Model::Timed(caches) => Some(caches.clone()),
                Model::Fast(_) => None,
            },
            tm: tm.clone(),
            reservations: reservations.clone(),
            explorer: explorer.clone(),
            schedule: schedule.clone(),
            current: *current,
            clock: *clock,
            halt: halt.clone(),
        }
    }

    /// The board must be in its state already.
    pub(super) fn set_state(&mut self, state: &State) {
        let old_mode = self.model.mode();
        self.model = match &state.caches {
            Some(caches) => Model::Timed(caches.clone()),
            None => Model::Fast(PageHolders::default()),
        };
        self.code = Code::new(&self.config, self.model.mode());
        for (hart, saved) in self.harts.iter_mut().zip(&state.harts) {
            if self.model.mode() != old_mode {
                hart.set_filters(self.model.filters(&self.config));
            }
            hart.set_state(saved);
        }
        self.runners = state.runners.clone();
        self.cores = state.cores.clone();
        self.ram.restore(&state.ram);
        self.tm = state.tm.clone();
        self.reservations = state.reservations.clone();
        self.explorer = state.explorer.clone();
        self.schedule = state.schedule.clone();
        (self.current, self.clock) = (state.current, state.clock);
        self.halt = state.halt.clone();
        self.next_poll = self.board.next_poll();
    }
}

impl Model {
    fn mode(&self) -> Mode {
        match self {
            Self::Timed(_) => Mode::Timed,
            Self::Fast(_) => Mode::Fast,
        }
    }
}
