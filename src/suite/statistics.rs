//! A run's statistics as tests see them: values under dotted keys.

use serde_json::Value;

use crate::batch::Finished;
use crate::text::{nearest, offer};

/// As `--stats` would write them.
pub fn of(run: &Finished) -> Value {
    serde_json::to_value(&run.report).expect("the statistics are JSON")
}

/// The first thing in which two runs differ, their settings and the host's time aside.
pub fn difference(first: &Finished, second: &Finished) -> Option<String> {
    let (before, after) = (of(first), of(second));
    let results = |all| {
        let mut leaves = leaves(all);
        leaves.retain(|(key, _)| !key.starts_with("host.") && !key.starts_with("config."));
        leaves
    };
    let (before, after) = (results(&before), results(&after));
    let changed = before.iter().zip(&after).find(|(old, new)| old != new);
    match changed {
        Some(((key, old), (same, new))) if key == same => {
            Some(format!("{key} is {new}, not {old}"))
        }
        _ if before != after => Some("the lists in the statistics differ".to_owned()),
        _ if first.stdout != second.stdout => Some("standard output differs".to_owned()),
        _ if first.stderr != second.stderr => Some("standard error differs".to_owned()),
        _ => None,
    }
}

/// The value under a dotted key, or a message that offers the nearest.
pub fn look_up<'a>(statistics: &'a Value, key: &str) -> Result<&'a Value, String> {
    let found = statistics.pointer(&format!("/{}", key.replace('.', "/")));
    found.ok_or_else(|| {
        let leaves = leaves(statistics);
        let offer = offer(nearest(key, leaves.iter().map(|(key, _)| key.as_str())));
        format!("this run has no statistic `{key}`; {offer}--stats shows them all")
    })
}

/// Every plain value in `value`, under its dotted key.
fn leaves(value: &Value) -> Vec<(String, &Value)> {
    let parts: Vec<(String, &Value)> = match value {
        Value::Object(parts) => parts
            .iter()
            .map(|(name, part)| (name.clone(), part))
            .collect(),
        Value::Array(rows) => (0..).map(|at: usize| at.to_string()).zip(rows).collect(),
        _ => return vec![(String::new(), value)],
    };
    let mut found = Vec::new();
    for (name, part) in parts {
        for (rest, leaf) in leaves(part) {
            let dot = if rest.is_empty() { "" } else { "." };
            found.push((format!("{name}{dot}{rest}"), leaf));
        }
    }
    found
}
