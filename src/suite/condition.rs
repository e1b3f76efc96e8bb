//! Conditions on the statistics: `tm.aborts >= 2 * tm.commits + 1`.

use serde_json::Value;

use crate::config::parse_size;
use crate::text::{listed, nearest, offer};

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

const OPERATORS: [char; 4] = ['+', '-', '*', '/'];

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
    /// Each operand, after the operator before it. The first has `+`.
    Formula(Vec<(char, Operand)>),
}

#[derive(Clone)]
enum Operand {
    Number(f64),
    Key(String),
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
        match condition.keys().next() {
            Some(_) => Ok(condition.clone()),
            None => Err(format!(
                "`{text}` names no statistic; write it as in `tm.aborts >= 1`"
            )),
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
        let (left, right) = (
            self.left.number(statistics)?,
            self.right.number(statistics)?,
        );
        Ok(compare(&left, &right))
    }

    /// The value of each key that it names, as a phrase.
    pub fn seen(&self, statistics: &Value) -> String {
        let values = self.keys().filter_map(|key| {
            Some(match look_up(statistics, key).ok()? {
                Value::Array(rows) => format!("{key} is {}", rows.len()),
                value => format!("{key} is {value}"),
            })
        });
        listed(&Vec::from_iter(values), "and")
    }

    fn keys(&self) -> impl Iterator<Item = &str> {
        let terms = [&self.left, &self.right]
            .into_iter()
            .flat_map(|side| match side {
                Side::Formula(terms) => terms.as_slice(),
                Side::Text(_) => &[],
            });
        terms.filter_map(|(_, operand)| match operand {
            Operand::Key(key) => Some(key.as_str()),
            Operand::Number(_) => None,
        })
    }
}

impl Side {
    fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim();
        if let Some(quoted) = text
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'))
        {
            return Ok(Self::Text(quoted.to_owned()));
        }
        let operators = "+"
            .chars()
            .chain(text.chars().filter(|c| OPERATORS.contains(c)));
        let terms = operators.zip(text.split(OPERATORS));
        let terms = terms.map(|(operator, word)| Ok((operator, Operand::parse(word.trim())?)));
        terms.collect::<Result<_, _>>().map(Self::Formula)
    }

    /// Its value, if that is no number: a string, or `true`, `false` or `null`.
    fn text(&self, statistics: &Value) -> Option<String> {
        match self {
            Self::Text(text) => Some(text.clone()),
            Self::Formula(terms) => match &terms[..] {
                [(_, Operand::Key(key))] => match look_up(statistics, key).ok()? {
                    Value::String(text) => Some(text.clone()),
                    value @ (Value::Bool(_) | Value::Null) => Some(value.to_string()),
                    _ => None,
                },
                _ => None,
            },
        }
    }

    fn number(&self, statistics: &Value) -> Result<f64, String> {
        let terms = match self {
            Self::Formula(terms) => terms,
            Self::Text(text) => return Err(format!("\"{text}\" is compared with a number")),
        };
        let (mut sum, mut product) = (0.0, 0.0);
        for (operator, operand) in terms {
            let number = operand.number(statistics)?;
            match operator {
                '+' => (sum, product) = (sum + product, number),
                '-' => (sum, product) = (sum + product, -number),
                '*' => product *= number,
                _ if number == 0.0 => return Err("it divides by zero".to_owned()),
                _ => product /= number,
            }
        }
        Ok(sum + product)
    }
}

impl Operand {
    fn parse(word: &str) -> Result<Self, String> {
        let is_of_key = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '.';
        let operand = match word.chars().next() {
            None => return Err("a number or a key is missing".to_owned()),
            Some(first) if first.is_ascii_digit() => {
                let whole = parse_size(&word.to_ascii_lowercase()).map(|number| number as f64);
                whole.or_else(|| word.parse().ok()).map(Self::Number)
            }
            Some(_) => word.chars().all(is_of_key).then(|| Self::Key(word.into())),
        };
        operand.ok_or_else(|| {
            format!(
                "`{word}` is no number, key or quoted text; write it as in `tm.aborts <= 1_000`"
            )
        })
    }

    /// A list counts as its length.
    fn number(&self, statistics: &Value) -> Result<f64, String> {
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
        }
    }
}

fn look_up<'a>(statistics: &'a Value, key: &str) -> Result<&'a Value, String> {
    let found = statistics.pointer(&format!("/{}", key.replace('.', "/")));
    found.ok_or_else(|| {
        let leaves = leaves(statistics);
        let offer = offer(nearest(key, leaves.iter().map(|(key, _)| key.as_str())));
        format!("this run has no statistic `{key}`; {offer}--stats shows them all")
    })
}

/// Every plain value in `value`, under its dotted key.
pub fn leaves(value: &Value) -> Vec<(String, &Value)> {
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
