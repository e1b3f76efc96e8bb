//! Fits text to a terminal of 80 columns.

/// The width that rvtm's own text keeps within.
pub const WIDTH: usize = 80;

/// `head`, then `text` broken between words, with later lines indented by `indent` columns.
pub fn wrapped(head: &str, text: &str, indent: usize) -> String {
    let mut lines = head.to_owned();
    let mut column = head.chars().count();
    for (index, word) in text.split(' ').enumerate() {
        let width = word.chars().count();
        if index > 0 && column + 1 + width > WIDTH {
            lines += &format!("\n{:indent$}", "");
            column = indent;
        } else if index > 0 {
            lines.push(' ');
            column += 1;
        }
        lines += word;
        column += width;
    }
    lines.trim_end().to_owned() + "\n"
}

/// `text` in at most `width` columns. It loses its middle, since a symbol's ends say the most.
pub fn shortened(text: &str, width: usize) -> String {
    const GAP: &str = "...";
    let chars: Vec<char> = text.chars().collect();
    if chars.len() <= width {
        return text.to_owned();
    }
    let kept = width.saturating_sub(GAP.len());
    let (start, end) = (&chars[..kept.div_ceil(2)], &chars[chars.len() - kept / 2..]);
    format!(
        "{}{GAP}{}",
        String::from_iter(start),
        String::from_iter(end)
    )
}

/// "1 hart", "4 harts".
pub fn counted(count: u64, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", super::grouped(count))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapping_fills_lines_and_indents_the_rest() {
        let (first, second) = ("a".repeat(70), "b".repeat(5));
        let text = wrapped("key ", &format!("{first} {second} c"), 4);
        assert_eq!(text, format!("key {first} {second}\n    c\n"));
    }

    #[test]
    fn a_long_name_keeps_both_ends() {
        assert_eq!(shortened("accounts_by_owner+0x40", 14), "accoun...+0x40");
        assert_eq!(shortened("counter", 7), "counter");
    }
}
