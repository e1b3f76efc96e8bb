//! Takes a command line apart. Expressions and locations are left whole, for `source` to read.

use super::{CommandError, Outcome};
use crate::text::listed;

/// The byte positions of the characters that stand outside C's quotes.
pub fn unquoted(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut quote, mut escaped) = (None, false);
    text.char_indices().filter(move |&(_, c)| {
        let is_outside = quote.is_none();
        match quote {
            None if matches!(c, '\'' | '"') => quote = Some(c),
            Some(open) if c == open && !escaped => quote = None,
            _ => {}
        }
        escaped = c == '\\' && !escaped;
        is_outside && quote.is_none()
    })
}

pub fn without_comment(line: &str) -> &str {
    let comment = unquoted(line).find(|&(_, c)| c == '#');
    line[..comment.map_or(line.len(), |(at, _)| at)].trim()
}

/// The command's name, what follows its slash, and the rest. As in GDB, no space is needed in
/// `p/x$a0` or `b*0x100`.
pub fn command(line: &str) -> (&str, &str, &str) {
    let split =
        |text: &'_ str, belongs: fn(char) -> bool| text.find(|c| !belongs(c)).unwrap_or(text.len());
    let end = match split(line, |c| c.is_alphanumeric() || matches!(c, '-' | '_')) {
        0 => split(line, |c| !c.is_whitespace()),
        end => end,
    };
    let (name, rest) = (&line[..end], line[end..].trim());
    match rest.strip_prefix('/') {
        // Not so in `break /home/me/x.c:3`.
        Some(rest) if !first(rest).0.contains(':') => {
            let end = split(rest, |c| c.is_alphanumeric() || c == '-');
            (name, &rest[..end], rest[end..].trim())
        }
        _ => (name, "", rest),
    }
}

/// The first word, and the rest.
pub fn first(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim())
}

/// What stands before the word `keyword` and, if that is there, what follows it.
pub fn clause<'a>(text: &'a str, keyword: &str) -> (&'a str, Option<&'a str>) {
    let found = unquoted(text).find_map(|(at, _)| {
        let (before, after) = (&text[..at], text[at..].strip_prefix(keyword)?);
        let starts = before.is_empty() || before.ends_with(char::is_whitespace);
        let ends = after.is_empty() || after.starts_with([' ', '\t', '(']);
        (starts && ends).then(|| (before.trim(), Some(after.trim())))
    });
    found.unwrap_or((text, None))
}

/// A decimal or hexadecimal number. Cycles are printed with commas, and so are read with them.
pub fn number(text: &str) -> Outcome<u64> {
    if text.is_empty() {
        return Err(CommandError::Malformed);
    }
    let digits = text.replace([',', '_'], "");
    let parsed = match digits.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16),
        None => digits.parse(),
    };
    parsed.map_err(|_| CommandError::NotANumber(text.into()))
}

/// A number, or `default` if there is no text.
pub fn number_or(text: &str, default: u64) -> Outcome<u64> {
    match text {
        "" => Ok(default),
        _ => number(text),
    }
}

/// The position in `names` of the one that `typed` is or begins. Of `thread` and `threads`, `thr`
/// means the shorter.
pub fn abbreviated(typed: &str, names: &[&'static str]) -> Outcome<Option<usize>> {
    let mut begun = names.to_vec();
    begun.retain(|name| name.starts_with(typed));
    begun.sort_unstable();
    match begun.first() {
        Some(shortest)
            if *shortest == typed || begun.iter().all(|name| name.starts_with(shortest)) =>
        {
            Ok(names.iter().position(|name| name == shortest))
        }
        Some(_) => Err(CommandError::Ambiguous(typed.into(), begun)),
        None => Ok(None),
    }
}

/// The same for a word that has to be one of a few.
pub fn choice(kind: &'static str, typed: &str, names: &[&'static str]) -> Outcome<usize> {
    if typed.is_empty() {
        return Err(CommandError::Malformed);
    }
    abbreviated(typed, names)?.ok_or_else(|| {
        let cure = format!("choose {}", listed(names, "or"));
        CommandError::unknown(kind, typed, names.iter().copied(), cure)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_format_needs_no_spaces_and_may_have_them() {
        for line in ["x/4gx $sp", "x /4gx  $sp", "x/4gx$sp"] {
            assert_eq!(command(line), ("x", "4gx", "$sp"));
        }
        assert_eq!(command("b*0x100"), ("b", "", "*0x100"));
        assert_eq!(command("b /src/x.c:3"), ("b", "", "/src/x.c:3"));
        assert_eq!(command("? x"), ("?", "", "x"));
    }

    #[test]
    fn a_comment_starts_outside_quotes_only() {
        assert_eq!(without_comment(" p '#' # sign"), "p '#'");
        assert_eq!(without_comment(r"p '\'' # quote"), r"p '\''");
        assert_eq!(without_comment("# don't"), "");
    }

    #[test]
    fn a_keyword_is_a_whole_word() {
        assert_eq!(clause("diff if(n > 1)", "if"), ("diff", Some("(n > 1)")));
        assert_eq!(clause("if n", "if"), ("", Some("n")));
        assert_eq!(clause("thread_exit", "thread"), ("thread_exit", None));
    }

    #[test]
    fn numbers_read_as_they_are_printed() {
        for text in ["1000", "1,000", "1_000", "0x3e8"] {
            assert_eq!(number(text).unwrap(), 1000);
        }
        assert!(number("-1").is_err() && number("18446744073709551616").is_err());
    }
}
