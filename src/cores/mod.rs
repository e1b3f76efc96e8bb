//! Cores that have several threads or a clock of their own (Blake 2011, 5.2 and 6.2).
//!
//! - `pipeline`: which of a core's harts issues, by the FAIR policy
//! - `boost`: which cores run at the higher frequency
//!
//! Time stays in cycles of the base clock. Each is cut into `core.boost_frequency` ticks, of which
//! a boosted instruction takes `core.frequency`, so ratios are exact. Memory keeps its own pace.

mod boost;
mod pipeline;

use serde::{Deserialize, Serialize};

use crate::config::{Boost, Config};
use crate::event::CoreCounters;
use crate::state::{Inconsistent, ensure, ensure_counts};
use crate::tm::Timestamp;
use crate::types::{Cycle, HartId, HartSet};

/// All cores. A machine whose harts each retire an instruction a cycle has no need of this.
#[derive(Clone, Serialize, Deserialize)]
pub struct Cores {
    cores: Vec<Core>,
    threads: Vec<Thread>,
    /// The harts that are ready, and wait for their pipelines.
    queued: HartSet,
    /// The harts that sleep behind another's transaction.
    stalling: HartSet,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Core {
    /// When it can issue next: a cycle, and the ticks of that which are used.
    free: Cycle,
    ticks: u64,
    /// The hart that issues until `burst_end`.
    issuer: Option<HartId>,
    burst_end: Cycle,
    last_issuer: HartId,
    /// The one that its harts' counts belong to.
    epoch: u64,
    boosted: Stopwatch,
}

/// What a core keeps for one hart.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Thread {
    /// FAIR's count of its instructions.
    count: u64,
    throttled: Stopwatch,
    /// How often others have had to wait for its transaction, and that one's age.
    credits: u64,
    age: Option<Timestamp>,
}

/// Adds up the stretches of time in which something is on.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Stopwatch {
    total: u64,
    /// It may lie in the future.
    since: Option<Cycle>,
}

impl Stopwatch {
    fn start(&mut self, at: Cycle) {
        self.since.get_or_insert(at);
    }

    fn stop(&mut self, now: Cycle) {
        (self.total, self.since) = (self.read(now), None);
    }

    fn read(self, now: Cycle) -> u64 {
        self.total + self.since.map_or(0, |since| now - since)
    }
}

impl Cores {
    pub fn new(config: &Config) -> Option<Box<Self>> {
        (config.core.threads > 1 || config.core.boost != Boost::Off).then(|| {
            Box::new(Self {
                cores: vec![Core::default(); config.cores().count()],
                threads: vec![Thread::default(); config.harts],
                queued: HartSet::EMPTY,
                stalling: HartSet::EMPTY,
            })
        })
    }

    /// How many instructions `hart` can start in the `cycles` from `now`, at its present pace.
    pub fn budget(&self, config: &Config, hart: HartId, now: Cycle, cycles: u64) -> u64 {
        let core = &self.cores[config.cores().of(hart)];
        let change = core.boosted.since.filter(|&since| since > now);
        let cycles = cycles.min(change.unwrap_or(Cycle::NEVER) - now);
        let ticks = cycles.saturating_mul(config.core.boost_frequency) - core.ticks;
        ticks.div_ceil(core.period(config, now))
    }

    /// `hart` issues this many `instructions` from `now`. Gives the cycle of the next.
    pub fn issue(&mut self, config: &Config, hart: HartId, now: Cycle, instructions: u64) -> Cycle {
        self.threads[hart.index()].count += instructions * self.weight(config, hart);
        let core = &mut self.cores[config.cores().of(hart)];
        let ticks = core.ticks + instructions * core.period(config, now);
        core.ticks = ticks % config.core.boost_frequency;
        core.free = now + ticks / config.core.boost_frequency;
        core.free
    }

    /// One core's running totals.
    pub fn counters(&self, config: &Config, core: usize, now: Cycle) -> CoreCounters {
        let threads = &self.threads[config.cores().range(core)];
        CoreCounters {
            boosted_cycles: self.cores[core].boosted.read(now),
            throttled_cycles: threads.iter().map(|it| it.throttled.read(now)).sum(),
        }
    }

    /// The frequencies change, so a cycle's ticks mean nothing any more.
    pub fn forget_ticks(&mut self) {
        self.cores.iter_mut().for_each(|core| core.ticks = 0);
    }

    /// Checks those from a file against the `fresh` ones of the same settings.
    pub fn check(
        frozen: Option<&Self>,
        fresh: Option<&Self>,
        config: &Config,
    ) -> Result<(), Inconsistent> {
        let shape = |it: &Self| (it.cores.len(), it.threads.len());
        ensure(frozen.map(shape) == fresh.map(shape), "the cores")?;
        frozen.map_or(Ok(()), |it| {
            ensure_counts(&it.cores, "the cores")?;
            let counts = |thread: &Thread| (thread.count, thread.throttled, thread.credits);
            ensure_counts(&Vec::from_iter(it.threads.iter().map(counts)), "the cores")?;
            let is_in_cycle = |core: &Core| core.ticks < config.core.boost_frequency;
            let holds = (it.queued | it.stalling).is_within(config.harts);
            ensure(holds && it.cores.iter().all(is_in_cycle), "the cores")
        })
    }

    /// The bytes that a clone takes.
    pub fn footprint(&self) -> usize {
        size_of_val(&*self.cores) + size_of_val(&*self.threads)
    }
}

impl Core {
    /// The ticks that an instruction takes which starts at `now`.
    fn period(&self, config: &Config, now: Cycle) -> u64 {
        match self.boosted.since.is_some_and(|since| since <= now) {
            true => config.core.frequency,
            false => config.core.boost_frequency,
        }
    }
}
