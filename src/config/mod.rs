//! Every setting of a run.
//!
//! `table` has a row for each field here, with its range, default and meaning; setting, checking,
//! listing and reporting all go through it. The rest of rvtm gets only validated configurations.

mod assemble;
mod cores;
mod design;
mod feature;
mod file;
mod kind;
mod managers;
mod parts;
mod preset;
mod resolution;
mod rules;
mod table;
#[cfg(test)]
mod tests;

use thiserror::Error;

pub use cores::{Boost, CoreConfig, Groups};
pub use design::{DESIGNS, Design};
pub use feature::Feature;
pub use kind::{Rate, Size, parse_count, parse_size};
pub use managers::{BfgtsConfig, Manager, ManagerConfig, PtsConfig};
pub use parts::{
    Detection, Granularity, Irrevocable, Overflow, TooDeep, Tracking, Traps, Versioning,
};
pub use preset::{MACHINES, Preset};
pub use resolution::{Duel, Resolution, Ruling};
pub use table::SETTINGS;

use crate::text::{self, offer};
use crate::types::scramble;
use kind::choice;
use table::Setting;

/// The machine to simulate, and how.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Config {
    pub harts: usize,
    pub design: Design,
    pub mode: Mode,
    pub fast_forward: bool,
    pub seed: u64,
    pub check: bool,
    pub max_cycles: Option<u64>,
    pub core: CoreConfig,
    pub memory: MemoryConfig,
    pub cache: LineConfig,
    pub l1: CacheConfig,
    pub l2: CacheConfig,
    pub directory: DirectoryConfig,
    pub network: NetworkConfig,
    pub bus: BusConfig,
    pub sim: SimConfig,
    pub simapi: SimapiConfig,
    pub kernel: KernelConfig,
    pub log: LogConfig,
    pub tm: TmConfig,
    pub manager: ManagerConfig,
    pub pts: PtsConfig,
    pub bfgts: BfgtsConfig,
    pub signature: SignatureConfig,
    pub xtm: XtmConfig,
    pub vtm: VtmConfig,
    pub swap: SwapConfig,
    pub io: IoConfig,
    pub explore: ExploreConfig,
    pub inject: InjectConfig,
}

/// The `memory.*` settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MemoryConfig {
    pub size: u64,
    pub latency: u64,
    pub jitter: u64,
}

/// The `cache.*` settings, which all caches share.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LineConfig {
    pub line_size: u64,
    pub protocol: Protocol,
    pub shared_l2: bool,
}

/// The `l1.*` or `l2.*` settings. The number of sets is a power of two.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CacheConfig {
    pub size: u64,
    pub ways: u64,
    pub latency: u64,
}

/// The `directory.*` settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DirectoryConfig {
    pub latency: u64,
}

/// The `network.*` settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NetworkConfig {
    pub kind: NetworkKind,
    pub link_latency: u64,
    pub hops: u64,
}

/// The `bus.*` settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BusConfig {
    pub latency: u64,
    pub width: u64,
}

/// The `sim.*` settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SimConfig {
    pub quantum: u64,
    pub engine: Engine,
    pub translate_after: u64,
    pub filter: bool,
}

/// The `simapi.*` settings, which the runtime behind `simapi.h` reads with `xquery`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SimapiConfig {
    pub cpus: u64,
    pub skip: u64,
    pub regions: Option<u64>,
}

/// The `kernel.*` settings, which the kernel stub reads with `xquery`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct KernelConfig {
    pub timeslice: u64,
    pub grace: u64,
    pub interrupts: InterruptPolicy,
    pub max_aborts: u64,
}

/// The `log.*` settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LogConfig {
    pub mode: LogMode,
    pub buffer_entries: u64,
    pub granularity: u64,
}

/// The `tm.*` settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TmConfig {
    pub predictor: Predictor,
    pub predictor_entries: u64,
    pub manager: Manager,
    pub backoff: u64,
    pub queue_stalled: bool,
    pub tracking: Tracking,
    pub levels: u64,
    pub too_deep: TooDeep,
    pub versioning: Versioning,
    pub detection: Detection,
    pub granularity: Granularity,
    pub resolution: Resolution,
    pub overflow: Overflow,
    pub traps: Traps,
    pub irrevocable: Irrevocable,
    pub max_retries: u64,
    pub victim_lines: u64,
    pub chip_log_lines: u64,
    pub utid_bits: u64,
}

/// The `signature.*` settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SignatureConfig {
    pub kind: SignatureKind,
    pub bits: u64,
    pub hashes: u64,
}

/// The `xtm.*` settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct XtmConfig {
    pub max_losses: u64,
    pub elb_entries: u64,
}

/// The `vtm.*` settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct VtmConfig {
    pub buckets: u64,
    pub filter_counters: u64,
}

/// The `swap.*` settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SwapConfig {
    pub size: u64,
    pub latency: u64,
}

/// The `io.*` settings: a periodic interrupt.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct IoConfig {
    pub period: u64,
    pub cost: u64,
    pub patience: u64,
}

/// The `explore.*` settings: a schedule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ExploreConfig {
    pub seed: u64,
    pub priorities: bool,
    pub pause1: Option<u64>,
    pub pause2: Option<u64>,
    pub pause3: Option<u64>,
    pub patience: u64,
    pub until: Option<u64>,
}

impl ExploreConfig {
    /// The points at which a thread falls behind all others.
    pub fn pauses(&self) -> [Option<u64>; 3] {
        [self.pause1, self.pause2, self.pause3]
    }
}

/// The `inject.*` settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct InjectConfig {
    pub aborts: Rate,
    pub cause: InjectedCause,
    pub interrupts: Rate,
    pub evictions: Rate,
}

impl InjectConfig {
    /// Whether it asks for what only the kernel stub can do.
    pub fn needs_kernel(&self) -> bool {
        self.interrupts != Rate::NEVER || self.evictions != Rate::NEVER
    }
}

choice! {
    /// What an injected abort gives as its cause.
    InjectedCause { Interrupt = "interrupt", Conflict = "conflict", Capacity = "capacity" }
}

choice! {
    /// How a miss finds the other copies of its line.
    NetworkKind { Directory = "directory", Broadcast = "broadcast", Bus = "bus" }
}

choice! {
    /// The states that a cached line can have.
    Protocol { Mesi = "mesi", Moesi = "moesi" }
}

choice! {
    /// How a signature encodes its lines.
    SignatureKind { BitSelect = "bit-select", H3 = "h3", Perfect = "perfect" }
}

choice! {
    /// What the kernel does with a transaction that an interrupt meets (Chung 2006).
    InterruptPolicy { Wait = "wait", Swap = "swap" }
}

choice! {
    /// Whether the caches are modelled.
    Mode { Timed = "timed", Fast = "fast" }
}

choice! {
    /// What executes guest instructions.
    Engine { Jit = "jit", Interpreter = "interpreter" }
}

choice! {
    /// Where the hardware writes undo records (Moore 4.1).
    LogMode { L1 = "l1", L2 = "l2", Buffer = "buffer", Software = "software" }
}

choice! {
    /// Which loads ask at once for the right to write (Moore 4.3).
    Predictor { None = "none", SingleEntry = "single-entry", LoadPc = "load-pc", Always = "always" }
}

/// Why settings were refused. Each message names a cure.
#[derive(Debug, Error)]
pub enum ConfigError {
    #[error("unknown setting `{key}`; {}`rvtm list settings` shows them all", offer(*.nearest))]
    UnknownKey {
        key: String,
        nearest: Option<&'static str>,
    },
    #[error("{key} cannot be `{value}`; {}it takes {takes}", offer(*.nearest))]
    BadValue {
        key: &'static str,
        value: String,
        takes: String,
        nearest: Option<&'static str>,
    },
    #[error("{why}; {cure}")]
    Impossible { why: String, cure: String },
    #[error(
        "no machine or file is called `{name}`; {}`rvtm list machines` shows the built-in ones",
        offer(*.nearest)
    )]
    UnknownMachine {
        name: String,
        nearest: Option<&'static str>,
    },
    #[error("cannot read the machine file {file}: {why}")]
    Unreadable { file: String, why: String },
    #[error("{file}:{line}: {why}")]
    InFile {
        file: String,
        line: usize,
        why: String,
    },
}

impl Default for Config {
    /// Moore's caches with in-cache logging, on four harts.
    fn default() -> Self {
        // Mere placeholders: the table has the defaults.
        let mut config = Self {
            harts: 0,
            design: Design::default(),
            mode: Mode::default(),
            fast_forward: false,
            seed: 0,
            check: false,
            max_cycles: None,
            core: CoreConfig::default(),
            memory: MemoryConfig::default(),
            cache: LineConfig::default(),
            l1: CacheConfig::default(),
            l2: CacheConfig::default(),
            directory: DirectoryConfig::default(),
            network: NetworkConfig::default(),
            bus: BusConfig::default(),
            sim: SimConfig::default(),
            simapi: SimapiConfig::default(),
            kernel: KernelConfig::default(),
            log: LogConfig::default(),
            tm: TmConfig::default(),
            manager: ManagerConfig::default(),
            pts: PtsConfig::default(),
            bfgts: BfgtsConfig::default(),
            signature: SignatureConfig::default(),
            xtm: XtmConfig::default(),
            vtm: VtmConfig::default(),
            swap: SwapConfig::default(),
            io: IoConfig::default(),
            explore: ExploreConfig::default(),
            inject: InjectConfig::default(),
        };
        for setting in SETTINGS {
            let stored = setting.store(&mut config, setting.default);
            stored.expect("every default is in range");
        }
        config
    }
}

impl Config {
    /// The 64-bit words in one signature. An exact set has none.
    pub fn signature_words(&self) -> u64 {
        match (self.tm.tracking, self.signature.kind) {
            (Tracking::Bits, _) | (_, SignatureKind::Perfect) => 0,
            (Tracking::Signatures, _) => self.signature.bits / u64::from(u64::BITS),
        }
    }

    /// Whether the machine has to look at each point of the program, for a schedule or to inject.
    pub fn is_disturbed(&self) -> bool {
        let Self {
            explore, inject, ..
        } = self;
        explore.priorities
            || explore.pauses().iter().any(Option::is_some)
            || explore.until.is_some()
            || inject.aborts != Rate::NEVER
            || inject.needs_kernel()
    }

    /// The random word with this `number`, for choices that disturb a run. The guest's own
    /// randomness does not depend on `explore.seed`, so nor does its output.
    pub fn draw(&self, number: u64) -> u64 {
        let words = [self.seed, self.explore.seed, number];
        (words.into_iter()).fold(u64::MAX, |seed, word| scramble(seed.wrapping_add(word)))
    }

    /// Changes one setting, if `value` is in its range. `validate` checks how settings combine.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), ConfigError> {
        find(key)?.store(self, value)
    }

    /// Checks that this machine can be built.
    pub fn validate(&self) -> Result<(), ConfigError> {
        for setting in SETTINGS {
            setting.check(self)?;
        }
        rules::check(self)
    }

    /// Every setting's key and value, as a user would type them.
    pub fn settings(&self) -> impl Iterator<Item = (String, String)> {
        (SETTINGS.iter()).map(|setting| (setting.key.to_owned(), setting.text(self)))
    }

    /// Every setting, with dots as nested objects and sizes in bytes.
    pub fn to_json(&self) -> serde_json::Value {
        let mut all = serde_json::json!({});
        for setting in SETTINGS {
            let parts = setting.key.split('.');
            *parts.fold(&mut all, |group, part| &mut group[part]) = setting.json(self);
        }
        all
    }
}

fn find(key: &str) -> Result<&'static Setting, ConfigError> {
    let found = SETTINGS.iter().find(|setting| setting.key == key);
    found.ok_or_else(|| ConfigError::UnknownKey {
        key: text::printable(key),
        nearest: text::nearest(key, SETTINGS.iter().map(|setting| setting.key)),
    })
}
