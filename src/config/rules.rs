//! The rules that bind one setting to another. Each refusal says why, and what would work.

use super::{CacheConfig, Config, ConfigError, Mode, Size, find};
use crate::text::listed;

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
    Ok(())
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
