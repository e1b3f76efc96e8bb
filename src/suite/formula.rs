//! Arithmetic on the statistics: `2 * (tm.commits + 1)`.

use serde_json::Value;

use super::statistics::look_up;
use crate::config::parse_size;
use crate::text::listed;

/// The operators, from those that bind least.
const LEVELS: [[char; 2]; 2] = [['+', '-'], ['*', '/']];

/// Bounds the depth of recursion.
const MAX_LENGTH: usize = 500;

#[derive(Clone)]
pub enum Formula {
    Number(f64),
    Key(String),
    Operation(Box<Formula>, char, Box<Formula>),
}

impl Formula {
    pub fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim();
        if text.len() > MAX_LENGTH {
            return Err(format!(
                "a formula has at most {MAX_LENGTH} characters; split it up"
            ));
        }
        if let Some((at, operator)) = LEVELS.iter().find_map(|level| last_outside(text, level)) {
            let (left, right) = (Self::parse(&text[..at])?, Self::parse(&text[at + 1..])?);
            return Ok(Self::Operation(left.into(), operator, right.into()));
        }
        if let Some(inner) = text
            .strip_prefix('(')
            .and_then(|rest| rest.strip_suffix(')'))
        {
            return Self::parse(inner);
        }
        let is_of_key = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '.';
        let operand = match text.chars().next() {
            None => return Err("a number or a key is missing".to_owned()),
            Some(first) if first.is_ascii_digit() => {
                let whole = parse_size(&text.to_ascii_lowercase()).map(|number| number as f64);
                whole.or_else(|| text.parse().ok()).map(Self::Number)
            }
            Some(_) => text.chars().all(is_of_key).then(|| Self::Key(text.into())),
        };
        operand.ok_or_else(|| {
            format!("`{text}` is no number or key; write it as in `tm.aborts <= 2 * (1_000 + 1)`")
        })
    }

    pub fn keys(&self) -> Vec<&str> {
        match self {
            Self::Number(_) => Vec::new(),
            Self::Key(key) => vec![key],
            Self::Operation(left, _, right) => [left.keys(), right.keys()].concat(),
        }
    }

    /// Its value, or why it has none. A list counts as its length.
    pub fn value(&self, statistics: &Value) -> Result<f64, String> {
        match self {
            Self::Number(number) => Ok(*number),
            Self::Key(key) => match look_up(statistics, key)? {
                Value::Array(rows) => Ok(rows.len() as f64),
                Value::Object(parts) => {
                    let parts = listed(&Vec::from_iter(parts.keys()), "or");
                    Err(format!("{key} is a group; choose its {parts}"))
                }
                value => (value.as_f64())
                    .ok_or_else(|| format!("{key} is {value}; compare it with text in quotes")),
            },
            Self::Operation(left, operator, right) => {
                match (left.value(statistics)?, operator, right.value(statistics)?) {
                    (left, '+', right) => Ok(left + right),
                    (left, '-', right) => Ok(left - right),
                    (left, '*', right) => Ok(left * right),
                    (_, _, 0.0) => Err("it divides by zero".to_owned()),
                    (left, _, right) => Ok(left / right),
                }
            }
        }
    }
}

/// The last of `operators` that is in no parentheses, and where it is.
fn last_outside(text: &str, operators: &[char]) -> Option<(usize, char)> {
    let mut depth = 0;
    text.char_indices().rev().find(|(_, c)| {
        depth += i32::from(*c == ')') - i32::from(*c == '(');
        depth == 0 && operators.contains(c)
    })
}
