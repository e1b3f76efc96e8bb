//! Waiting for a line, as in the Requester Stalls policy (Moore 2007, 4.3). Every policy comes here
//! for the requests that it does not end by an abort.
//!
//! A NACKed hart waits. A transaction that NACKs an older request sets `possible_cycle`, and aborts
//! if an older one NACKs it while that is set. The youngest hart on any cycle of waits does both,
//! so no cycle lasts, and the oldest transaction never aborts.
//!
//! That alone lets a stream of younger transactions keep a line from a stalled hart for ever. So a
//! NACKed request leaves a *claim* on its line, which NACKs younger transactions that would come in
//! its way. A claim only ever delays a younger hart, so the argument above still holds.
//!
//! Stalled harts sleep instead of retrying. One is woken when a retry could end differently: all
//! that refused it have let go, or its own `possible_cycle` has been set.

use std::num::NonZeroU64;

use serde::{Deserialize, Serialize};

use super::transaction::Phase;
use super::{Spot, Tm};
use crate::config::Config;
use crate::state::{Inconsistent, ensure};
use crate::types::{Cycle, HartId, HartSet, Line, MAX_HARTS};

/// The age of a transaction or request. Smaller is older, and no two harts take the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Timestamp(NonZeroU64);

impl Timestamp {
    pub(super) fn new(now: Cycle, hart: HartId) -> Self {
        let order = now.0.saturating_mul(MAX_HARTS as u64) | u64::from(hart.0);
        Self(NonZeroU64::MIN.saturating_add(order))
    }

    /// The cycle at which it was taken.
    pub fn cycle(self) -> Cycle {
        Cycle((self.bits() - 1) / MAX_HARTS as u64)
    }

    /// The timestamp that `stmstamp` holds, if any.
    pub fn from_bits(bits: u64) -> Option<Self> {
        NonZeroU64::new(bits).map(Self)
    }

    pub(super) fn bits(self) -> u64 {
        self.0.get()
    }
}

/// Who goes first. Smaller is older.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Age {
    /// A protected transaction cannot give way, so it counts as older than any that can.
    can_give_way: bool,
    timestamp: Timestamp,
    /// Software can make two timestamps equal.
    hart: HartId,
}

/// What a NACKed hart does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Wait,
    /// From this level inward.
    Abort(u64),
}

/// A request that was NACKed and has not been granted since.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Claim {
    /// The same line twice, unless the access straddles two.
    lines: [Line; 2],
    exclusive: bool,
    age: Age,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Waiter {
    claim: Option<Claim>,
    /// Those that refused this hart and have not let go.
    blockers: HartSet,
    /// Those that this hart has refused.
    blocked: HartSet,
}

/// Who waits for whom.
#[derive(Clone)]
pub(super) struct Waits {
    harts: Vec<Waiter>,
    /// The harts that claim a line, by its low bits.
    claimants: Box<[HartSet; 256]>,
    claims_bind: bool,
    woken: HartSet,
}

/// [`Waits`] in a snapshot.
#[derive(Serialize, Deserialize)]
pub(super) struct FrozenWaits {
    harts: Vec<Waiter>,
    woken: HartSet,
}

impl Waits {
    pub fn new(config: &Config) -> Self {
        Self {
            harts: vec![Waiter::default(); config.harts],
            claimants: Box::new([HartSet::EMPTY; _]),
            claims_bind: config.tm.queue_stalled,
            woken: HartSet::EMPTY,
        }
    }

    /// `hart` has let go of something: those that it refused need no longer wait for it.
    pub fn release(&mut self, hart: HartId) {
        for waiter in std::mem::take(&mut self.harts[hart.index()].blocked).iter() {
            let blockers = &mut self.harts[waiter.index()].blockers;
            if *blockers == HartSet::only(hart) {
                self.woken.insert(waiter);
            }
            blockers.remove(hart);
        }
    }

    /// Has these harts retry, if they are stalled.
    pub fn wake(&mut self, harts: HartSet) {
        self.woken |= harts;
    }

    pub fn freeze(&self) -> FrozenWaits {
        FrozenWaits {
            harts: self.harts.clone(),
            woken: self.woken,
        }
    }

    pub fn thaw(&mut self, FrozenWaits { harts, woken }: FrozenWaits) -> Result<(), Inconsistent> {
        let named = (harts.iter()).fold(woken, |all, one| all | one.blockers | one.blocked);
        let fits = harts.len() == self.harts.len() && named.is_within(harts.len());
        ensure(fits, "a set of harts")?;
        for (hart, waiter) in (0..=u8::MAX).map(HartId).zip(&harts) {
            self.set_claim(hart, waiter.claim);
        }
        (self.harts, self.woken) = (harts, woken);
        Ok(())
    }

    pub fn footprint(&self) -> usize {
        size_of_val(&*self.harts) + size_of_val(&*self.claimants)
    }

    fn set_claim(&mut self, hart: HartId, claim: Option<Claim>) {
        let buckets = |claim: Claim| claim.lines.map(|line| usize::from(line.0 as u8));
        if let Some(old) = std::mem::replace(&mut self.harts[hart.index()].claim, claim) {
            for bucket in buckets(old) {
                self.claimants[bucket].remove(hart);
            }
        }
        if let Some(new) = claim {
            for bucket in buckets(new) {
                self.claimants[bucket].insert(hart);
            }
        }
    }
}

impl Tm {
    /// The older harts whose claims keep `hart`'s transaction from first touching `line`, or from
    /// upgrading its read to a write. An upgrade yields only to readers: a writer already waits for
    /// this transaction, so yielding to it would only force an abort.
    pub fn older_claimants(
        &self,
        hart: HartId,
        line: Line,
        exclusive: bool,
        is_upgrade: bool,
    ) -> HartSet {
        let candidates = self.waits.claimants[usize::from(line.0 as u8)];
        if candidates.is_empty() || !self.waits.claims_bind {
            return HartSet::EMPTY;
        }
        let mine = self.age(hart);
        let in_the_way = |other: &HartId| {
            self.waits.harts[other.index()].claim.is_some_and(|claim| {
                claim.lines.contains(&line)
                    && ((claim.exclusive && !is_upgrade) || (!claim.exclusive && exclusive))
                    && Some(claim.age) < mine
            })
        };
        candidates.without(hart).iter().filter(in_the_way).collect()
    }

    /// Decides for `hart`, whose request for `spot` was NACKed by `holders`.
    pub fn resolve(
        &mut self,
        hart: HartId,
        Spot { line, tag }: Spot,
        exclusive: bool,
        holders: HartSet,
        now: Cycle,
    ) -> Verdict {
        let age = self.age_of_request(hart, now);
        let mut older = None;
        for holder in holders.iter() {
            match self.age(holder) {
                // A rollback waits for nobody, so it is on no cycle.
                None => {}
                Some(theirs) if theirs < age => older = older.or(Some(holder)),
                Some(_) => {
                    // After a false conflict, no level can be ruled out.
                    let theirs = &mut self.units[holder.index()].transaction;
                    let level = theirs.conflict_level(tag, exclusive).unwrap_or(1);
                    if theirs.possible_cycle.is_none() {
                        self.waits.woken.insert(holder);
                    }
                    theirs.possible_cycle = Some(level.min(theirs.possible_cycle.unwrap_or(level)));
                }
            }
        }
        let mine = &self.unit(hart).transaction;
        if let Some(level) = mine.possible_cycle
            && let Some(winner) = older
            && mine.is_tracking()
            && mine.may_abort(level)
        {
            self.blame(hart, winner);
            return Verdict::Abort(level);
        }

        if self
            .claim(hart)
            .is_some_and(|old| !old.lines.contains(&line))
        {
            self.withdraw_claim(hart);
        }
        let claim = Claim {
            lines: [line; 2],
            exclusive,
            age,
        };
        self.waits.set_claim(hart, Some(claim));
        self.waits.harts[hart.index()].blockers = holders;
        for holder in holders.iter() {
            self.waits.harts[holder.index()].blocked.insert(hart);
        }
        Verdict::Wait
    }

    /// Extends `hart`'s claim on one of `lines` to both. Outside a transaction nothing else keeps
    /// the one line for it while it waits for the other.
    pub fn widen_claim(&mut self, hart: HartId, lines: [Line; 2]) {
        if let Some(claim) = self.claim(hart).filter(|old| lines.contains(&old.lines[0])) {
            self.waits.set_claim(hart, Some(Claim { lines, ..claim }));
        }
    }

    /// `hart` has been granted `lines`, which settles a claim that asks for no more.
    #[inline(always)]
    pub fn settle_claim(&mut self, hart: HartId, lines: [Line; 2], exclusive: bool) {
        let is_met = |claim: Claim| claim.lines == lines && (exclusive || !claim.exclusive);
        if !self.claim(hart).is_some_and(is_met) {
            return;
        }
        if self.unit(hart).transaction.is_tracking() {
            // Its marks now refuse all that its claim did.
            self.waits.set_claim(hart, None);
        } else {
            self.withdraw_claim(hart);
        }
    }

    /// `hart` has turned to something else than the request that was NACKed.
    pub fn withdraw_claim(&mut self, hart: HartId) {
        if self.has_claim(hart) {
            self.waits.set_claim(hart, None);
            self.waits.harts[hart.index()].blockers = HartSet::EMPTY;
            self.waits.release(hart);
        }
    }

    /// Those that refused `hart`, and have not let go.
    pub fn blockers(&self, hart: HartId) -> HartSet {
        self.waits.harts[hart.index()].blockers
    }

    /// Whether a request of `hart` was NACKed, and is neither granted nor withdrawn.
    #[inline]
    pub fn has_claim(&self, hart: HartId) -> bool {
        self.claim(hart).is_some()
    }

    /// Whether [`Tm::take_woken`] has anything to give.
    #[inline]
    pub fn has_woken(&self) -> bool {
        !self.waits.woken.is_empty()
    }

    /// The harts that, if they are stalled, should retry now.
    #[inline]
    pub fn take_woken(&mut self) -> HartSet {
        std::mem::take(&mut self.waits.woken)
    }

    #[inline]
    fn claim(&self, hart: HartId) -> Option<Claim> {
        self.waits.harts[hart.index()].claim
    }

    /// Whether `hart`'s request goes before `holder`'s transaction.
    pub(super) fn is_older(&self, hart: HartId, holder: HartId, now: Cycle) -> bool {
        Some(self.age_of_request(hart, now)) < self.age(holder)
    }

    fn age_of_request(&self, hart: HartId, now: Cycle) -> Age {
        self.age(hart).unwrap_or(Age {
            can_give_way: true,
            timestamp: Timestamp::new(now, hart),
            hart,
        })
    }

    /// The age of `hart`'s live transaction or else of its claim.
    fn age(&self, hart: HartId) -> Option<Age> {
        match self.unit(hart).phase() {
            Phase::Running | Phase::Paused { .. } => Some(Age {
                can_give_way: !self.unit(hart).transaction.is_protected(),
                timestamp: self.unit(hart).timestamp?,
                hart,
            }),
            Phase::Outside | Phase::RollingBack(_) => {
                Some(self.waits.harts[hart.index()].claim?.age)
            }
        }
    }
}
