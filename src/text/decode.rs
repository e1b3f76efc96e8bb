//! Turns the bytes of a text file into a string, however an editor saved it.
//!
//! Every parser of user files reads through here, and so sees no byte-order mark and only `\n`.
//! Lines keep their numbers.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use thiserror::Error;

const BYTE_ORDER_MARK: char = '\u{feff}';

/// Control-Z, with which DOS tools end a file.
const END_OF_FILE: char = '\u{1a}';

/// Why bytes are not text.
#[derive(Debug, Error, PartialEq, Eq)]
pub enum DecodeError {
    #[error("it is damaged or cut-off {0} text; save it again as UTF-8")]
    Damaged(&'static str),
    #[error("it is not text in UTF-8 or UTF-16; save it as UTF-8")]
    NotText,
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and makes every line end in `\n`.
///
/// Anything else is read as Windows-1252. That can misread only characters beyond ASCII, which
/// rvtm's formats give no meaning.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    let encoding = Encoding::for_bom(bytes).map_or_else(|| guess(bytes), |(marked, _)| marked);
    let text = encoding
        .decode_without_bom_handling_and_without_replacement(bytes)
        .ok_or(DecodeError::Damaged(encoding.name()))?;
    if text.contains('\0') {
        return Err(DecodeError::NotText);
    }
    let text = text
        .trim_start_matches(BYTE_ORDER_MARK)
        .trim_end_matches(END_OF_FILE);
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
    Ok(text.replace('\r', "\n"))
}

/// Text has no NUL, so zero bytes are the upper halves of ASCII characters in UTF-16, unless they
/// are a stray few.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let zeros_from = |start| {
        let halves = bytes.iter().skip(start).step_by(2);
        halves.filter(|&&byte| byte == 0).count()
    };
    match (zeros_from(0), zeros_from(1)) {
        (even, odd) if (even + odd) * 16 < bytes.len() && str::from_utf8(bytes).is_ok() => UTF_8,
        (even, odd) if odd > 2 * even => UTF_16LE,
        (even, odd) if even > 2 * odd => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "# café\nharts = 8\n";

    fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(to_bytes).collect()
    }

    #[test]
    fn a_stray_nul_is_not_taken_for_utf16() {
        let bytes = format!("{CLEAN}#\0 {CLEAN}");
        assert_eq!(decode(bytes.as_bytes()), Err(DecodeError::NotText));
    }

    #[test]
    fn marks_line_ends_and_utf16_read_as_the_clean_file() {
        for mark in ["", "\u{feff}"] {
            for line_end in ["\n", "\r\n", "\r"] {
                let text = format!("{mark}{}", CLEAN.replace('\n', line_end));
                let little = utf16(&text, u16::to_le_bytes);
                let big = utf16(&text, u16::to_be_bytes);
                for bytes in [text.as_bytes(), &little, &big] {
                    assert_eq!(decode(bytes).as_deref(), Ok(CLEAN), "{bytes:?}");
                }
            }
        }
    }

    #[test]
    fn latin1_is_read() {
        assert_eq!(decode(b"# caf\xe9\nharts = 8\n").as_deref(), Ok(CLEAN));
    }

    #[test]
    fn cut_off_utf16_and_binary_files_are_refused() {
        let bytes = utf16(CLEAN, u16::to_le_bytes);
        assert_eq!(decode(&bytes[..7]), Err(DecodeError::Damaged("UTF-16LE")));
        assert_eq!(decode(b"\x7fELF\0\0\0\0"), Err(DecodeError::NotText));
    }
}
