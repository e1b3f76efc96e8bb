//! `xquery`: what guest software may ask of the machine (`isa/xtm.md`, "Machine parameters").
//!
//! Built guests depend on these numbers, so none ever changes its meaning.

use crate::config::{Config, Design, LogMode, Manager};

const FLATTENS_NESTS: u64 = 1;

/// Parameter `number`, or 0 if there is none.
pub fn query(config: &Config, number: u64) -> u64 {
    match number {
        0 => config.harts as u64,
        1 => config.memory.size,
        2 => config.seed,
        3 => config.cache.line_size,
        4 => match config.design {
            Design::Logtm => 1,
        },
        5 => match config.log.mode {
            LogMode::L1 => 0,
            LogMode::L2 => 1,
            LogMode::Buffer => 2,
        },
        6 => config.log.granularity,
        7 => match config.tm.manager {
            Manager::None => 0,
            Manager::Backoff => 1,
        },
        8 => config.tm.backoff,
        9 => config.kernel.timeslice,
        10 => config.kernel.grace,
        11 => FLATTENS_NESTS,
        _ => 0,
    }
}
