//! The hardware that contention managers predict with (Blake 2011, 3.2.1 and 4.2.1): the size and
//! Bloom filters of each hart's last commit, and the predictor unit's CPU table and cache.
//!
//! Every unit's CPU table hears the same broadcasts, so one copy stands for all.

mod cache;
mod ideal;

use std::num::NonZeroU16;

use serde::{Deserialize, Serialize};

use super::marks::MarkTable;
use super::signature::{Encoding, FrozenSignatures, Signatures};
use super::{Phase, Tag, Tm};
use crate::config::{Config, Manager};
use crate::state::{Inconsistent, ensure};
use crate::types::{HartId, PhysAddr};
use cache::ConfidenceCache;
use ideal::Ideal;

/// The low bits of a name number a manager's record, and the rest are the static transaction.
const RECORD_BITS: u32 = 10;

/// The static transactions that names tell apart: a row of confidences has a byte for each.
pub const ROW_SIZE: u64 = 1 << (u16::BITS - RECORD_BITS);

/// One thread's instance of a static transaction: Blake's dTxID.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Name(NonZeroU16);

impl Name {
    /// The name in the low bits of `txid`, unless they are zero.
    #[inline]
    pub fn in_bits(bits: u64) -> Option<Self> {
        NonZeroU16::new(bits as u16).map(Self)
    }

    pub fn bits(self) -> u64 {
        self.0.get().into()
    }

    /// Blake's sTxID.
    pub fn site(self) -> u8 {
        (self.0.get() >> RECORD_BITS) as u8
    }

    fn record(self) -> u16 {
        self.0.get() % (1 << RECORD_BITS)
    }
}

/// Which of a commit's lines a filter shows.
#[derive(Clone, Copy)]
pub enum View {
    Read,
    Written,
    Both,
}

/// All harts' part of it.
#[derive(Clone)]
pub struct Scheduling {
    harts: Vec<Aid>,
    filters: Vec<Signatures>,
    /// Under `bfgts-ideal`.
    pub ideal: Option<Ideal>,
}

/// One hart's registers.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Aid {
    /// `txsize`.
    size: u64,
    /// The predictor unit has let a block go, whose `xbegin` has yet to come.
    is_announced: bool,
    /// A core's harts all use its first one's.
    cache: ConfidenceCache,
    /// Under `bfgts-ideal`: the lines of the last commit, in order.
    lines: Vec<Tag>,
}

/// [`Scheduling`] in a snapshot.
#[derive(Serialize, Deserialize)]
pub(super) struct FrozenScheduling {
    harts: Vec<(Aid, Option<FrozenSignatures>)>,
    ideal: Option<Ideal>,
}

impl Scheduling {
    pub(super) fn new(config: &Config) -> Option<Box<Self>> {
        config.aids_manager().then(|| {
            // One hash is best for intersections (Figure 3.5).
            let encoding = Encoding::h3(config.manager.bloom_bits, 1);
            Box::new(Self {
                harts: vec![Aid::default(); config.harts],
                filters: vec![Signatures::new(&encoding); config.harts],
                ideal: (config.tm.manager == Manager::BfgtsIdeal).then(Ideal::default),
            })
        })
    }

    /// The lines that `hart`'s last commit touched.
    pub fn size(&self, hart: HartId) -> u64 {
        self.harts[hart.index()].size
    }

    /// A word of that commit's Bloom filter, if there is one at `index`.
    pub fn filter_word(&self, hart: HartId, view: View, index: u64) -> Option<u64> {
        let words = self.filters[hart.index()].words();
        let (read, written) = words.split_at(words.len() / 2);
        let index = usize::try_from(index).ok()?;
        let (read, written) = (*read.get(index)?, written[index]);
        Some(match view {
            View::Read => read,
            View::Written => written,
            View::Both => read | written,
        })
    }

    /// Takes its lines, exactly.
    pub fn take_lines(&mut self, hart: HartId) -> Vec<Tag> {
        std::mem::take(&mut self.harts[hart.index()].lines)
    }

    /// Enters `hart` in the CPU table before its `xbegin`, or leaves that to its transaction again.
    pub fn announce(&mut self, hart: HartId, is_announced: bool) {
        self.harts[hart.index()].is_announced = is_announced;
    }

    /// Looks `row` up in the confidence cache of `hart`'s core, and says whether it was there.
    pub fn fetch_row(&mut self, config: &Config, hart: HartId, row: PhysAddr) -> bool {
        let first = config.cores().range(config.cores().of(hart)).start;
        (self.harts[first].cache).fetch(&config.bfgts, row.0 / ROW_SIZE)
    }

    /// `txid` has been written, so the registers describe another block or another thread's.
    pub(super) fn forget(&mut self, hart: HartId) {
        let aid = &mut self.harts[hart.index()];
        (aid.size, aid.is_announced) = (0, false);
        aid.lines.clear();
        self.filters[hart.index()].clear();
    }

    fn latch(&mut self, hart: HartId, marks: &MarkTable) {
        self.forget(hart);
        let (aid, filters) = (
            &mut self.harts[hart.index()],
            &mut self.filters[hart.index()],
        );
        for line in marks.lines() {
            aid.size += 1;
            if marks.get(line).is_some_and(|marks| marks.is_read()) {
                filters.insert(line, false);
            }
            if marks.is_written(line) {
                filters.insert(line, true);
            }
        }
        if self.ideal.is_some() {
            aid.lines.extend(marks.lines());
            aid.lines.sort_unstable();
        }
    }

    pub(super) fn freeze(&self) -> FrozenScheduling {
        let filters = self.filters.iter().map(Signatures::freeze);
        FrozenScheduling {
            harts: self.harts.iter().cloned().zip(filters).collect(),
            ideal: self.ideal.clone(),
        }
    }

    pub(super) fn thaw(&mut self, frozen: FrozenScheduling) -> Result<(), Inconsistent> {
        let fits = frozen.harts.len() == self.harts.len()
            && frozen.ideal.is_some() == self.ideal.is_some();
        ensure(fits, "the predictor units")?;
        for (index, (aid, filters)) in frozen.harts.into_iter().enumerate() {
            self.harts[index] = aid;
            filters.map_or(Ok(()), |filters| self.filters[index].thaw(filters))?;
        }
        self.ideal = frozen.ideal;
        Ok(())
    }

    pub(super) fn footprint(&self) -> usize {
        let filters = self.filters.iter().map(|it| size_of_val(it.words()));
        size_of_val(&*self.harts)
            + filters.sum::<usize>()
            + self.ideal.as_ref().map_or(0, Ideal::footprint)
    }
}

impl Tm {
    /// Fills the size register and the Bloom filters from `hart`'s transaction, which commits.
    #[inline]
    pub fn latch_sets(&mut self, hart: HartId) {
        if let Some(aid) = &mut self.scheduling {
            aid.latch(hart, &self.units[hart.index()].transaction.marks);
        }
    }

    /// The CPU table as `viewer` sees it: the other harts that run a block with a name.
    pub fn cpu_table(&self, viewer: HartId) -> impl Iterator<Item = (HartId, Name)> {
        let aids = self.scheduling.iter().flat_map(|aid| &aid.harts);
        let all = (0..=u8::MAX).map(HartId).zip(aids.zip(&self.units));
        all.filter_map(move |(hart, (aid, unit))| {
            let is_running = aid.is_announced || unit.phase() != Phase::Outside;
            (is_running && hart != viewer).then_some((hart, unit.name()?))
        })
    }
}
