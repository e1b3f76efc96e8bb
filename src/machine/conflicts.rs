//! What becomes of an access that is refused its line: a stall, an abort or a trap.

use super::access::Part;
use super::step::{Step, Stop};
use crate::event::{Conflict, Event, Origin};
use crate::hart::{Exception, Trap};
use crate::tm::{Abort, Barrier, Standing, Verdict};
use crate::types::{AbortCause, HartSet, VirtAddr};

/// In the `tval` of a refused access: it wanted to write.
const ACCESS_IS_WRITE: u64 = 1 << 63;

fn refusal(exception: Exception, address: VirtAddr, write: bool) -> Stop {
    let value = address.0 | if write { ACCESS_IS_WRITE } else { 0 };
    Trap::Exception(exception, value).into()
}

/// A refusal by other harts' transactions.
pub struct Nack {
    pub holders: HartSet,
    pub latency: u64,
}

impl Step<'_> {
    /// Stops an access that meets a summary signature, a displaced transaction or `stsw`.
    #[inline(never)]
    pub fn pass_barriers(
        &mut self,
        part: &Part,
        write: bool,
        standing: Standing,
    ) -> Result<(), Stop> {
        let (address, line) = (part.address, self.spot(part).tag);
        let Some(barrier) = self.machine.tm.barrier(self.id, line, write, standing) else {
            return Ok(());
        };
        self.require_order()?;
        // A protected member may be waiting for this very thread, so only true conflicts count.
        if barrier == (Barrier::Summary { is_false: true })
            && self.machine.tm.has_protected_member(self.id)
        {
            return self.pass_barriers(part, write, Standing::Protected);
        }
        Err(match (barrier, part.origin) {
            (Barrier::Stopped, Origin::Handler) => refusal(Exception::Blocked, address, write),
            (Barrier::Stopped, _) => self.wait_for_stsw(address),
            (Barrier::Summary { is_false }, _) => {
                self.report_conflict(address, write, HartSet::EMPTY, is_false);
                refusal(Exception::Blocked, address, write)
            }
            (Barrier::Displaced(holders), _) => {
                let latency = self.round_trip();
                self.answer_nack(part, write, Nack { holders, latency }, false)
            }
        })
    }

    /// Stalls the instruction that uses `address` until `stsw` changes.
    pub fn wait_for_stsw(&mut self, address: VirtAddr) -> Stop {
        self.machine.tm.withdraw_claim(self.id);
        self.machine.tm.wait_for_stsw(self.id);
        // Each look at the new word is a miss.
        let period = 1 + self.round_trip();
        self.latency += period;
        Stop::Stall {
            address,
            holders: HartSet::EMPTY,
            period,
        }
    }

    /// A NACKed access aborts its own transaction.
    pub fn give_way(
        &mut self,
        part: &Part,
        write: bool,
        nack: Nack,
        is_false: bool,
        abort: Abort,
    ) -> Stop {
        self.report_conflict(part.address, write, nack.holders, is_false);
        self.latency += 1 + nack.latency;
        Stop::Abort(abort)
    }

    /// A NACKed access waits, unless that could be a deadlock.
    #[inline(never)]
    pub fn resolve(&mut self, part: &Part, write: bool, nack: Nack, is_false: bool) -> Stop {
        let (address, holders, at) = (part.address, nack.holders, self.at());
        self.report_conflict(address, write, holders, is_false);
        // The attempt takes its own cycle and the NACK's round trip, and so would each retry.
        let period = 1 + nack.latency;
        self.latency += period;
        let spot = self.spot(part);
        let verdict = (self.machine.tm).resolve(self.id, spot, write, holders, at.cycle);
        match (verdict, part.origin) {
            (Verdict::Abort(level), _) => Stop::Abort(Abort::new(AbortCause::Conflict, level)),
            (Verdict::Wait, Origin::Handler) => Exception::ConflictFault.at(address).into(),
            (Verdict::Wait, _) if self.unit().take_notice(at.pc) => {
                refusal(Exception::ConflictNotice, address, write)
            }
            (Verdict::Wait, _) => Stop::Stall {
                address,
                holders,
                period,
            },
        }
    }

    fn report_conflict(
        &mut self,
        address: VirtAddr,
        write: bool,
        holders: HartSet,
        is_false: bool,
    ) {
        self.emit(Event::Conflict(Conflict {
            address,
            write,
            holders,
            is_false,
        }));
    }
}
