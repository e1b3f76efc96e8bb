//! Columns, and labelled paragraphs.

use crate::text::layout::wrapped;
use crate::text::listed;

/// Where the text of a labelled paragraph begins.
const LABEL_WIDTH: usize = 12;

/// The rows, indented, with each column as wide as its widest cell. A column that only its heading
/// fills is left out.
pub fn table<const N: usize>(headings: [&str; N], rows: &[[String; N]]) -> String {
    let headings = headings.map(String::from);
    let all = || [&headings].into_iter().chain(rows);
    let widths: [_; N] = std::array::from_fn(|column| {
        let is_used = rows.iter().any(|row| !row[column].is_empty());
        let widths = all().map(|row| row[column].chars().count());
        widths.max().filter(|_| is_used)
    });
    let line = |row: &[String; N]| {
        let cell = |(cell, width): (&String, _)| Some(format!("  {cell:0$}", width?));
        let cells: String = row.iter().zip(widths).filter_map(cell).collect();
        cells.trim_end().to_owned() + "\n"
    };
    all().map(line).collect()
}

/// `text` after `label`, indented under a heading.
pub fn labelled(label: &str, text: &str) -> String {
    wrapped(
        &format!("  {label:0$} ", LABEL_WIDTH - 3),
        text,
        LABEL_WIDTH,
    )
}

/// `text` from the first column on.
pub fn heading(text: &str) -> String {
    wrapped("", text, 4)
}

/// The first `most` of `items` as a phrase, and how many of `total` that leaves.
pub fn some_of(items: impl IntoIterator<Item = String>, most: usize, total: usize) -> String {
    let mut shown: Vec<_> = items.into_iter().take(most).collect();
    if total > shown.len() {
        shown.push(format!(
            "{} more",
            crate::text::grouped((total - shown.len()) as u64)
        ));
    }
    listed(&shown, "and")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_line_up_and_empty_ones_go() {
        let rows = [["1", "", "first"], ["1000000", "", ""]].map(|row| row.map(String::from));
        let text = table(["hart", "unused", "note"], &rows);
        assert_eq!(text, "  hart     note\n  1        first\n  1000000\n");
    }

    #[test]
    fn a_long_list_says_how_much_it_leaves_out() {
        let items = || ["a", "b", "c"].map(String::from);
        assert_eq!(some_of(items(), 2, 1003), "a, b and 1,001 more");
        assert_eq!(some_of(items(), 5, 3), "a, b and c");
    }
}
