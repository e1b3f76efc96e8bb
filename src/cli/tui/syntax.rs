//! Styles a line of C: words of the language and of `tm.h`, literals and comments.
//!
//! It sees one line at a time, and knows the inside of a comment by the star that leads it.

use ratatui::style::Style;
use ratatui::text::Span;

use super::theme;

const KEYWORDS: &str = "bool break case char const continue default do double else enum extern \
    float for goto if inline int long return short signed sizeof static struct switch typedef \
    union unsigned void volatile while";

pub fn highlight(line: &str) -> Vec<Span<'static>> {
    let start = line.trim_start();
    if start == "*" || start.starts_with("* ") || start.starts_with("*/") {
        return vec![Span::styled(line.to_owned(), theme::COMMENT)];
    }
    let mut spans = Vec::new();
    let mut rest = line;
    while let Some(first) = rest.chars().next() {
        let (length, style) = token(rest, first);
        spans.push(Span::styled(rest[..length].to_owned(), style));
        rest = &rest[length..];
    }
    spans
}

/// The length and style of what `text` starts with.
fn token(text: &str, first: char) -> (usize, Style) {
    let in_word = |c: char| c.is_alphanumeric() || c == '_';
    let word = &text[..text.find(|c| !in_word(c)).unwrap_or(text.len())];
    if text.starts_with("//") {
        (text.len(), theme::COMMENT)
    } else if text.starts_with("/*") {
        let end = text.find("*/").map_or(text.len(), |end| end + "*/".len());
        (end, theme::COMMENT)
    } else if first == '"' || first == '\'' {
        (quoted(text, first), theme::LITERAL)
    } else if first.is_ascii_digit() {
        (word.len(), theme::LITERAL)
    } else if word.starts_with("tm_") || word.starts_with("TM_") {
        (word.len(), theme::ACCENT)
    } else if KEYWORDS.split(' ').any(|keyword| keyword == word) {
        (word.len(), theme::KEYWORD)
    } else {
        (word.len().max(first.len_utf8()), theme::PLAIN)
    }
}

fn quoted(text: &str, quote: char) -> usize {
    let mut chars = text.char_indices().skip(1);
    while let Some((index, c)) = chars.next() {
        if c == quote {
            return index + 1;
        } else if c == '\\' {
            chars.next();
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn styles_keep_the_text_and_stop_where_their_tokens_do() {
        let line = r#"if (é) tm_abort(7), puts("a\"//"); /* x */ iffy 'open"#;
        let spans = highlight(line);
        assert_eq!(String::from_iter(spans.iter().map(Span::to_string)), line);
        let styled = spans.iter().filter(|span| span.style != theme::PLAIN);
        let styled = Vec::from_iter(styled.map(Span::to_string));
        let expected = ["if", "tm_abort", "7", r#""a\"//""#, "/* x */", "'open"];
        assert_eq!(styled, expected);
    }
}
