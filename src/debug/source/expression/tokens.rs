//! The words of an expression.

use crate::debug::source::SourceError;
use crate::debug::source::types::Type;
use crate::debug::source::value::{ESCAPES, Number, Object};

/// The most words in an expression. It bounds the height of its tree.
const MAX_TOKENS: usize = 256;

/// Each comes before any that it begins with.
const SIGNS: &[&str] = &[
    "->", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+", "-", "*", "/", "%", "&", "|", "^",
    "~", "!", "<", ">", "(", ")", "[", "]", ".", "?", ":", "@", "=", "{", "}",
];

#[derive(Clone)]
pub enum Token<'a> {
    Name(&'a str),
    Register(&'a str),
    Literal(Object),
    Sign(&'static str),
}

pub fn expected(expected: &'static str, rest: &str) -> SourceError {
    let rest = rest.into();
    SourceError::Syntax { expected, rest }
}

/// Each word, with the text from its start on.
pub fn split(text: &str) -> Result<Vec<(Token<'_>, &str)>, SourceError> {
    let mut tokens = Vec::new();
    let mut rest = text.trim();
    while !rest.is_empty() {
        if tokens.len() == MAX_TOKENS {
            return Err(SourceError::TooComplex);
        }
        let (token, length) = first_token(rest)?;
        tokens.push((token, rest));
        rest = rest[length..].trim_start();
    }
    Ok(tokens)
}

fn first_token(text: &str) -> Result<(Token<'_>, usize), SourceError> {
    let is_digit = |c: char| c.is_ascii_digit();
    if text.strip_prefix('.').unwrap_or(text).starts_with(is_digit) {
        let length = number_length(text);
        let number = number(&text[..length].to_ascii_lowercase());
        return Ok((
            Token::Literal(number.ok_or_else(|| expected("a number", text))?),
            length,
        ));
    }
    if let Some(rest) = text.strip_prefix('$') {
        let name = &rest[..name_length(rest)];
        return Ok((Token::Register(name), name.len() + 1));
    }
    if let Some(rest) = text.strip_prefix('\'') {
        return quoted(rest).ok_or_else(|| expected("a character or a name in quotes", text));
    }
    match (
        name_length(text),
        SIGNS.iter().find(|&sign| text.starts_with(sign)),
    ) {
        (0, Some(sign)) => Ok((Token::Sign(sign), sign.len())),
        (0, None) => Err(expected("a name, a number or an operator", text)),
        (length, _) => Ok((Token::Name(&text[..length]), length)),
    }
}

/// A name may have namespaces.
fn name_length(text: &str) -> usize {
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
        match rest.strip_prefix("::") {
            Some(inner) => rest = inner,
            None => return text.len() - rest.len(),
        }
    }
}

fn number_length(text: &str) -> usize {
    let is_hex = text.starts_with("0x") || text.starts_with("0X");
    let mut after_exponent = false;
    let rest = text.trim_start_matches(|c: char| {
        let belongs = c.is_ascii_alphanumeric() || c == '.' || (after_exponent && "+-".contains(c));
        after_exponent = !is_hex && "eE".contains(c);
        belongs
    });
    text.len() - rest.len()
}

fn number(text: &str) -> Option<Object> {
    if !text.starts_with("0x") && text.contains(['.', 'e']) {
        let (digits, size) = text
            .strip_suffix('f')
            .map_or((text, 8), |digits| (digits, 4));
        return Some(Object::of_number(
            Type::float(size),
            Number::Float(digits.parse().ok()?),
        ));
    }
    let (digits, suffix) = text.split_at(text.trim_end_matches(['u', 'l']).len());
    let (digits, radix) = match digits.split_at_checked(2) {
        Some(("0x", digits)) => (digits, 16),
        Some(("0b", digits)) => (digits, 2),
        _ if digits.starts_with('0') => (digits, 8),
        _ => (digits, 10),
    };
    let value = i128::from(u64::from_str_radix(digits, radix).ok()?);
    // It has the first of these types that holds it.
    let may_be_int = !suffix.contains('l');
    let may_be_signed = !suffix.contains('u');
    let types = [
        (4, true, may_be_int && may_be_signed),
        (4, false, may_be_int && (radix != 10 || !may_be_signed)),
        (8, true, may_be_signed),
        (8, false, true),
    ];
    let types = types.into_iter().filter(|&(.., is_allowed)| is_allowed);
    let mut types = types.map(|(size, is_signed, _)| Type::integer(size, is_signed));
    Some(Object::of_integer(
        types.find(|of| of.wrap(value) == value)?,
        value,
    ))
}

/// What follows an opening quote: a character, or as in GDB a name with any signs in it.
fn quoted(text: &str) -> Option<(Token<'_>, usize)> {
    let inside = match text.starts_with("\\''") {
        true => "\\'",
        false => text.split_once('\'')?.0,
    };
    let byte = match *inside.as_bytes() {
        [] => return None,
        [byte] | [b'\\', byte @ (b'\\' | b'\'' | b'"')] => byte,
        [b'\\', b'x', ..] => u8::from_str_radix(&inside[2..], 16).ok()?,
        [b'\\', b'0'..=b'7', ..] => u8::from_str_radix(&inside[1..], 8).ok()?,
        [b'\\', letter] => ESCAPES.iter().find(|&&(it, _)| it == letter.into())?.1,
        _ => return Some((Token::Name(inside), inside.len() + 2)),
    };
    Some((
        Token::Literal(Object::of_integer(Type::char(), byte)),
        inside.len() + 2,
    ))
}
