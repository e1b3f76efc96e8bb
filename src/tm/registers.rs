//! Xtm's CSRs (`isa/xtm.md`, "Registers").

use super::Tm;
use super::log::Log;
use super::resolution::Timestamp;
use super::transaction::Phase;
use crate::isa::csr;
use crate::types::{HartId, VirtAddr};

// The bits of `stmstatus`.
const NOTIFY: u64 = 1;
const ROLLING_BACK: u64 = 1 << 1;
const OVERFLOW: u64 = 1 << 2;
const POSSIBLE_CYCLE: u64 = 1 << 3;
const SOFTWARE: u64 = 1 << 4;
const REPORT: u64 = 1 << 5;
const IRREVOCABLE: u64 = 1 << 6;
const LOST: u64 = 1 << 7;
const ABORTED: u64 = 1 << 8;

// The bits of `stsw`.
const DRAIN: u64 = 1;
const UNRESTRICTED: u64 = 1 << 1;
const QUIET: u64 = 1 << 2;
const STAMPS: u64 = 1 << 3;
const UTID_SHIFT: u32 = 8;

/// Counts that software sets stop here, so that the hardware's own steps cannot overflow them.
pub(super) const LARGEST_COUNT: u64 = i64::MAX as u64;

fn flags<const N: usize>(bits: [(u64, bool); N]) -> u64 {
    (bits.into_iter()).fold(0, |word, (bit, is_set)| word | if is_set { bit } else { 0 })
}

impl Tm {
    /// Reads one of `hart`'s CSRs, if `number` is one of Xtm's.
    pub fn read_csr(&self, hart: HartId, number: u16) -> Option<u64> {
        let unit = self.unit(hart);
        let transaction = &unit.transaction;
        let rolls_back_from = match transaction.phase {
            Phase::RollingBack(abort) => abort.level,
            _ => 0,
        };
        Some(match number {
            csr::LOGBASE => unit.log.base.0,
            csr::LOGPTR => unit.log.pointer.0,
            csr::LOGBOUND => unit.log.bound.0,
            csr::TMCOUNT | csr::STMCOUNT => unit.depth(),
            csr::TMHOOKS => unit.hooks(),
            csr::TXID => unit.id,
            csr::TXRIVAL => unit.rival,
            csr::TXSIZE => (self.scheduling.as_ref()).map_or(0, |aid| aid.size(hart)),
            csr::STMSTATUS => flags([
                (NOTIFY, unit.notify),
                (ROLLING_BACK, rolls_back_from != 0),
                (OVERFLOW, transaction.overflow),
                (POSSIBLE_CYCLE, transaction.possible_cycle.is_some()),
                (SOFTWARE, unit.software_depth.is_some()),
                (REPORT, unit.report),
                (IRREVOCABLE, unit.irrevocable),
                (LOST, transaction.has_lost()),
                (ABORTED, unit.aborted_for_trap),
            ]),
            csr::STMSTAMP => unit.timestamp.map_or(0, Timestamp::bits),
            csr::SLOGWORDS => unit.log.buffered().len() as u64,
            csr::STMLEVEL => rolls_back_from,
            csr::STMFLOOR => transaction.floor,
            csr::STMESCAPE => transaction.escapes,
            csr::STSW => {
                flags([
                    (DRAIN, self.barriers.drain),
                    (UNRESTRICTED, self.barriers.unrestricted),
                    (QUIET, self.is_quiet()),
                    (STAMPS, self.metadata.active().is_some()),
                ]) | self.metadata.active().unwrap_or(0) << UTID_SHIFT
            }
            csr::PTSW => unit.unrestricted.into(),
            _ => return None,
        })
    }

    /// Writes one of `hart`'s CSRs, if `number` is one that can be written.
    pub fn write_csr(&mut self, hart: HartId, number: u16, value: u64) {
        let unit = self.unit_mut(hart);
        let (address, count) = (
            VirtAddr(value).align_down(Log::WORD),
            value.min(LARGEST_COUNT),
        );
        let is_outside = unit.phase() == Phase::Outside;
        match number {
            csr::LOGBASE => unit.log.base = address,
            csr::LOGPTR => unit.log.pointer = address,
            csr::LOGBOUND => unit.log.bound = address,
            csr::TXID => {
                unit.id = value;
                if let Some(aid) = &mut self.scheduling {
                    aid.forget(hart);
                }
            }
            csr::TXRIVAL => unit.rival = value,
            csr::STMSTATUS => {
                (unit.notify, unit.report) = (value & NOTIFY != 0, value & REPORT != 0);
                if is_outside && value & SOFTWARE != 0 {
                    unit.software_depth.get_or_insert(0);
                } else if unit.software_depth.take().is_some() {
                    (unit.transaction.escapes, unit.transaction.floor) = (0, 0);
                }
                unit.irrevocable = unit.software_depth.is_some() && value & IRREVOCABLE != 0;
            }
            csr::STMSTAMP if is_outside => unit.timestamp = Timestamp::from_bits(value),
            csr::SLOGWORDS => unit.log.truncate_buffer(value),
            csr::STMFLOOR => {
                let levels = unit.software_depth.unwrap_or(unit.transaction.levels());
                unit.transaction.floor = value.min(levels);
                self.reconsider_waiters(hart);
            }
            csr::STMESCAPE => {
                unit.transaction.escapes = count;
                self.reconsider_waiters(hart);
            }
            csr::STMCOUNT => unit.software_depth = unit.software_depth.and(Some(count)),
            csr::STSW => {
                let utid = (value & STAMPS != 0 && self.buffers()).then_some(value >> UTID_SHIFT);
                self.set_stsw(value & DRAIN != 0, value & UNRESTRICTED != 0, utid);
            }
            csr::PTSW => unit.unrestricted = value & 1 != 0,
            _ => {}
        }
    }
}
