//! The rules that bind one setting to another. Each refusal says why, and what would work.

use super::{
    Boost, CacheConfig, Config, ConfigError, Detection, Granularity, Irrevocable, LogMode, Mode,
    Overflow, Size, TooDeep, Tracking, Traps, Versioning, find,
};
use crate::text::listed;

/// Timestamps are cycles, so a hart must not get from one transaction to another thread's in one.
const MOST_BOOST: u64 = 16;

/// Checks a configuration whose settings are each in range.
pub fn check(config: &Config) -> Result<(), ConfigError> {
    let line = config.cache.line_size;
    check_shape("l1", &config.l1, line)?;
    check_shape("l2", &config.l2, line)?;

    let (l1, l2) = (Size(config.l1.size), Size(config.l2.size));
    if l2.0 < l1.0 {
        return Err(ConfigError::Impossible {
            why: format!("l2.size={l2} is less than l1.size={l1}, but the L2 includes the L1"),
            cure: format!("set l2.size to {l1} or more, or l1.size to {l2} or less"),
        });
    }
    let block = config.log.granularity;
    if block > line {
        return Err(ConfigError::Impossible {
            why: format!(
                "log.granularity={block} is more than cache.line_size={line}, so a rollback \
                 would restore bytes that the transaction does not own"
            ),
            cure: format!("set log.granularity to {line} or less"),
        });
    }
    if config.fast_forward && config.mode == Mode::Fast {
        return Err(ConfigError::Impossible {
            why: "--fast-forward switches to timed mode, which --mode fast rules out".to_owned(),
            cure: "give only one of them".to_owned(),
        });
    }
    let (low, high) = (config.core.frequency, config.core.boost_frequency);
    if !(low..=low * MOST_BOOST).contains(&high) && config.core.boost != Boost::Off {
        return Err(ConfigError::Impossible {
            why: format!("core.boost_frequency={high} is no boost for core.frequency={low}"),
            cure: format!("make it from 1 to {MOST_BOOST} times that"),
        });
    }
    check_parts(config)
}

/// Each row is a part that is chosen, whether what it needs is there, the reason, and the cure.
fn check_parts(config: &Config) -> Result<(), ConfigError> {
    let tm = config.tm;
    let (logs, in_hardware) = (
        tm.versioning == Versioning::Log,
        tm.versioning.is_in_hardware(),
    );
    let (buffers, is_lazy) = (
        tm.versioning == Versioning::Buffer,
        tm.detection == Detection::Commit,
    );
    let moves_pages = matches!(tm.overflow, Overflow::Pages | Overflow::Lines);
    let on_chip = "tm.versioning=buffer or chip-log";
    let one_version = "a shared L1 cannot hold one hart's uncommitted lines beside another's view";
    let in_place = "logtm, logtm-se or logtm-bcast";
    #[rustfmt::skip]
    let rows = [
        ("tm.detection", is_lazy, buffers,
         "stores in place would be seen before their conflicts are found", "tm.versioning=buffer"),
        ("tm.granularity", tm.granularity == Granularity::Word, is_lazy,
         "a store takes its whole line from the other caches", "tm.detection=commit"),
        ("tm.tracking", tm.tracking == Tracking::Signatures, logs,
         "a signature cannot list the lines to write back or discard", "tm.versioning=log"),
        ("log.mode", config.log.mode == LogMode::Software, logs,
         "there is no log for software to write", "tm.versioning=log"),
        ("tm.overflow", tm.overflow == Overflow::Sticky, logs,
         "only a line whose old value is in memory can leave the cache",
         "tm.overflow=abort or xtm"),
        ("tm.overflow", tm.overflow != Overflow::Sticky, !logs,
         "a transaction with an undo log never outgrows the cache", "tm.overflow=sticky"),
        ("tm.overflow", moves_pages, is_lazy,
         "private pages are validated at the commit", "tm.detection=commit"),
        ("tm.overflow", tm.overflow == Overflow::Xadt, buffers && !is_lazy,
         "the XADT holds new values, and is searched on a miss",
         "tm.versioning=buffer and tm.detection=access"),
        ("tm.too_deep", tm.too_deep == TooDeep::Xtm, config.has_xtm(),
         "under tm.overflow=abort there is no XTM", "tm.too_deep=flatten"),
        ("tm.traps", tm.traps == Traps::Abort, in_hardware,
         "the hardware must roll back before the handler runs", on_chip),
        ("tm.traps", tm.traps == Traps::Abort, !config.has_xtm(),
         "virtualizing takes traps that a transaction survives", "tm.overflow=abort"),
        ("tm.irrevocable", tm.irrevocable == Irrevocable::Token, is_lazy,
         "only commits that are broadcast take a token", "tm.detection=commit"),
        ("tm.irrevocable", tm.irrevocable == Irrevocable::Token, !moves_pages,
         "an access to a private page would not meet the token's holder",
         "tm.overflow=abort or xtm"),
        ("tm.irrevocable", tm.irrevocable == Irrevocable::Metadata, in_hardware && !is_lazy,
         "each access must meet the metadata, and give way to it at once",
         "tm.detection=access, and tm.versioning=buffer or chip-log"),
        ("tm.irrevocable", tm.irrevocable == Irrevocable::Lock, in_hardware && !config.has_xtm(),
         "taking the lock must abort every transaction at once",
         "tm.overflow=abort, and tm.versioning=buffer or chip-log"),
        ("tm.manager", tm.manager.predicts(), logs,
         "it learns from the transaction id in a NACK, and from Bloom filters that only LogTM's \
          hardware has", in_place),
        ("core.threads", config.core.threads > 1, !in_hardware, one_version, in_place),
        ("core.boost", config.core.boost == Boost::Ntc, !in_hardware, one_version, in_place),
    ];
    let broken = (rows.into_iter()).find(|&(_, is_chosen, is_met, ..)| is_chosen && !is_met);
    let Some((key, _, _, why, cure)) = broken else {
        return Ok(());
    };
    let (value, design) = (find(key)?.text(config), config.design);
    Err(ConfigError::Impossible {
        why: format!("{key}={value} cannot work with the other parts of {design}: {why}"),
        cure: format!("it would take {cure}"),
    })
}

/// A cache is indexed by address bits, so it needs a power of two of whole sets.
fn check_shape(name: &str, cache: &CacheConfig, line: u64) -> Result<(), ConfigError> {
    let CacheConfig { size, ways, .. } = *cache;
    let fits =
        |ways: u64| size.is_multiple_of(ways * line) && (size / ways / line).is_power_of_two();
    if fits(ways) {
        return Ok(());
    }
    let set = ways * line;
    let problem = match (size / set, size % set) {
        (0, _) => format!("is less than one set of {set} bytes"),
        (sets, 0) => format!("makes {sets} sets, which is not a power of two"),
        _ => format!("is not a whole number of {set}-byte sets"),
    };

    let (size_key, ways_key) = (format!("{name}.size"), format!("{name}.ways"));
    let (size_kind, ways_kind) = (&find(&size_key)?.kind, &find(&ways_key)?.kind);
    let larger = size.div_ceil(set).next_power_of_two() * set;
    let sizes = [larger / 2, larger].into_iter();
    let sizes = sizes.filter(|&size| size >= set && size_kind.allows(size));
    let other_ways = (1..).take_while(|&ways| ways_kind.allows(ways));
    let other_ways = other_ways.filter(|&ways| fits(ways));
    let cures: Vec<String> = sizes
        .map(|size| format!("{size_key}={}", Size(size)))
        .chain(
            other_ways
                .min_by_key(|other| other.abs_diff(ways))
                .map(|ways| format!("{ways_key}={ways}")),
        )
        .collect();
    Err(ConfigError::Impossible {
        why: format!(
            "impossible cache: {size_key}={} with {ways_key}={ways} and {line}-byte lines \
             {problem}",
            Size(size)
        ),
        cure: format!("{} would work", listed(&cures, "or")),
    })
}
