//! Conflicts that end with the holder's abort.
//!
//! Where the hardware rolls back, a transaction that loses is gone at once, and its lines are free
//! for the winner. Its hart only finds out at its next move. So those designs settle a conflict
//! here, before the request reaches the caches, and their sets are exact.
//!
//! A transaction with an undo log keeps its isolation until its handler is done, and the winner
//! waits for that.

use super::transaction::{Abort, Phase, Transaction};
use super::{Fault, Spot, Tag, Tm};
use crate::config::{Duel, Ruling};
use crate::types::{AbortCause, Cycle, HartId, HartSet};

/// A transaction that stands in the way of a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rival {
    On(HartId),
    /// The one with this index among the suspended.
    Suspended(usize),
}

/// What a request wants of its line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Demand {
    Read,
    Write,
    /// To write just these words, under `tm.granularity=word`.
    Words(u64),
}

impl Demand {
    pub fn of(write: bool) -> Self {
        if write { Self::Write } else { Self::Read }
    }

    pub fn writes(self) -> bool {
        self != Self::Read
    }
}

impl Transaction {
    fn stands_against(&self, line: Tag, demand: Demand) -> bool {
        self.conflict_level(line, demand.writes()).is_some()
            && match demand {
                Demand::Read | Demand::Write => true,
                Demand::Words(words) => self.buffer.has_read_any(line, words),
            }
    }
}

impl Tm {
    /// The transactions whose sets conflict with `demand`, apart from those on the `exempt` harts.
    #[inline]
    pub fn rivals(&self, exempt: HartSet, spot: Spot, demand: Demand) -> Vec<Rival> {
        let suspects = self.suspects(spot.line, demand.writes()) & !exempt;
        if suspects.is_empty() && !self.barriers.has_suspended()
            || self.has_fault(Fault::MissedRival)
        {
            return Vec::new();
        }
        let away = (0..self.suspended().count()).map(Rival::Suspended);
        let all = suspects.iter().map(Rival::On).chain(away);
        (all.filter(|&rival| self.rival(rival).stands_against(spot.tag, demand))).collect()
    }

    /// What the policy makes of `hart`'s request against `rival`.
    pub fn ruling(&self, hart: HartId, rival: Rival, now: Cycle) -> Ruling {
        let requester_is_older = match rival {
            Rival::On(holder) => self.is_older(hart, holder, now),
            Rival::Suspended(index) => {
                let (timestamp, _) = self.barriers.suspended[index];
                (self.unit(hart).timestamp).is_some_and(|own| own < timestamp)
            }
        };
        let can_abort = self.unit(hart).transaction.is_tracking();
        match (
            self.parts.resolution.rule(Duel { requester_is_older }),
            rival,
        ) {
            (ruling, Rival::On(_)) | (ruling @ Ruling::HolderAborts, _) => ruling,
            // Nobody waits for one that may need this very hart to end.
            (_, Rival::Suspended(_)) if can_abort => Ruling::RequesterAborts,
            (_, Rival::Suspended(_)) => Ruling::HolderAborts,
        }
    }

    /// Has `rival` abort, from its outermost level that holds `line`. Returns whether that is news.
    pub fn defeat(&mut self, rival: Rival, line: Tag, write: bool) -> bool {
        let transaction = match rival {
            Rival::On(hart) => &mut self.units[hart.index()].transaction,
            Rival::Suspended(index) => &mut self.barriers.suspended[index].1,
        };
        // After a false conflict, no level can be ruled out.
        let level = transaction.conflict_level(line, write).unwrap_or(1);
        let can_lose = transaction.is_buffered
            || transaction.may_abort(level) && !matches!(transaction.phase, Phase::RollingBack(_));
        if !can_lose || transaction.lost.is_some_and(|lost| lost.level <= level) {
            return false;
        }
        transaction.lost = Some(Abort::new(AbortCause::Conflict, level));
        if let (true, Rival::On(hart)) = (transaction.is_buffered, rival) {
            self.reconsider_waiters(hart);
        }
        true
    }

    /// `loser`'s transaction aborts for `winner`'s, whose id has come with the NACK or request.
    pub fn blame(&mut self, loser: HartId, winner: HartId) {
        self.unit_mut(loser).rival = self.unit(winner).id;
    }

    fn rival(&self, rival: Rival) -> &Transaction {
        match rival {
            Rival::On(hart) => &self.unit(hart).transaction,
            Rival::Suspended(index) => &self.barriers.suspended[index].1,
        }
    }
}
