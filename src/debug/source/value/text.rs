//! Floats, characters and strings, as GDB writes them.

use super::show::{MAX_ELEMENTS, REPEATS};

/// As `printf` does for `%.{digits}g`.
pub fn float(value: f64, digits: usize) -> String {
    const SMALLEST_PLAIN: i32 = -4;
    let trimmed = |text: &str| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text.to_owned(),
    };
    let scientific = format!("{value:.*e}", digits - 1);
    let parts = scientific.split_once('e');
    match parts.and_then(|(mantissa, exponent)| Some((mantissa, exponent.parse().ok()?))) {
        None => scientific.to_lowercase(),
        Some((_, exponent)) if (SMALLEST_PLAIN..digits as i32).contains(&exponent) => trimmed(
            &format!("{value:.*}", (digits as i32 - 1 - exponent) as usize),
        ),
        Some((mantissa, exponent)) => format!("{}e{exponent:+03}", trimmed(mantissa)),
    }
}

pub fn character(byte: u8) -> String {
    quoted(&[byte], '\'')
}

/// The start of a string, in which a long run of one character stands apart.
pub fn string(bytes: &[u8], mut goes_on: bool) -> String {
    let mut parts = Vec::new();
    let mut plain = Vec::new();
    let mut shown = 0;
    for run in bytes.chunk_by(PartialEq::eq) {
        if shown >= MAX_ELEMENTS {
            goes_on = true;
            break;
        }
        if run.len() > REPEATS {
            parts.extend((!plain.is_empty()).then(|| quoted(&plain, '"')));
            parts.push(format!(
                "{} <repeats {} times>",
                character(run[0]),
                run.len()
            ));
            plain.clear();
            shown += REPEATS;
        } else {
            plain.extend(run);
            shown += run.len();
        }
    }
    if !plain.is_empty() || parts.is_empty() {
        parts.push(quoted(&plain, '"'));
    }
    parts.join(", ") + if goes_on { "..." } else { "" }
}

fn quoted(bytes: &[u8], quote: char) -> String {
    let mut text = String::from(quote);
    let octal = |text: &mut String, bytes: &[u8]| {
        text.extend(bytes.iter().map(|byte| format!("\\{byte:03o}")));
    };
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            let plain = c.to_string();
            match ESCAPES.iter().find(|&&(_, byte)| c == byte.into()) {
                Some(&(letter, _)) => text.extend(['\\', letter]),
                None if c == quote || c == '\\' => text.extend(['\\', c]),
                None if crate::text::printable(&plain) == plain => text.push(c),
                None => octal(&mut text, plain.as_bytes()),
            }
        }
        octal(&mut text, chunk.invalid());
    }
    text.push(quote);
    text
}

/// The letters that C puts after a backslash, and the bytes that they stand for.
pub const ESCAPES: [(char, u8); 7] = [
    ('a', 7),
    ('b', 8),
    ('t', b'\t'),
    ('n', b'\n'),
    ('v', 11),
    ('f', 12),
    ('r', b'\r'),
];
