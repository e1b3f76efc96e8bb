//! Conflicts that the policy may end by the holder's abort (`tm::rivals`).

use super::Machine;
use super::abort::Aborting;
use super::access::Part;
use super::conflicts::Nack;
use super::step::{Step, Stop};
use crate::config::{Detection, Granularity, Irrevocable, Ruling};
use crate::event::{Conflict, Event, Origin};
use crate::tm::{Abort, Demand, Rival, Standing};
use crate::types::{AbortCause, HartId, HartSet, PhysAddr, VirtAddr};

impl Step<'_> {
    /// Where the hardware holds the versions: settles the conflicts that an access finds now.
    #[inline]
    pub fn contend(&mut self, part: &Part, write: bool, standing: Standing) -> Result<(), Stop> {
        match self.demand(part, write, standing) {
            Some(demand) => self.overcome(part, demand, self.always_wins(part)),
            None => Ok(()),
        }
    }

    /// The policy binds the program. It does not bind code for which the holder may be waiting: a
    /// kernel, an escape, an irrevocable block, or the release of the fallback lock.
    fn always_wins(&self, part: &Part) -> bool {
        let unit = self.machine.tm.unit(self.id);
        match part.origin {
            Origin::Transaction => false,
            Origin::Plain => {
                unit.is_unrestricted()
                    || unit.transaction.is_protected()
                    || self.machine.config.tm.irrevocable == Irrevocable::Lock
            }
            Origin::Handler | Origin::Private | Origin::Log => true,
        }
    }

    /// What an access asks of other transactions' sets, if anything.
    #[inline]
    pub fn demand(&self, part: &Part, write: bool, standing: Standing) -> Option<Demand> {
        let parts = self.machine.config.tm;
        match (parts.detection, part.origin, write) {
            (Detection::Commit, Origin::Transaction, _) | (Detection::Commit, _, false) => None,
            // A kernel that fills a frame which was freed must not meet a commit there later.
            (_, _, false) if standing == Standing::Exempt => None,
            (Detection::Commit, _, true)
                if parts.granularity == Granularity::Word && part.origin != Origin::Private =>
            {
                Some(Demand::Words(self.bytes_of(part).words()))
            }
            _ => Some(Demand::of(write)),
        }
    }

    /// Clears `part`'s line of rivals, or fails with the stall or abort that the policy wants.
    #[inline]
    pub fn overcome(&mut self, part: &Part, demand: Demand, always_wins: bool) -> Result<(), Stop> {
        let exempt = match part.origin {
            Origin::Private => HartSet::EMPTY,
            _ => HartSet::only(self.id),
        };
        let rivals = self.machine.tm.rivals(exempt, self.spot(part), demand);
        if rivals.is_empty() {
            return Ok(());
        }
        self.require_order()?;
        let (left, must_abort) =
            self.apply_policy(part, demand.writes(), &rivals, always_wins, false);
        let holders = on_harts(&left);
        if left.is_empty() {
            return Ok(());
        }
        let latency = self.round_trip();
        Err(match must_abort {
            Some(abort) => self.give_way(
                part,
                demand.writes(),
                Nack { holders, latency },
                false,
                abort,
            ),
            None => self.resolve(part, demand.writes(), Nack { holders, latency }, false),
        })
    }

    /// Where there is an undo log: decides what becomes of an access that the holders have NACKed.
    #[inline(never)]
    pub fn answer_nack(&mut self, part: &Part, write: bool, nack: Nack, is_false: bool) -> Stop {
        let rivals = Vec::from_iter(nack.holders.iter().map(Rival::On));
        match self.apply_policy(part, write, &rivals, false, is_false) {
            (_, Some(abort)) => self.give_way(part, write, nack, is_false, abort),
            (_, None) => self.resolve(part, write, nack, is_false),
        }
    }

    /// A device has written `address`, so no transaction that has its line can commit.
    pub fn defeat_holders_of(&mut self, address: PhysAddr) {
        let tm = &self.machine.tm;
        let spot = tm.spot(VirtAddr(address.0), self.machine.line_of(address));
        for rival in tm.rivals(HartSet::EMPTY, spot, Demand::Write) {
            self.machine.tm.defeat(rival, spot.tag, true);
            self.machine.tell_loser(rival);
        }
    }

    /// Defeats the rivals that lose, unless one makes this transaction abort. Gives the others, and
    /// that abort.
    #[inline(never)]
    fn apply_policy(
        &mut self,
        part: &Part,
        write: bool,
        rivals: &[Rival],
        always_wins: bool,
        is_false: bool,
    ) -> (Vec<Rival>, Option<Abort>) {
        let (id, now, line) = (self.id, self.now(), self.spot(part).tag);
        let tm = &self.machine.tm;
        let those = |wanted: Ruling| {
            let ruling = |rival| {
                if always_wins {
                    Ruling::HolderAborts
                } else {
                    tm.ruling(id, rival, now)
                }
            };
            rivals
                .iter()
                .copied()
                .filter(move |&rival| ruling(rival) == wanted)
        };
        let own = &tm.unit(id).transaction;
        if own.is_tracking()
            && own.may_abort(own.floor + 1)
            && those(Ruling::RequesterAborts).next().is_some()
        {
            let abort = Abort::new(AbortCause::Conflict, own.floor + 1);
            let winners = Vec::from_iter(those(Ruling::RequesterAborts));
            if let Some(winner) = on_harts(&winners).iter().next() {
                self.machine.tm.blame(id, winner);
            }
            return (winners, Some(abort));
        }
        let left = those(Ruling::RequesterWaits)
            .chain(those(Ruling::RequesterAborts))
            .collect();
        let mut losers = Vec::from_iter(those(Ruling::HolderAborts));
        losers.retain(|&rival| self.machine.tm.defeat(rival, line, write));
        if !losers.is_empty() {
            losers
                .iter()
                .for_each(|&rival| self.machine.tell_loser(rival));
            (on_harts(&losers).iter()).for_each(|loser| self.machine.tm.blame(loser, id));
            self.emit(Event::Defeat(Conflict {
                address: part.address,
                write,
                holders: on_harts(&losers),
                is_false,
            }));
        }
        (left, None)
    }
}

impl Machine {
    /// Has a transaction that has just lost abort at its hart's next move, if it runs.
    fn tell_loser(&mut self, loser: Rival) {
        let Rival::On(hart) = loser else {
            return;
        };
        let transaction = &self.tm.unit(hart).transaction;
        if let Some(abort) = transaction
            .due_abort()
            .filter(|_| transaction.is_tracking())
        {
            let aborting = &mut self.runners[hart.index()].aborting;
            if !matches!(aborting, Some(Aborting::Forced(earlier)) if earlier.level <= abort.level)
            {
                *aborting = Some(Aborting::Forced(abort));
            }
            self.rouse(hart);
        }
    }
}

fn on_harts(rivals: &[Rival]) -> HartSet {
    let hart = |rival: &Rival| -> Option<HartId> {
        match *rival {
            Rival::On(hart) => Some(hart),
            Rival::Suspended(_) => None,
        }
    };
    rivals.iter().filter_map(hart).collect()
}
