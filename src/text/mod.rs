//! Text that comes from outside: files that people save, names that they mistype, and whatever a
//! guest calls its symbols. Also the phrasing and layout of what rvtm says.

mod decode;
pub mod layout;
pub mod shell;

pub use decode::decode;

/// How alike two names must be, from 0 to 1, for one to be offered in place of the other.
const CLOSE_ENOUGH: f64 = 0.5;

/// The candidate that `typed` was most likely meant to be, if any is close.
pub fn nearest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed: String = typed.chars().take(100).collect();
    let typed = typed.to_lowercase();
    let likeness =
        |name: &str| strsim::normalized_damerau_levenshtein(&typed, &name.to_lowercase());
    let mut best = None;
    for candidate in candidates {
        // People drop the group of a dotted name, or stop early, as often as they misspell.
        let last_part = candidate.rsplit('.').next().unwrap_or(candidate);
        let is_prefix = typed.len() >= 3 && candidate.to_lowercase().starts_with(&typed);
        let score = likeness(candidate)
            .max(likeness(last_part) * 0.9)
            .max(if is_prefix { 0.75 } else { 0.0 });
        if score >= CLOSE_ENOUGH && best.is_none_or(|(_, best)| score > best) {
            best = Some((candidate, score));
        }
    }
    best.map(|(candidate, _)| candidate)
}

/// The part of a message that offers the `nearest` name, if there is one.
pub fn offer(nearest: Option<&str>) -> String {
    nearest.map_or_else(String::new, |name| format!("did you mean `{name}`? "))
}

/// `text` with every character that could command a terminal, or start a line, escaped.
pub fn printable(text: &str) -> String {
    let reorders = |c| matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || reorders(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// `number` with commas between its thousands.
pub fn grouped(number: u64) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (index, digit) in digits.char_indices() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// The items as a phrase: with `conjunction` "or", "a, b or c".
pub fn listed(items: &[impl AsRef<str>], conjunction: &str) -> String {
    let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        None => String::new(),
        Some((only, [])) => only.to_string(),
        Some((last, rest)) => format!("{} {conjunction} {last}", rest.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nearest_forgives_slips_case_and_a_missing_group() {
        let names = ["l1.size", "l2.size", "sim.quantum", "tm.predictor"];
        assert_eq!(nearest("l2.szie", names), Some("l2.size"));
        assert_eq!(nearest("L1.SIZE", names), Some("l1.size"));
        assert_eq!(nearest("quantum", names), Some("sim.quantum"));
        assert_eq!(nearest("tm.pre", names), Some("tm.predictor"));
        assert_eq!(nearest("banana", names), None);
    }

    #[test]
    fn printable_escapes_control_codes_and_keeps_letters() {
        assert_eq!(printable("é\x1b[2J\n\u{9b}"), "é\\u{1b}[2J\\n\\u{9b}");
    }

    #[test]
    fn numbers_are_grouped_by_thousands() {
        let shown = [0, 999, 1000, 1_234_567].map(grouped);
        assert_eq!(shown, ["0", "999", "1,000", "1,234,567"]);
    }

    #[test]
    fn lists_read_as_phrases() {
        assert_eq!(listed(&["a"], "or"), "a");
        assert_eq!(listed(&["a", "b", "c"], "and"), "a, b and c");
    }
}
