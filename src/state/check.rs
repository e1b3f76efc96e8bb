//! Checks on state that comes from a file. A checksum shows only that the file is as it was
//! written, so each part checks what it relies on before it runs.

use ciborium::Value;
use serde::Serialize;

/// Counts stay below this, so that a sum over all harts, or one more event, cannot overflow.
const COUNT_LIMIT: u64 = 1 << 56;

/// State that no run could have had. It names the part.
#[derive(Debug, thiserror::Error)]
#[error("{0} cannot be as it says")]
pub struct Inconsistent(pub &'static str);

/// Fails in the name of `part` unless it `holds`.
pub fn ensure(holds: bool, part: &'static str) -> Result<(), Inconsistent> {
    holds.then_some(()).ok_or(Inconsistent(part))
}

/// Fails unless all the numbers in `counts` could have been reached by counting.
pub fn ensure_counts(counts: &impl Serialize, part: &'static str) -> Result<(), Inconsistent> {
    let tree = Value::serialized(counts);
    ensure(tree.is_ok_and(|tree| is_modest(&tree)), part)
}

fn is_modest(tree: &Value) -> bool {
    match tree {
        Value::Integer(number) => *number < COUNT_LIMIT.into(),
        Value::Array(items) => items.iter().all(is_modest),
        Value::Map(entries) => entries.iter().all(|(_, value)| is_modest(value)),
        _ => true,
    }
}
