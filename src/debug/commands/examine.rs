//! `print` and `x`: values by their types, and memory by a format.

use super::{Call, CommandError, Outcome, Shell, change, code};
use crate::debug::source::Value;
use crate::text::printable;
use crate::types::VirtAddr;

/// The most items that one `x` shows.
const MAX_COUNT: u64 = 10_000;
/// Where `x/s` cuts a string.
const MAX_STRING: usize = 200;

pub fn print(shell: &mut Shell, call: &mut Call) -> Outcome {
    const CURE: &str = "choose one of x, d, u, o, t, c, a, f and s";
    let format = match call.format.parse::<char>() {
        Ok(letter) if Value::FORMATS.contains(letter) => Some(letter),
        _ if call.format.is_empty() => None,
        _ => return Err(CommandError::BadFormat(call.format.into(), CURE)),
    };
    if change::is_assignment(call.arguments) {
        return change::set(shell, call);
    }
    let value = shell.evaluate(call.arguments)?.show(format, &shell.view());
    call.say(format!("{} = {value}", printable(call.arguments)));
    Ok(())
}

/// What the last `x` did, which is the default for the next.
#[derive(Clone, Copy)]
pub struct Examined {
    count: u64,
    format: char,
    size: usize,
    next: Option<VirtAddr>,
}

impl Default for Examined {
    fn default() -> Self {
        Self {
            count: 1,
            format: 'x',
            size: 4,
            next: None,
        }
    }
}

impl Examined {
    /// These, changed by a format such as `4gx`.
    fn with(mut self, text: &str) -> Outcome<Self> {
        const CURE: &str = "write a count, one of x d u o t c a f s i, and one of b h w g";
        let bad = || CommandError::BadFormat(text.into(), CURE);
        let letters = text.trim_start_matches(|c: char| c.is_ascii_digit());
        self.count = match &text[..text.len() - letters.len()] {
            "" => 1,
            digits => digits.parse().map_err(|_| bad())?,
        };
        if self.count > MAX_COUNT {
            return Err(CommandError::too_many("items", self.count, MAX_COUNT));
        }
        let mut size = None;
        for letter in letters.chars() {
            match "bhwg".find(letter) {
                Some(power) => size = Some(1 << power),
                None if letter == 'i' || Value::FORMATS.contains(letter) => self.format = letter,
                None => return Err(bad()),
            }
        }
        self.size = match (self.format, size.unwrap_or(self.size)) {
            ('c', _) => 1,
            ('a', _) | ('f', 1 | 2) => 8,
            ('f', _) => size.unwrap_or(8),
            (_, size) => size,
        };
        Ok(self)
    }

    fn items_in_a_row(&self) -> u64 {
        match (self.format, self.size) {
            ('t', size) => (4 / size as u64).max(1),
            (_, 8) => 2,
            (_, 4) => 4,
            _ => 8,
        }
    }
}

pub fn memory(shell: &mut Shell, call: &mut Call) -> Outcome {
    let mut examined = match (call.format, call.arguments) {
        ("", "") => shell.examined,
        (format, _) => shell.examined.with(format)?,
    };
    let mut address = match (call.arguments, examined.next) {
        ("", Some(next)) => next,
        (expression, _) => shell.address(expression)?,
    };
    let mut left = examined.count;
    while left > 0 {
        let items = match examined.format {
            'i' | 's' => 1,
            _ => examined.items_in_a_row().min(left),
        };
        let (text, next) = match examined.format {
            'i' => code::instruction(shell, address)?,
            's' => string(shell, address)?,
            _ => row(shell, address, items, &examined)?,
        };
        call.say(text);
        (address, left) = (next, left - items);
    }
    examined.next = Some(address);
    shell.examined = examined;
    Ok(())
}

/// A line of `items` numbers, and the address after them.
fn row(
    shell: &Shell,
    start: VirtAddr,
    items: u64,
    &Examined { format, size, .. }: &Examined,
) -> Outcome<(String, VirtAddr)> {
    let mut text = code::labelled(&shell.debugger, start) + ":";
    let mut bytes = vec![0; items as usize * size];
    shell.view().read(start, &mut bytes)?;
    for item in bytes.chunks(size) {
        let bits = (item.iter().rev()).fold(0, |bits, &byte| bits << 8 | u64::from(byte));
        text += "  ";
        text += &match format {
            'a' => code::labelled(&shell.debugger, VirtAddr(bits)),
            _ => number(bits, size, format),
        };
    }
    Ok((text, start + bytes.len() as u64))
}

fn number(bits: u64, size: usize, format: char) -> String {
    let unused = u64::BITS as usize - 8 * size;
    let signed = (bits << unused) as i64 >> unused;
    match format {
        'd' => signed.to_string(),
        'u' => bits.to_string(),
        'o' => format!("0{bits:o}"),
        't' => format!("{bits:00$b}", 8 * size),
        'c' => format!("{bits} '{}'", (bits as u8).escape_ascii()),
        'f' if size == 4 => format!("{:?}", f32::from_bits(bits as u32)),
        'f' => format!("{:?}", f64::from_bits(bits)),
        _ => format!("0x{bits:00$x}", 2 * size),
    }
}

/// A line with the C string at `start`, and the address after it.
fn string(shell: &Shell, start: VirtAddr) -> Outcome<(String, VirtAddr)> {
    let view = shell.view();
    let mut bytes = Vec::new();
    while bytes.last() != Some(&0) && bytes.len() < MAX_STRING {
        let mut byte = [0];
        view.read(start + bytes.len() as u64, &mut byte)?;
        bytes.extend(byte);
    }
    let (text, more) = match bytes.strip_suffix(&[0]) {
        Some(whole) => (whole, ""),
        None => (&bytes[..], "..."),
    };
    let (label, text) = (code::labelled(&shell.debugger, start), text.escape_ascii());
    let line = format!("{label}:  \"{text}\"{more}");
    Ok((line, start + bytes.len() as u64))
}
