//! `xquery`: what guest software may ask of the machine (`isa/xtm.md`, "Machine parameters").
//!
//! Built guests depend on these numbers, so none ever changes its meaning.

use super::Machine;
use crate::config::{
    Config, InterruptPolicy, Irrevocable, LogMode, Overflow, Rate, TooDeep, Tracking, Versioning,
};
use crate::isa::csr;
use crate::tm::Fault;
use crate::types::HartId;

/// The one parameter that reading changes: see `points`.
pub const REQUEST: u64 = 80;

/// A share, in the 65,536ths that guest software reckons in.
fn fraction(rate: Rate) -> u64 {
    (rate.0 << u16::BITS) / Rate::ALWAYS.0
}

/// The bits of parameter 11, from the lowest.
fn features(config: &Config) -> u64 {
    let tm = config.tm;
    let bits = [
        tm.tracking == Tracking::Bits && tm.too_deep == TooDeep::Flatten,
        config.suspends(),
        !config.has_xtm(),
        tm.versioning.is_in_hardware(),
        tm.versioning == Versioning::None,
        matches!(tm.irrevocable, Irrevocable::Metadata | Irrevocable::Token),
        tm.overflow == Overflow::Lines,
        tm.irrevocable == Irrevocable::Lock,
    ];
    (bits.into_iter().rev()).fold(0, |word, bit| word << 1 | u64::from(bit))
}

/// Parameter `number` for `hart`, or 0 if there is none.
pub fn query(machine: &Machine, hart: HartId, number: u64) -> u64 {
    let register = |number| machine.tm.read_csr(hart, number).unwrap_or(0);
    let config = &machine.config;
    match number {
        0 => config.harts as u64,
        1 => config.memory.size,
        2 => config.seed,
        3 => config.cache.line_size,
        4 => config.design as u64 + 1,
        5 => match config.log.mode {
            LogMode::L1 => 0,
            LogMode::L2 => 1,
            LogMode::Buffer => 2,
            LogMode::Software => 3,
        },
        6 => config.log.granularity,
        7 => config.tm.manager as u64,
        8 => config.tm.backoff,
        9 => config.kernel.timeslice,
        10 => config.kernel.grace,
        11 => features(config),
        12 => config.signature_words(),
        13 => match config.kernel.interrupts {
            InterruptPolicy::Wait => 0,
            InterruptPolicy::Swap => 1,
        },
        14 => config.kernel.max_aborts,
        15 => config.xtm.max_losses,
        16 => config.io.period,
        17 => config.io.cost,
        18 => config.io.patience,
        19 => config.retry_limit().unwrap_or(0),
        20 => config.manager.yield_after,
        21 => config.manager.patience,
        22 => fraction(config.manager.alpha),
        23 => fraction(config.manager.pressure),
        24 => config.manager.small,
        25 if config.aids_manager() => config.manager.bloom_bits / u64::from(u64::BITS),
        26 => config.core.boost.has_clusters().into(),
        27 => config.pts.max,
        28 => config.pts.threshold,
        29 => config.pts.step,
        30 => config.pts.split,
        31 => fraction(config.pts.short_cut),
        32 => fraction(config.pts.switch),
        33 => config.bfgts.max,
        34 => config.bfgts.threshold,
        35 => config.bfgts.increment,
        36 => config.bfgts.decrement,
        37 => config.bfgts.decay,
        38 => config.bfgts.interval,
        39 => fraction(config.bfgts.weight),
        40 => config.core.threads as u64,
        48 => config.simapi.cpus,
        49 => config.simapi.skip,
        50 => config.simapi.regions.unwrap_or(0),
        64 => register(csr::STMESCAPE),
        65 => register(csr::STMFLOOR),
        66 => machine.tm.unit(hart).transaction.flattened,
        67 if machine.software_logs(hart) => config.log.granularity,
        68 => machine.tm.unit(hart).irrevocable.into(),
        69 => register(csr::STMSTAMP),
        70 => machine.tm.unit(hart).heeds_lock().into(),
        71 => hart.0.into(),
        255 => machine.tm.has_fault(Fault::SkippedValidation).into(),
        _ => 0,
    }
}
