//! Reads the words, numbers and strings of one statement. Spaces between them are passed over.

use crate::asm::fault::{Fault, Result, Site, quoted};

/// A position in a statement. A copy looks ahead.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    /// It never begins with a space.
    rest: &'a str,
    length: usize,
    start: Site,
    is_verbatim: bool,
}

pub fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.' | '$')
}

/// Whether `word` can name a symbol.
pub fn is_name(word: &str) -> bool {
    word.starts_with(|c: char| !c.is_ascii_digit()) && word != "." && word.chars().all(is_name_part)
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, start: Site, is_verbatim: bool) -> Self {
        Self {
            rest: text.trim_start(),
            length: text.len(),
            start,
            is_verbatim,
        }
    }

    pub fn site(&self) -> Site {
        let read = (self.length - self.rest.len()) as u32;
        Site {
            column: self.start.column + if self.is_verbatim { read } else { 0 },
            ..self.start
        }
    }

    pub fn rest(&self) -> &'a str {
        self.rest
    }

    pub fn is_done(&self) -> bool {
        self.rest.is_empty()
    }

    /// Whether an operand ends here.
    pub fn is_at_comma_or_done(&self) -> bool {
        self.is_done() || self.rest.starts_with(',')
    }

    pub fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start();
        taken
    }

    pub fn take_rest(&mut self) -> &'a str {
        self.take(self.rest.len())
    }

    pub fn take_while(&mut self, is_part: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.len() - self.rest.trim_start_matches(is_part).len())
    }

    /// What has been read since `earlier`.
    pub fn since(&self, earlier: Self) -> &'a str {
        earlier.rest[..earlier.rest.len() - self.rest.len()].trim_end()
    }

    /// Passes over `token`, if that is next.
    pub fn eat(&mut self, token: &str) -> bool {
        let is_next = self.rest.starts_with(token);
        if is_next {
            self.take(token.len());
        }
        is_next
    }

    pub fn expect(&mut self, token: &str) -> Result {
        match self.eat(token) {
            true => Ok(()),
            false => Err(self.expected(&quoted(token))),
        }
    }

    /// A name or a number.
    pub fn word(&mut self) -> Option<&'a str> {
        Some(self.take_while(is_name_part)).filter(|word| !word.is_empty())
    }

    pub fn name(&mut self) -> Result<&'a str> {
        let before = *self;
        (self.word().filter(|word| is_name(word))).ok_or_else(|| before.expected("a name"))
    }

    /// Fails unless the statement ends here.
    pub fn finish(&self) -> Result {
        match self.is_done() {
            true => Ok(()),
            false => Err(self.expected("a comma or the end of the line")),
        }
    }

    /// The fault that `wanted` is not next.
    pub fn expected(&self, wanted: &str) -> Fault {
        let found = match (self.clone().word(), self.rest.chars().next()) {
            (_, None) => "the line ends".into(),
            (Some(word), _) => format!("found {}", quoted(word)),
            (_, Some(c)) if c.is_ascii() => format!("found `{c}`"),
            // Word processors put these in place of quotes and hyphens.
            (_, Some(c)) => format!("found `{c}` (U+{:04X}); type it in ASCII", u32::from(c)),
        };
        self.site().fault(format!("expected {wanted}, but {found}"))
    }

    /// The bytes of a string in double quotes.
    pub fn string(&mut self) -> Result<Vec<u8>> {
        let Some(inside) = self.rest.strip_prefix('"') else {
            return Err(self.expected("a string in double quotes"));
        };
        let (mut bytes, mut rest) = (Vec::new(), inside.as_bytes());
        loop {
            match rest {
                [] | [b'\\'] => return Err(self.site().fault("this string has no closing `\"`")),
                [b'"', after @ ..] => {
                    self.take(self.rest.len() - after.len());
                    return Ok(bytes);
                }
                _ => bytes.push(self.unescape(&mut rest)?),
            }
        }
    }

    /// A string that is a name or a message.
    pub fn text(&mut self) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.string()?).into_owned())
    }

    /// `'a'`, or `'a` as GNU allows.
    pub fn character(&mut self) -> Result<u8> {
        let mut rest = &self.rest.as_bytes()[1..];
        if !matches!(rest, [b'\\', _, ..] | [b' '..=b'[' | b']'..=b'~', ..]) {
            return Err(self.site().fault("expected one ASCII character after `'`"));
        }
        let byte = self.unescape(&mut rest)?;
        self.take(self.rest.len() - rest.strip_prefix(b"'").unwrap_or(rest).len());
        Ok(byte)
    }

    /// Takes a byte, or an escape sequence, off the front of `text`.
    fn unescape(&self, text: &mut &[u8]) -> Result<u8> {
        let number = |start: usize, radix: u32, most: usize| {
            let digits = text[start..].iter().take(most);
            let digits = digits.map_while(|&digit| char::from(digit).to_digit(radix));
            digits.fold((0_u8, start), |(value, end), digit| {
                let shifted = value.wrapping_mul(radix as u8);
                (shifted.wrapping_add(digit as u8), end + 1)
            })
        };
        let (byte, length) = match **text {
            [b'\\', b'0'..=b'7', ..] => number(1, 8, 3),
            [b'\\', b'x' | b'X', digit, ..] if digit.is_ascii_hexdigit() => {
                number(2, 16, usize::MAX)
            }
            [b'\\', b'b', ..] => (0x08, 2),
            [b'\\', b't', ..] => (b'\t', 2),
            [b'\\', b'n', ..] => (b'\n', 2),
            [b'\\', b'v', ..] => (0x0b, 2),
            [b'\\', b'f', ..] => (0x0c, 2),
            [b'\\', b'r', ..] => (b'\r', 2),
            [b'\\', byte, ..] if byte.is_ascii_punctuation() || byte == b' ' => (byte, 2),
            [b'\\', ..] => {
                let escape: String = String::from_utf8_lossy(text).chars().take(2).collect();
                return Err(self.site().fault(format!(
                    "`{escape}` is no escape; write `\\\\` for a backslash, or a byte as in `\\033`"
                )));
            }
            _ => (text[0], 1),
        };
        *text = &text[length..];
        Ok(byte)
    }
}
