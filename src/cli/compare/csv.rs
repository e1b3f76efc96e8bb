//! A comparison as CSV. Every cell is a number or a name of rvtm's own, so none needs quotes.

use super::{Row, speedup};

pub fn text(rows: &[Row]) -> String {
    let lines = Vec::from_iter(rows.iter().map(|row| cells(rows, row)));
    let headings = lines
        .first()
        .map(|line| Vec::from_iter(line.iter().map(|cell| cell.0.clone())));
    let values = lines
        .into_iter()
        .map(|line| line.into_iter().map(|cell| cell.1).collect());
    let lines = headings.into_iter().chain(values);
    lines
        .map(|cells: Vec<String>| cells.join(",") + "\n")
        .collect()
}

/// Each with its heading, which is the key in the statistics if it has one.
fn cells(rows: &[Row], row: &Row) -> Vec<(String, String)> {
    let (measured, ending) = (&row.finished.report.measured, &row.finished.ending);
    let tm = &measured.all.tm;
    let mut cells = Vec::from(
        [
            ("design", row.config.design.to_string()),
            ("ending", ending.name().to_owned()),
            ("status", ending.status().to_string()),
            ("differs", row.differs.to_string()),
            ("cycles", measured.cycles.to_string()),
            (
                "speedup",
                speedup(rows, row).map_or_else(String::new, |it| format!("{it:.4}")),
            ),
            ("instructions", measured.all.instructions.to_string()),
            ("tm.commits", tm.commits.to_string()),
            ("tm.virtualized", tm.virtualized.to_string()),
            ("tm.unrestricted", tm.unrestricted.to_string()),
            ("tm.locked", tm.locked.to_string()),
            ("tm.aborts", tm.aborts.to_string()),
        ]
        .map(|(heading, value)| (heading.to_owned(), value)),
    );
    let causes = (tm.aborts_by_cause.by_cause())
        .map(|(cause, count)| (format!("tm.aborts_by_cause.{cause}"), count));
    let uses = (measured.all.time.parts()).map(|(name, cycles)| (format!("time.{name}"), cycles));
    cells.extend(
        causes
            .chain(uses)
            .map(|(heading, count)| (heading, count.to_string())),
    );
    cells
}
