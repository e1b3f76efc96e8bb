//! Brings the contents of an older snapshot up to date, while they are still trees of values.
//!
//! A new field with `#[serde(default)]`, a new variant or a new setting needs nothing here. Any
//! other change to what is written needs a new row, and a snapshot of the new format for the tests.

use ciborium::Value;

use crate::config::Config;

/// The step from one format to the next.
struct Migration {
    settings: fn(Value) -> Value,
    contents: fn(Value, &Config) -> Value,
}

/// The first leads from format 1 to format 2.
const MIGRATIONS: &[Migration] = &[];

/// The format that this rvtm writes.
pub const FORMAT: u32 = 1 + MIGRATIONS.len() as u32;

/// The settings of a snapshot of this `format`, as the present one would have them.
pub fn settings(format: u32, tree: Value) -> Value {
    since(format).fold(tree, |tree, step| (step.settings)(tree))
}

/// The same for the rest of it.
pub fn contents(format: u32, tree: Value, config: &Config) -> Value {
    since(format).fold(tree, |tree, step| (step.contents)(tree, config))
}

fn since(format: u32) -> impl Iterator<Item = &'static Migration> {
    MIGRATIONS.iter().skip(format as usize - 1)
}
