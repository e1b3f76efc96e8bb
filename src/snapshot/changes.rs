//! Which settings a resumed run may have differently from its snapshot.
//!
//! The guest has built on some settings, and no run could have come to this state under others.
//! A setting that is not named here is one of those.

use thiserror::Error;

use crate::config::Config;
use crate::driver::Frozen;

/// These change no result.
const FREE: &[&str] = &[
    "max_cycles",
    "check",
    "sim.filter",
    "sim.engine",
    "sim.translate_after",
];

/// The design, the caches and the mode, by key or by group. Guest software asks for these anew
/// whenever it needs them.
const AT_REGION: &[&str] = &[
    "design",
    "mode",
    "fast_forward",
    "tm.",
    "manager.",
    "pts.",
    "bfgts.",
    "core.bandwidth_modifier",
    "core.epoch",
    "core.frequency",
    "core.boost_frequency",
    "core.boost_latency",
    "core.boost_threshold",
    "signature.",
    "xtm.",
    "vtm.",
    "kernel.interrupts",
    "log.mode",
    "log.buffer_entries",
    "cache.",
    "l1.",
    "l2.",
    "directory.",
    "network.",
    "bus.",
    "memory.latency",
    "memory.jitter",
    "sim.quantum",
];

/// `tm_malloc` cuts its blocks by the line size, or by this if that is larger.
const HEAP_UNIT: u64 = 64;

/// A setting that differs.
#[derive(Debug)]
pub struct Change {
    key: String,
    old: String,
    new: String,
}

impl std::fmt::Display for Change {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { key, old, new } = self;
        write!(f, "{key} cannot change from {old} to {new}")
    }
}

/// Why a run cannot go on under other settings.
#[derive(Debug, Error)]
pub enum Refusal {
    #[error("{0}, since the guest has built on it; leave it, or take a new snapshot with it")]
    Fixed(Change),
    #[error("{0} in the middle of a run; take the snapshot with --snapshot-at roi")]
    NotAtRegion(Change),
    #[error(
        "{0}, since a transaction was open at the snapshot; call tm_roi_begin() while no thread \
         has one"
    )]
    TransactionOpen(Change),
    #[error(
        "--check cannot start here, since a transaction was open at the snapshot; take it with \
         --check"
    )]
    Unchecked,
}

/// Makes `run`, which had the `old` settings, one with the `new`.
pub fn apply(run: &mut Frozen, at_region: bool, old: &Config, new: &Config) -> Result<(), Refusal> {
    let keeps_heap = old.cache.line_size.max(HEAP_UNIT) == new.cache.line_size.max(HEAP_UNIT);
    let is_fixed = |change: &Change| {
        !is_among(&change.key, AT_REGION) || change.key == "cache.line_size" && !keeps_heap
    };
    let pairs = old.settings().zip(new.settings());
    let changes = pairs.map(|((key, old), (_, new))| Change { key, old, new });
    let (fixed, others): (Vec<_>, Vec<_>) = changes
        .filter(|change| change.old != change.new && !is_among(&change.key, FREE))
        .partition(is_fixed);

    let is_open = run.has_open_transaction();
    match (fixed.into_iter().next(), others.into_iter().next()) {
        (Some(change), _) => return Err(Refusal::Fixed(change)),
        (None, Some(change)) if !at_region => return Err(Refusal::NotAtRegion(change)),
        (None, Some(change)) if is_open => return Err(Refusal::TransactionOpen(change)),
        (None, Some(_)) => run.adapt(old, new),
        (None, None) if is_open && new.check && !run.is_checked() => {
            return Err(Refusal::Unchecked);
        }
        (None, None) => {}
    }
    Ok(())
}

fn is_among(key: &str, names: &[&str]) -> bool {
    (names.iter()).any(|&name| key == name || name.ends_with('.') && key.starts_with(name))
}
