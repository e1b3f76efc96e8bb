//! The one table of settings. To add one, add a row here and a field to `Config`.
//!
//! A row's key is the path of its field, so the two cannot drift apart.

use super::kind::Kind::{self, Bytes, Chance, Choice, Count, Flag, Limit, Share};
use super::kind::Step::{Any, Page, PowerOfTwo};
use super::kind::{Field, GIB, KIB, MIB};
use super::{
    Boost, Config, ConfigError, Design, Detection, Engine, Granularity, InjectedCause,
    InterruptPolicy, Irrevocable, LogMode, Manager, Mode, NetworkKind, Overflow, Predictor,
    Protocol, Resolution, SignatureKind, TooDeep, Tracking, Traps, Versioning,
};
use crate::text;
use crate::types::MAX_HARTS;

/// One row of the table.
pub struct Setting {
    pub key: &'static str,
    pub kind: Kind,
    /// As a user would type it.
    pub default: &'static str,
    pub about: &'static str,
    get: fn(&Config) -> u64,
    put: fn(&mut Config, u64),
}

macro_rules! settings {
    ($($group:ident $(. $field:ident)?: $kind:expr, $default:literal, $about:literal;)*) => {
        &[$(Setting {
            key: concat!(stringify!($group) $(, ".", stringify!($field))?),
            kind: $kind,
            default: $default,
            about: $about,
            get: |config| config.$group$(.$field)?.to_number(),
            put: |config, number| config.$group$(.$field)? = Field::from_number(number),
        }),*]
    };
}

const MILLION: u64 = 1_000_000;
const TRILLION: u64 = MILLION * MILLION;
const LATENCY: Kind = Count(0..=MILLION, Any);
const CONFIDENCE: Kind = Count(0..=u8::MAX as u64, Any);
const MEGAHERTZ: Kind = Count(1..=100_000, Any);
const WAYS: Kind = Count(1..=1024, Any);

/// Every setting, in the order in which they are listed.
pub const SETTINGS: &[Setting] = settings! {
    harts: Count(1..=MAX_HARTS as u64, Any), "4",
        "Hardware threads";
    design: Choice(Design::NAMES), "logtm",
        "The HTM design";
    mode: Choice(Mode::NAMES), "timed",
        "Whether caches and latencies are modelled";
    fast_forward: Flag, "false",
        "Run in fast mode until a region of interest begins";
    seed: Count(0..=u64::MAX, Any), "1",
        "Seeds latency jitter, backoff and guest randomness";
    check: Flag, "false",
        "Check serializability and coherence";
    max_cycles: Limit, "none",
        "The cycle at which the run is stopped";

    core.threads: Count(1..=8, Any), "1",
        "Harts that share a core's pipeline and caches";
    core.bandwidth_modifier: Count(1..=64, Any), "1",
        "How many a throttled hart counts for each instruction";
    core.epoch: Count(1..=1000 * MILLION, Any), "1000",
        "Cycles after which the fetch counters start from zero";
    core.boost: Choice(Boost::NAMES), "off",
        "Which cores may run at the higher frequency";
    core.frequency: MEGAHERTZ, "320",
        "MHz of a core that is not boosted";
    core.boost_frequency: MEGAHERTZ, "1280",
        "MHz of one that is";
    core.boost_latency: LATENCY, "0",
        "Cycles until a boost takes effect";
    core.cluster: Count(2..=16, Any), "4",
        "Cores in a cluster";
    core.boost_threshold: Count(1..=MILLION, Any), "2",
        "Credits for which a cluster's other core gives way";

    memory.size: Bytes(8 * MIB..=64 * GIB, Page), "1G",
        "RAM; the host pays only for what is touched";
    memory.latency: LATENCY, "80",
        "Cycles to read a line from RAM";
    memory.jitter: LATENCY, "4",
        "Most random cycles added to a directory request";
    cache.line_size: Bytes(16..=256, PowerOfTwo), "64",
        "Bytes in a line, the unit of conflicts";
    cache.protocol: Choice(Protocol::NAMES), "mesi",
        "The coherence protocol";
    cache.shared_l2: Flag, "false",
        "One L2 for all harts, not one for each";
    l1.size: Bytes(16..=16 * MIB, Any), "16K",
        "Size of each L1, instruction and data";
    l1.ways: WAYS, "4",
        "Associativity of the L1s";
    l1.latency: Count(1..=MILLION, Any), "1",
        "Cycles for an L1 hit";
    l2.size: Bytes(16..=GIB, Any), "4M",
        "Size of each L2";
    l2.ways: WAYS, "4",
        "Associativity of the L2";
    l2.latency: LATENCY, "12",
        "Cycles for an L2 lookup";
    directory.latency: LATENCY, "6",
        "Cycles for a directory lookup";
    network.kind: Choice(NetworkKind::NAMES), "directory",
        "How a miss finds the other copies of its line";
    network.link_latency: LATENCY, "14",
        "Cycles for a message to cross one link";
    network.hops: Count(0..=64, Any), "2",
        "Links that a message crosses";
    bus.latency: LATENCY, "10",
        "Cycles for a request and its answer on a free bus";
    bus.width: Bytes(1..=256, PowerOfTwo), "32",
        "Bytes that the bus carries in a cycle";

    sim.quantum: Count(1..=MILLION, Any), "100",
        "Most cycles that a hart runs ahead on cache hits";
    sim.engine: Choice(Engine::NAMES), "jit",
        "What executes guest instructions; never changes results";
    sim.translate_after: Count(0..=MILLION, Any), "200",
        "Times that a page is interpreted before jit translates it";
    sim.filter: Flag, "true",
        "A host-side short cut; never changes results";

    simapi.cpus: Count(0..=1024, Any), "0",
        "What Sim_GetNumCpus returns; 0 for the harts";
    simapi.skip: Count(0..=MILLION, Any), "0",
        "Calls of goto_sim before one begins a region";
    simapi.regions: Limit, "none",
        "Most regions that goto_sim begins";

    kernel.timeslice: Count(1000..=TRILLION, Any), "1_000_000",
        "Cycles that a thread runs while others wait";
    kernel.grace: Count(0..=TRILLION, Any), "20_000",
        "Cycles for a transaction to finish after its slice";
    kernel.interrupts: Choice(InterruptPolicy::NAMES), "wait",
        "What an interrupt does to a transaction";
    kernel.max_aborts: Count(0..=MILLION, Any), "2",
        "Aborts for interrupts before one is virtualized";

    swap.size: Bytes(0..=1024 * GIB, Page), "1G",
        "The swap device; the host pays only for what is used";
    swap.latency: Count(0..=1000 * MILLION, Any), "10000",
        "Cycles for one request to the swap device";

    io.period: Count(0..=TRILLION, Any), "0",
        "Cycles between I/O interrupts; 0 for none";
    io.cost: Count(0..=1000 * MILLION, Any), "1000",
        "Cycles that the handler of one works";
    io.patience: Count(0..=TRILLION, Any), "20000",
        "Cycles that one waits for a transaction to end";

    log.mode: Choice(LogMode::NAMES), "l1",
        "Where the hardware writes undo records, unless software does";
    log.buffer_entries: Count(1..=1 << 20, Any), "64",
        "Records in the log buffer, for log.mode=buffer";
    log.granularity: Bytes(4..=64, PowerOfTwo), "8",
        "Bytes that one undo record saves";

    tm.predictor: Choice(Predictor::NAMES), "none",
        "Write-set predictor: which loads ask to write";
    tm.predictor_entries: Count(1..=1 << 20, PowerOfTwo), "256",
        "Entries in the load-pc predictor";
    tm.manager: Choice(Manager::NAMES), "backoff",
        "Contention manager: when a block runs, and runs again";
    tm.backoff: Count(0..=1000 * MILLION, Any), "200",
        "Cycles that each abort adds to the longest backoff";
    tm.queue_stalled: Flag, "true",
        "A stalled request keeps younger ones off its line";
    tm.resolution: Choice(Resolution::NAMES), "requester-stalls",
        "Who gives way in a conflict";
    tm.max_retries: Count(1..=MILLION, Any), "16",
        "Lost attempts in a row before a block falls back";
    tm.versioning: Choice(Versioning::NAMES), "log",
        "Where the second version of a line is";
    tm.tracking: Choice(Tracking::NAMES), "bits",
        "How sets are recorded";
    tm.detection: Choice(Detection::NAMES), "access",
        "When conflicts are found";
    tm.granularity: Choice(Granularity::NAMES), "line",
        "The unit of conflicts that are found at the commit";
    tm.overflow: Choice(Overflow::NAMES), "sticky",
        "What becomes of a transaction that outgrows the cache";
    tm.traps: Choice(Traps::NAMES), "pause",
        "What a trap does to a transaction";
    tm.irrevocable: Choice(Irrevocable::NAMES), "unrestricted",
        "How a block runs that cannot roll back";
    tm.victim_lines: Count(0..=4096, Any), "0",
        "Transactional lines in the L1's victim cache";
    tm.chip_log_lines: Count(1..=1 << 20, Any), "128",
        "Lines in the on-chip log";
    tm.utid_bits: Count(1..=16, Any), "8",
        "Bits that name an unrestricted transaction in metadata";
    tm.levels: Count(1..=1 << 16, Any), "4",
        "Nesting levels that have R/W bits";
    tm.too_deep: Choice(TooDeep::NAMES), "xtm",
        "What becomes of a nest beyond those levels";

    manager.yield_after: Count(0..=MILLION, Any), "4",
        "Backoffs before the yield manager yields";
    manager.patience: Count(1..=TRILLION, Any), "1_000_000",
        "Cycles after which a manager stops waiting for a block";
    manager.alpha: Share, "0.9",
        "The weight of the past in conflict pressure";
    manager.pressure: Share, "0.25",
        "The pressure above which ats and BFGTS's hybrids schedule";
    manager.small: Count(0..=MILLION, Any), "10",
        "Lines that tell a small transaction from a large one";
    manager.bloom_bits: Count(512..=8192, PowerOfTwo), "512",
        "Bits in the Bloom filters that a manager reads";

    pts.max: CONFIDENCE, "10",
        "The highest confidence";
    pts.threshold: Count(1..=u8::MAX as u64, Any), "5",
        "The confidence that predicts a conflict, and a new one's";
    pts.step: CONFIDENCE, "1",
        "By how much confidence rises and falls";
    pts.split: Count(1..=8, Any), "1",
        "Ids that a large transaction takes in turn";
    pts.short_cut: Share, "0.05",
        "The pressure below which a small one begins unpredicted";
    pts.switch: Share, "0.05",
        "The conflict rate at which pts-backoff turns to PTS";

    bfgts.max: CONFIDENCE, "255",
        "The highest confidence";
    bfgts.threshold: CONFIDENCE, "128",
        "The confidence above which a conflict is predicted";
    bfgts.increment: CONFIDENCE, "50",
        "What a conflict adds, at full similarity";
    bfgts.decrement: CONFIDENCE, "50",
        "What a needless wait takes off, at no similarity";
    bfgts.decay: CONFIDENCE, "7",
        "What each predicted conflict takes off, likewise";
    bfgts.interval: Count(1..=MILLION, Any), "20",
        "Commits between a small transaction's similarities";
    bfgts.weight: Share, "0.5",
        "The weight in the averages of size and similarity";
    bfgts.cache_size: Bytes(64..=64 * KIB, PowerOfTwo), "2K",
        "The predictor unit's confidence cache";
    bfgts.cache_ways: Count(1..=1024, PowerOfTwo), "16",
        "Its associativity";

    signature.kind: Choice(SignatureKind::NAMES), "h3",
        "How a signature or an overflow filter encodes a set";
    signature.bits: Count(64..=1 << 16, PowerOfTwo), "2048",
        "Bits in a read or write signature";
    signature.hashes: Count(1..=8, PowerOfTwo), "4",
        "Hash functions of an h3 signature";

    xtm.max_losses: Count(0..=MILLION, Any), "3",
        "Failed validations before a transaction runs alone";
    xtm.elb_entries: Count(2..=4096, Any), "32",
        "Lines in xtm-e's eviction log buffer";

    vtm.buckets: Count(1..=1 << 20, PowerOfTwo), "4096",
        "Hash buckets of the XADT";
    vtm.filter_counters: Count(1..=1 << 20, PowerOfTwo), "16384",
        "Counters in the XF, the XADT's Bloom filter";

    explore.seed: Count(0..=u64::MAX, Any), "0",
        "With seed, seeds priorities and injection alone";
    explore.priorities: Flag, "false",
        "Run one thread at a time, by random priorities";
    explore.pause1: Limit, "none",
        "The point at which a thread lets all others go first";
    explore.pause2: Limit, "none",
        "A second such point";
    explore.pause3: Limit, "none",
        "A third such point";
    explore.patience: Count(1000..=TRILLION, Any), "1_000_000",
        "Most cycles that a thread waits for one ahead of it";
    explore.until: Limit, "none",
        "The cycle at which schedule and injection end";

    inject.aborts: Chance, "never",
        "How often an attempt at a transaction is aborted";
    inject.cause: Choice(InjectedCause::NAMES), "interrupt",
        "The cause that such an abort reports";
    inject.interrupts: Chance, "never",
        "How often a thread is preempted at a point";
    inject.evictions: Chance, "never",
        "How often a page that it needs is swapped out there";
};

impl Setting {
    /// Parses `value` into this setting's field.
    pub(super) fn store(&self, config: &mut Config, value: &str) -> Result<(), ConfigError> {
        let number = self.kind.parse(value).ok_or_else(|| self.refuse(value))?;
        (self.put)(config, number);
        Ok(())
    }

    /// Checks a field that may have been assigned directly.
    pub(super) fn check(&self, config: &Config) -> Result<(), ConfigError> {
        match (self.get)(config) {
            number if self.kind.allows(number) => Ok(()),
            number => Err(self.refuse(&number.to_string())),
        }
    }

    pub(super) fn json(&self, config: &Config) -> serde_json::Value {
        self.kind.json((self.get)(config))
    }

    pub(super) fn text(&self, config: &Config) -> String {
        match (&self.kind, self.json(config)) {
            (Bytes(..), _) => super::Size((self.get)(config)).to_string(),
            (Chance, _) => super::Rate((self.get)(config)).to_string(),
            (_, serde_json::Value::Null) => "none".to_owned(),
            (_, serde_json::Value::String(name)) => name,
            (_, value) => value.to_string(),
        }
    }

    fn refuse(&self, value: &str) -> ConfigError {
        ConfigError::BadValue {
            key: self.key,
            value: text::printable(value),
            takes: self.kind.to_string(),
            nearest: text::nearest(value, self.kind.names().iter().copied()),
        }
    }
}
