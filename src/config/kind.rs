//! The types of setting: how each is typed, checked and shown.
//!
//! Between text and field every value is a `u64`: a flag is 0 or 1, a choice is its position, a
//! chance is in millionths, and no limit is 0.

use std::fmt;
use std::ops::RangeInclusive;

use serde_json::Value;

use crate::text::{grouped, listed};
use crate::types::PAGE_SIZE;

pub const KIB: u64 = 1 << 10;
pub const MIB: u64 = 1 << 20;
pub const GIB: u64 = 1 << 30;

/// Largest first. `K`, `KB` and `KiB` all mean 1,024 bytes, as they do to cache designers.
const UNITS: [(char, u64); 4] = [('T', 1 << 40), ('G', GIB), ('M', MIB), ('K', KIB)];

/// The type and range of a setting.
pub enum Kind {
    Count(RangeInclusive<u64>, Step),
    Bytes(RangeInclusive<u64>, Step),
    /// A positive count, or `none`.
    Limit,
    Chance,
    /// The same numbers, for a weight or a threshold, of which `never` would say the wrong thing.
    Share,
    Flag,
    Choice(&'static [&'static str]),
}

/// Which numbers in a range are allowed.
pub enum Step {
    Any,
    PowerOfTwo,
    Page,
}

impl Kind {
    /// The value that `text` spells, if it is allowed.
    pub fn parse(&self, text: &str) -> Option<u64> {
        let text = text.trim().to_ascii_lowercase();
        let number = match (self, text.as_str()) {
            (Self::Count(..), _) => parse_count(&text)?,
            (Self::Bytes(..), _) => parse_size(&text)?,
            (Self::Limit, "none" | "null") => 0,
            (Self::Limit, _) => parse_count(&text).filter(|&limit| limit > 0)?,
            (Self::Share, "never" | "always") => return None,
            (Self::Chance | Self::Share, _) => Rate::parse(&text)?.0,
            (Self::Flag, "true" | "on" | "yes" | "1") => 1,
            (Self::Flag, "false" | "off" | "no" | "0") => 0,
            (Self::Flag, _) => return None,
            (Self::Choice(names), _) => names.iter().position(|name| *name == text)? as u64,
        };
        self.allows(number).then_some(number)
    }

    /// Whether `number` is in range.
    pub fn allows(&self, number: u64) -> bool {
        let (Self::Count(range, step) | Self::Bytes(range, step)) = self else {
            return !matches!(self, Self::Chance | Self::Share) || number <= Rate::ALWAYS.0;
        };
        range.contains(&number)
            && match step {
                Step::Any => true,
                Step::PowerOfTwo => number.is_power_of_two(),
                Step::Page => number.is_multiple_of(PAGE_SIZE),
            }
    }

    /// The words that it takes, if any.
    pub fn names(&self) -> &'static [&'static str] {
        match self {
            Self::Count(..) | Self::Bytes(..) | Self::Share => &[],
            Self::Limit => &["none"],
            Self::Chance => &["never", "always"],
            Self::Flag => &["true", "false"],
            Self::Choice(names) => names,
        }
    }

    /// How the statistics show `number`.
    pub fn json(&self, number: u64) -> Value {
        match self {
            Self::Limit if number == 0 => Value::Null,
            Self::Count(..) | Self::Bytes(..) | Self::Limit => number.into(),
            Self::Chance | Self::Share => (number as f64 / Rate::ALWAYS.0 as f64).into(),
            Self::Flag => (number != 0).into(),
            Self::Choice(names) => names[number as usize].into(),
        }
    }
}

impl fmt::Display for Kind {
    /// Completes "it takes ...".
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (noun, show, range, step): (_, fn(u64) -> String, _, _) = match self {
            Self::Count(range, step) => ("number", show_count, range, step),
            Self::Bytes(range, step) => ("size", |bytes| Size(bytes).to_string(), range, step),
            Self::Limit => return f.write_str("a number from 1 up, or none"),
            Self::Chance => {
                return f.write_str("never, always, or a share such as 0.25 or 0.0001%");
            }
            Self::Share => return f.write_str("a share from 0 to 1, such as 0.25 or 25%"),
            Self::Flag | Self::Choice(_) => return f.write_str(&listed(self.names(), "or")),
        };
        let (least, most) = (show(*range.start()), show(*range.end()));
        match step {
            Step::Any => write!(f, "a {noun} from {least} to {most}"),
            Step::PowerOfTwo => write!(f, "a power of two from {least} to {most}"),
            Step::Page => write!(
                f,
                "a multiple of {} from {least} to {most}",
                Size(PAGE_SIZE)
            ),
        }
    }
}

/// A number of bytes, shown as one would type it: `64`, `16K`.
pub struct Size(pub u64);

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let fits = |(_, unit): &(char, u64)| self.0 > 0 && self.0.is_multiple_of(*unit);
        match UNITS.into_iter().find(fits) {
            Some((letter, unit)) => write!(f, "{}{letter}", self.0 / unit),
            None => write!(f, "{}", self.0),
        }
    }
}

/// A chance, in millionths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rate(pub u64);

impl Rate {
    pub const NEVER: Self = Self(0);
    pub const ALWAYS: Self = Self(1_000_000);

    /// Reads `always`, `0.25`, `25%` or `1e-6`. Rounding could turn a chance into none, so a finer
    /// one is refused.
    fn parse(text: &str) -> Option<Self> {
        let (number, unit) = match (text, text.strip_suffix('%')) {
            ("never", _) => return Some(Self::NEVER),
            ("always", _) => return Some(Self::ALWAYS),
            (_, Some(number)) => (number.trim_end(), Self::ALWAYS.0 / 100),
            (_, None) => (text, Self::ALWAYS.0),
        };
        let exact = number.parse::<f64>().ok()? * unit as f64;
        let whole = exact.round();
        (whole >= 0.0 && (exact - whole).abs() <= whole * 1e-12).then_some(Self(whole as u64))
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::NEVER => f.write_str("never"),
            Self::ALWAYS => f.write_str("always"),
            Self(millionths) => write!(f, "{}", millionths as f64 / Self::ALWAYS.0 as f64),
        }
    }
}

fn show_count(count: u64) -> String {
    match count {
        ..10_000 => count.to_string(),
        u64::MAX => "2^64-1".to_owned(),
        _ => grouped(count).replace(',', "_"),
    }
}

/// Reads `1000000`, `1_000_000`, `1e6` or `0xf4240`.
pub fn parse_count(text: &str) -> Option<u64> {
    let text = text.replace('_', "");
    if let Some(digits) = text.strip_prefix("0x") {
        return u64::from_str_radix(digits, 16).ok();
    }
    let (number, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    scale(number, 10_u64.checked_pow(exponent.parse().ok()?)?)
}

/// Reads a count of bytes, or a number and a unit: `16k`, `16 kib`, `1.5m`.
pub fn parse_size(text: &str) -> Option<u64> {
    parse_count(text).or_else(|| {
        let (number, suffix) = text.split_at(text.find(char::is_alphabetic)?);
        let names_unit = |&(letter, _): &(char, u64)| {
            let rest = suffix.strip_prefix(letter.to_ascii_lowercase());
            matches!(rest, Some("" | "b" | "i" | "ib"))
        };
        let unit = match suffix {
            "b" => 1,
            _ => UNITS.into_iter().find(names_unit)?.1,
        };
        scale(&number.trim_end().replace('_', ""), unit)
    })
}

/// A decimal times `factor`, if that is exactly a whole number.
fn scale(decimal: &str, factor: u64) -> Option<u64> {
    let (whole, fraction) = decimal.split_once('.').unwrap_or((decimal, ""));
    // Half the world writes a thousand as 1.000, so a bare number takes no fraction.
    if factor == 1 && !fraction.is_empty() {
        return None;
    }
    let digits: u128 = format!("{whole}{fraction}").parse().ok()?;
    let divisor = 10_u128.checked_pow(fraction.len().try_into().ok()?)?;
    let product = digits.checked_mul(factor.into())?;
    let exact = product.is_multiple_of(divisor).then(|| product / divisor)?;
    exact.try_into().ok()
}

/// A type that a field of `Config` can have.
pub trait Field {
    fn to_number(&self) -> u64;
    /// `number` has passed its setting's `Kind`.
    fn from_number(number: u64) -> Self;
}

macro_rules! field {
    ($type:ty, |$value:ident| $to:expr, |$number:ident| $from:expr) => {
        impl $crate::config::kind::Field for $type {
            fn to_number(&self) -> u64 {
                let $value = *self;
                $to
            }

            fn from_number($number: u64) -> Self {
                $from
            }
        }
    };
}

field!(u64, |value| value, |number| number);
field!(usize, |value| value as u64, |number| number as usize);
field!(Rate, |value| value.0, |number| Self(number));
field!(bool, |value| value.into(), |number| number != 0);
field!(Option<u64>, |value| value.unwrap_or(0), |number| {
    (number > 0).then_some(number)
});

/// Declares an enum that a setting chooses from, with each variant's name.
macro_rules! choice {
    ($(#[$doc:meta])* $type:ident { $($(#[$about:meta])* $variant:ident = $name:literal),+ $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub enum $type {
            #[default]
            $($(#[$about])* $variant),+
        }

        impl $type {
            pub(in $crate::config) const NAMES: &[&str] = &[$($name),+];
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.pad(Self::NAMES[*self as usize])
            }
        }

        $crate::config::kind::field!($type, |value| value as u64, |number| {
            [$(Self::$variant),+][number as usize]
        });
    };
}

pub(super) use {choice, field};
