//! Conditions on the statistics: `tm.aborts >= 2 * tm.commits + 1`.

use serde_json::Value;

use super::formula::Formula;
use super::statistics::look_up;
use crate::text::listed;

type Comparison = fn(&f64, &f64) -> bool;

/// Those of two characters come first, so that `<=` is not read as `<`.
const COMPARISONS: [(&str, Comparison); 6] = [
    ("==", f64::eq),
    ("!=", f64::ne),
    ("<=", f64::le),
    (">=", f64::ge),
    ("<", f64::lt),
    (">", f64::gt),
];

/// Two sides and a comparison.
#[derive(Clone)]
pub struct Condition {
    pub text: String,
    left: Side,
    comparison: (&'static str, Comparison),
    right: Side,
}

#[derive(Clone)]
enum Side {
    Text(String),
    Formula(Formula),
}

impl Condition {
    pub fn parse(text: &str) -> Result<Self, String> {
        let found = COMPARISONS
            .iter()
            .filter_map(|row| Some((text.find(row.0)?, *row)));
        let Some((at, comparison)) = found.min_by_key(|&(at, _)| at) else {
            let symbols = listed(&COMPARISONS.map(|row| row.0), "or");
            return Err(format!("`{text}` compares nothing; use {symbols}"));
        };
        let condition = Self {
            text: text.to_owned(),
            left: Side::parse(&text[..at])?,
            comparison,
            right: Side::parse(&text[at + comparison.0.len()..])?,
        };
        match condition.keys().is_empty() {
            true => Err(format!(
                "`{text}` names no statistic; write it as in `tm.aborts >= 1`"
            )),
            false => Ok(condition),
        }
    }

    /// Whether it holds, or else why it cannot be judged.
    pub fn holds(&self, statistics: &Value) -> Result<bool, String> {
        let (symbol, compare) = self.comparison;
        if let (Some(left), Some(right)) = (self.left.text(statistics), self.right.text(statistics))
        {
            return match symbol {
                "==" | "!=" => Ok((left == right) == (symbol == "==")),
                _ => Err("text can be compared only with == and !=".to_owned()),
            };
        }
        // A key that does not exist is the likelier mistake than text beside a number.
        (self.keys().into_iter()).try_for_each(|key| look_up(statistics, key).map(drop))?;
        let (left, right) = (
            self.left.number(statistics)?,
            self.right.number(statistics)?,
        );
        Ok(compare(&left, &right))
    }

    /// The value of each key that it names, as a phrase.
    pub fn seen(&self, statistics: &Value) -> String {
        let values = self.keys().into_iter().filter_map(|key| {
            Some(match look_up(statistics, key).ok()? {
                Value::Array(rows) => format!("{key} is {}", rows.len()),
                value => format!("{key} is {value}"),
            })
        });
        listed(&Vec::from_iter(values), "and")
    }

    /// Each once.
    fn keys(&self) -> Vec<&str> {
        let mut keys = Vec::new();
        for key in [&self.left, &self.right].into_iter().flat_map(Side::keys) {
            if !keys.contains(&key) {
                keys.push(key);
            }
        }
        keys
    }
}

impl Side {
    fn parse(text: &str) -> Result<Self, String> {
        match (text.trim().strip_prefix('"')).and_then(|rest| rest.strip_suffix('"')) {
            Some(quoted) => Ok(Self::Text(quoted.to_owned())),
            None => Formula::parse(text).map(Self::Formula),
        }
    }

    fn keys(&self) -> Vec<&str> {
        match self {
            Self::Text(_) => Vec::new(),
            Self::Formula(formula) => formula.keys(),
        }
    }

    /// Its value, if that is no number: a string, or `true`, `false` or `null`.
    fn text(&self, statistics: &Value) -> Option<String> {
        match self {
            Self::Text(text) => Some(text.clone()),
            Self::Formula(Formula::Key(key)) => match look_up(statistics, key).ok()? {
                Value::String(text) => Some(text.clone()),
                value @ (Value::Bool(_) | Value::Null) => Some(value.to_string()),
                _ => None,
            },
            Self::Formula(_) => None,
        }
    }

    fn number(&self, statistics: &Value) -> Result<f64, String> {
        match self {
            Self::Text(text) => Err(format!("\"{text}\" is compared with a number")),
            Self::Formula(formula) => formula.value(statistics),
        }
    }
}
