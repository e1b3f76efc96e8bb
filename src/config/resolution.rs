//! The policies that decide a conflict. A new one is a name here, and its rows in the two tables.
//!
//! A policy need not avoid deadlock, nor know what can abort. `tm::resolution` breaks cycles of
//! waits, and turns a ruling that cannot be carried out into a wait.

use super::kind::choice;

choice! {
    /// Who gives way in a conflict. Where conflicts are found at the commit, the committer is the
    /// requester.
    Resolution {
        RequesterStalls = "requester-stalls",
        RequesterWins = "requester-wins",
        RequesterAborts = "requester-aborts",
        OlderWins = "older-wins",
    }
}

/// A request, and one transaction that holds its line.
#[derive(Clone, Copy, Debug)]
pub struct Duel {
    pub requester_is_older: bool,
}

/// How a duel ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ruling {
    RequesterWaits,
    RequesterAborts,
    HolderAborts,
}

impl Resolution {
    pub fn rule(self, duel: Duel) -> Ruling {
        match (self, duel.requester_is_older) {
            (Self::RequesterStalls, _) | (Self::OlderWins, false) => Ruling::RequesterWaits,
            (Self::RequesterWins, _) | (Self::OlderWins, true) => Ruling::HolderAborts,
            (Self::RequesterAborts, _) => Ruling::RequesterAborts,
        }
    }

    /// Whether the oldest transaction never aborts. If it may, `tm.max_retries` ensures progress.
    pub fn favours_age(self) -> bool {
        match self {
            Self::RequesterStalls | Self::OlderWins => true,
            Self::RequesterWins | Self::RequesterAborts => false,
        }
    }
}
