//! Where one hart's cycles went.
//!
//! Every cycle between `open` and `close` is booked exactly once, so the uses sum to the length
//! of the regions. A transaction's cycles are undecided until it changes level or hart, or ends.
//! Then they count as useful, until an abort wastes them.

use serde::{Deserialize, Deserializer, Serialize};

use crate::event::{Routine, XtmWork};
use crate::observe::activity::{HartActivity, Pause};
use crate::types::Cycle;

/// How many bookings can be taken back exactly. A hart is rarely more than one or two ahead.
const RECENT: usize = 16;

/// Finer than [`Time`], which folds some of these into others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Use {
    #[default]
    Useful,
    Aborted,
    Stalled,
    Stopped,
    Rollback,
    Backoff,
    Kernel,
    Versioning,
    Validation,
    Commit,
    Idle,
    Undecided,
    ManagingBegin,
    ManagingAbort,
    ManagingCommit,
}

const USES: usize = Use::ManagingCommit as usize + 1;

/// Reads cycles by use. A snapshot may be older than the last uses.
fn padded<'de, D: Deserializer<'de>>(deserializer: D) -> Result<[u64; USES], D::Error> {
    let known = Vec::<u64>::deserialize(deserializer)?;
    Ok(std::array::from_fn(|used| *known.get(used).unwrap_or(&0)))
}

impl Use {
    /// The first that applies.
    fn of(hart: &HartActivity) -> Self {
        let context = &hart.context;
        match hart.pause {
            _ if context.is_rolling_back() => Self::Rollback,
            Some(Pause::Stalled { .. }) => Self::Stalled,
            Some(Pause::Stopped) => Self::Stopped,
            Some(Pause::Held) => Self::Idle,
            // A program may wait out its backoff in `wfi`; a kernel that sleeps is idle.
            Some(Pause::Asleep) if hart.in_handler() || !context.backing_off => Self::Idle,
            _ if hart.in_handler() => match context.xtm_work {
                None => Self::Kernel,
                Some(XtmWork::Versioning) => Self::Versioning,
                Some(XtmWork::Validation) => Self::Validation,
                Some(XtmWork::Commit) => Self::Commit,
            },
            _ if context.backing_off => Self::Backoff,
            _ => match context.managing {
                Some(Routine::Begin) => Self::ManagingBegin,
                Some(Routine::Abort) => Self::ManagingAbort,
                Some(Routine::Commit) => Self::ManagingCommit,
                None if context.transaction.is_some() => Self::Undecided,
                None => Self::Useful,
            },
        }
    }
}

/// How the levels of a transaction ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Committed,
    Aborted,
}

/// The measured cycles of a stretch of a transaction.
pub struct Spent {
    pub running: u64,
    pub stalled: u64,
}

/// Cycles by use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Time {
    pub useful: u64,
    pub aborted: u64,
    pub stalled: u64,
    pub rollback: u64,
    pub backoff: u64,
    pub kernel: u64,
    pub idle: u64,
}

impl Time {
    /// Each use, by name.
    pub fn parts(&self) -> [(&'static str, u64); 7] {
        [
            ("useful", self.useful),
            ("aborted", self.aborted),
            ("stalled", self.stalled),
            ("rollback", self.rollback),
            ("backoff", self.backoff),
            ("kernel", self.kernel),
            ("idle", self.idle),
        ]
    }
}

/// One hart's account.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Ledger {
    booked_to: Cycle,
    #[serde(deserialize_with = "padded")]
    cycles: [u64; USES],
    stalled_in_attempt: u64,
    /// A ring of the last bookings; `newest` indexes the last.
    recent: [(Use, u64); RECENT],
    newest: usize,
}

impl Ledger {
    /// Starts booking from `start`, whether the hart is ahead of that cycle or behind.
    pub fn open(&mut self, start: Cycle) {
        self.booked_to = start;
    }

    /// Books the cycles up to `now` by what `hart` has been doing, and returns their number.
    #[inline]
    pub fn book(&mut self, hart: &HartActivity, now: Cycle) -> u64 {
        let cycles = now - self.booked_to;
        if cycles == 0 {
            return 0;
        }
        let used = Use::of(hart);
        self.booked_to = now;
        self.cycles[used as usize] += cycles;
        if matches!(used, Use::Stalled | Use::Stopped) && hart.context.transaction.is_some() {
            self.stalled_in_attempt += cycles;
        }
        self.newest = (self.newest + 1) % RECENT;
        self.recent[self.newest] = (used, cycles);
        cycles
    }

    /// Takes back what was booked past `end`, newest first.
    pub fn close(&mut self, end: Cycle) {
        let mut excess = self.booked_to - end;
        for age in 0..RECENT {
            let (used, cycles) = &mut self.recent[(self.newest + RECENT - age) % RECENT];
            // Useful cycles may have been wasted since.
            let cut = excess.min(*cycles).min(self.cycles[*used as usize]);
            *cycles -= cut;
            self.cycles[*used as usize] -= cut;
            excess -= cut;
        }
        // The order of older bookings is forgotten, but the sum must still come out.
        for cycles in &mut self.cycles {
            let cut = excess.min(*cycles);
            *cycles -= cut;
            excess -= cut;
        }
        self.booked_to = end;
    }

    /// Decides the cycles that are undecided.
    pub fn settle(&mut self, fate: Fate) -> Spent {
        let decided = match fate {
            Fate::Committed => Use::Useful,
            Fate::Aborted => Use::Aborted,
        };
        let running = std::mem::take(&mut self.cycles[Use::Undecided as usize]);
        self.cycles[decided as usize] += running;
        for (used, _) in &mut self.recent {
            if *used == Use::Undecided {
                *used = decided;
            }
        }
        let stalled = std::mem::take(&mut self.stalled_in_attempt);
        Spent { running, stalled }
    }

    /// Counts `cycles` that were settled as useful as aborted instead.
    pub fn waste(&mut self, cycles: u64) {
        // The end of a region may have taken some of them back.
        let cycles = cycles.min(self.cycles[Use::Useful as usize]);
        self.cycles[Use::Useful as usize] -= cycles;
        self.cycles[Use::Aborted as usize] += cycles;
    }

    /// The cycles that `ledgers` have booked to any of `uses`.
    pub fn sum<'a>(ledgers: impl Iterator<Item = &'a Self>, uses: &[Use]) -> u64 {
        let each = ledgers.flat_map(|ledger| uses.iter().map(|&used| ledger.cycles[used as usize]));
        // Harts can sleep through nearly all the cycles that a `u64` holds.
        each.fold(0, u64::saturating_add)
    }

    /// The sum of `ledgers`. A transaction that is still open has not aborted, so it is useful.
    pub fn time<'a>(ledgers: impl Iterator<Item = &'a Self> + Clone) -> Time {
        let sum = |uses: &[Use]| Self::sum(ledgers.clone(), uses);
        Time {
            useful: sum(&[Use::Useful, Use::Undecided]),
            aborted: sum(&[Use::Aborted]),
            stalled: sum(&[Use::Stalled, Use::Stopped]),
            rollback: sum(&[Use::Rollback]),
            backoff: sum(&[
                Use::Backoff,
                Use::ManagingBegin,
                Use::ManagingAbort,
                Use::ManagingCommit,
            ]),
            kernel: sum(&[Use::Kernel, Use::Versioning, Use::Validation, Use::Commit]),
            idle: sum(&[Use::Idle]),
        }
    }
}
