//! The transactional hardware in a snapshot: what the run has put in it, without its settings.

use serde::{Deserialize, Serialize};

use super::barriers::Barriers;
use super::resolution::{FrozenWaits, Timestamp};
use super::scheduling::FrozenScheduling;
use super::signature::{FrozenSignatures, Signatures};
use super::{Metadata, Phase, SpareRoom, Tm, Transaction, Unit, Xadt};
use crate::config::{Config, Mode};
use crate::state::{Inconsistent, ensure};
use crate::types::{Cycle, HartId, VirtAddr};

/// A [`Tm`].
#[derive(Serialize, Deserialize)]
pub struct FrozenTm {
    units: Vec<FrozenUnit>,
    waits: FrozenWaits,
    barriers: Barriers,
    #[serde(default)]
    room: SpareRoom,
    #[serde(default)]
    metadata: Metadata,
    #[serde(default)]
    xadt: Xadt,
    #[serde(default)]
    token_free: Cycle,
    #[serde(default)]
    scheduling: Option<FrozenScheduling>,
}

#[derive(Serialize, Deserialize)]
struct FrozenUnit {
    transaction: Transaction,
    /// Where detection is exact: the pages that it has marks in, and whether it has written them.
    pages: Vec<(u64, bool)>,
    log_base: VirtAddr,
    log_pointer: VirtAddr,
    log_bound: VirtAddr,
    log_buffer: Vec<u64>,
    /// None if they are empty.
    signatures: Option<FrozenSignatures>,
    summary: Option<FrozenSignatures>,
    #[serde(default)]
    evicted: Option<FrozenSignatures>,
    #[serde(default)]
    aborted_for_trap: bool,
    software_depth: Option<u64>,
    #[serde(default)]
    irrevocable: bool,
    #[serde(default)]
    id: u64,
    #[serde(default)]
    rival: u64,
    /// The keys in each table of the predictor, or no tables if it has learnt nothing.
    predictor: Vec<Vec<u64>>,
    timestamp: Option<Timestamp>,
    notify: bool,
    report: bool,
    noticed: Option<VirtAddr>,
    unrestricted: bool,
}

impl FrozenTm {
    /// Whether a hardware transaction is open, on a hart or suspended.
    pub fn has_open_transaction(&self) -> bool {
        let is_open = |unit: &FrozenUnit| unit.transaction.phase != Phase::Outside;
        self.units.iter().any(is_open) || self.barriers.has_suspended()
    }

    /// Drops what means nothing under the `new` settings. No transaction is open.
    pub fn adapt(&mut self, old: &Config, new: &Config) {
        let lessons = |config: &Config| (config.tm.predictor, config.tm.tracking, config.cache);
        (self.room, self.metadata, self.xadt) = Default::default();
        let aids = |config: &Config| (config.tm.manager, config.manager, config.bfgts);
        if aids(old) != aids(new) || lessons(old) != lessons(new) || !new.aids_manager() {
            self.scheduling = None;
        }
        for unit in &mut self.units {
            (unit.signatures, unit.summary) = (None, None);
            if lessons(old) != lessons(new) {
                unit.predictor.clear();
            }
        }
    }
}

impl Tm {
    pub fn freeze(&self) -> FrozenTm {
        let unit = |(hart, unit): (HartId, &Unit)| FrozenUnit {
            transaction: unit.transaction.clone(),
            pages: (self.pages.iter().flat_map(|pages| pages.of(hart))).collect(),
            log_base: unit.log.base,
            log_pointer: unit.log.pointer,
            log_bound: unit.log.bound,
            log_buffer: unit.log.buffered().to_vec(),
            signatures: unit.signatures.as_ref().and_then(Signatures::freeze),
            summary: unit.summary.as_ref().and_then(Signatures::freeze),
            evicted: unit.evicted.as_ref().and_then(Signatures::freeze),
            aborted_for_trap: unit.aborted_for_trap,
            software_depth: unit.software_depth,
            irrevocable: unit.irrevocable,
            id: unit.id,
            rival: unit.rival,
            predictor: unit.predictor.freeze(),
            timestamp: unit.timestamp,
            notify: unit.notify,
            report: unit.report,
            noticed: unit.noticed,
            unrestricted: unit.unrestricted,
        };
        FrozenTm {
            units: (0..=u8::MAX)
                .map(HartId)
                .zip(&self.units)
                .map(unit)
                .collect(),
            waits: self.waits.freeze(),
            barriers: self.barriers.clone(),
            room: self.room.clone(),
            metadata: self.metadata.clone(),
            xadt: self.xadt.clone(),
            token_free: self.token_free,
            scheduling: self.scheduling.as_ref().map(|aid| aid.freeze()),
        }
    }

    /// The hardware that `config` describes, in `mode`, holding what was `frozen`.
    pub fn thaw(config: &Config, mode: Mode, frozen: FrozenTm) -> Result<Self, Inconsistent> {
        let mut tm = Self::new(config, mode);
        ensure(frozen.units.len() == config.harts, "the number of harts")?;
        for (hart, unit) in (0..=u8::MAX).map(HartId).zip(frozen.units) {
            if let Some(pages) = &mut tm.pages {
                (unit.pages.iter()).for_each(|&(page, write)| pages.add_page(hart, page, write));
            }
            unit.transaction.check(config)?;
            tm.unit_mut(hart).thaw(unit)?;
        }
        if let (Some(aid), Some(frozen)) = (&mut tm.scheduling, frozen.scheduling) {
            aid.thaw(frozen)?;
        }
        tm.waits.thaw(frozen.waits)?;
        frozen.barriers.check(config)?;
        frozen.room.check(config.cache.line_size)?;
        (tm.barriers, tm.room) = (frozen.barriers, frozen.room);
        (tm.metadata, tm.xadt, tm.token_free) = (frozen.metadata, frozen.xadt, frozen.token_free);
        Ok(tm)
    }
}

impl Unit {
    fn thaw(&mut self, frozen: FrozenUnit) -> Result<(), Inconsistent> {
        let depth = frozen.software_depth.unwrap_or(0);
        ensure(depth <= super::registers::LARGEST_COUNT, "a nesting depth")?;
        self.transaction = frozen.transaction;
        (self.log.base, self.log.bound) = (frozen.log_base, frozen.log_bound);
        self.log.pointer = frozen.log_pointer;
        self.log.set_buffered(frozen.log_buffer);
        for (own, frozen) in [
            (&mut self.signatures, frozen.signatures),
            (&mut self.summary, frozen.summary),
            (&mut self.evicted, frozen.evicted),
        ] {
            if let Some(frozen) = frozen {
                (own.as_mut().ok_or(Inconsistent("a signature"))?).thaw(frozen)?;
            }
        }
        (self.software_depth, self.irrevocable) = (frozen.software_depth, frozen.irrevocable);
        (self.id, self.rival) = (frozen.id, frozen.rival);
        self.predictor.thaw(frozen.predictor);
        (self.timestamp, self.noticed) = (frozen.timestamp, frozen.noticed);
        (self.notify, self.report) = (frozen.notify, frozen.report);
        (self.unrestricted, self.aborted_for_trap) = (frozen.unrestricted, frozen.aborted_for_trap);
        Ok(())
    }
}
