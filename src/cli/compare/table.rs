//! A comparison as a table for people.

use std::cmp::Reverse;

use super::{Row, speedup};
use crate::text::layout::counted;
use crate::text::{grouped, printable};

const BAR_WIDTH: u64 = 24;

/// For each use of time, in the order of `Time::parts`.
const MARKS: [char; 7] = ['#', 'x', 's', 'r', 'b', 'k', '.'];

const HEADINGS: [&str; 8] = [
    "design",
    "cycles",
    "speed-up",
    "commits",
    "fallbacks",
    "aborts",
    "where the time went",
    "aborts by cause",
];

/// The columns that hold numbers.
const NUMBERS: std::ops::Range<usize> = 1..6;

pub fn text(program: &str, rows: &[Row]) -> String {
    let Some(first) = rows.first() else {
        return String::new();
    };
    let config = &first.config;
    let harts = counted(config.harts as u64, "hart");
    let mut text = format!(
        "{program}: {harts}, {} mode, seed {}\n\n",
        config.mode, config.seed
    );

    let lines = [HEADINGS.map(String::from)].into_iter();
    let lines = Vec::from_iter(lines.chain(rows.iter().map(|row| cells(rows, row))));
    let width = |column: usize| {
        lines
            .iter()
            .map(|line| line[column].len())
            .max()
            .unwrap_or(0)
    };
    for line in &lines {
        let cells = line
            .iter()
            .enumerate()
            .map(|(column, cell)| match NUMBERS.contains(&column) {
                true => format!("  {cell:>0$}", width(column)),
                false => format!("  {cell:<0$}", width(column)),
            });
        text += &format!("{}\n", String::from_iter(cells).trim_end());
    }

    let uses = first
        .finished
        .report
        .measured
        .all
        .time
        .parts()
        .into_iter()
        .zip(MARKS);
    let legend = String::from_iter(uses.map(|((name, _), mark)| format!("  {mark} {name}")));
    text += &format!(
        "\n{legend}\n  Speed-up is over serial. Fallbacks are commits in XTM or irrevocable ones.\n"
    );
    let usual = rows.iter().find(|row| !row.differs).unwrap_or(first);
    for row in rows
        .iter()
        .filter(|row| row.differs || row.cycles().is_none())
    {
        text += &format!("\n! {}: {}\n", row.config.design, complaint(row, usual));
    }
    text
}

fn cells(rows: &[Row], row: &Row) -> [String; 8] {
    let tm = &row.finished.report.measured.all.tm;
    let mut causes = Vec::from_iter(
        tm.aborts_by_cause
            .by_cause()
            .filter(|&(_, count)| count > 0),
    );
    causes.sort_by_key(|&(_, count)| Reverse(count));
    let causes = causes
        .iter()
        .map(|&(cause, count)| format!("{} {cause}", grouped(count)));
    let flag = if row.differs || row.cycles().is_none() {
        " !"
    } else {
        ""
    };
    [
        format!("{}{flag}", row.config.design),
        row.cycles().map_or("-".into(), grouped),
        speedup(rows, row).map_or("-".into(), |speedup| format!("{speedup:.2}")),
        grouped(tm.commits),
        grouped(row.fallbacks()),
        grouped(tm.aborts),
        bar(row),
        Vec::from_iter(causes).join(", "),
    ]
}

/// Each use ends where its running total falls, so the bar is always whole.
fn bar(row: &Row) -> String {
    let parts = row
        .finished
        .report
        .measured
        .all
        .time
        .parts()
        .map(|(_, cycles)| u128::from(cycles));
    let (total, mut sum, mut bar) = (parts.iter().sum::<u128>().max(1), 0, String::new());
    for (cycles, mark) in parts.into_iter().zip(MARKS) {
        sum += cycles;
        let end = (sum * u128::from(BAR_WIDTH) + total / 2) / total;
        bar.extend(std::iter::repeat_n(mark, end as usize - bar.len()));
    }
    bar
}

fn complaint(row: &Row, usual: &Row) -> String {
    let ((status, output, _), (usual_status, usual_output, _)) = (row.outcome(), usual.outcome());
    let other = usual.config.design;
    if row.cycles().is_none() {
        let reason = row.finished.postmortem.lines().next().unwrap_or_default();
        return reason.trim_start_matches("rvtm: ").to_owned();
    } else if status != usual_status {
        return format!("exit status {status}, but {usual_status} under {other}");
    }
    let lines = |output: &[u8]| {
        Vec::from_iter(
            output
                .split(|&byte| byte == b'\n')
                .map(|line| printable(&String::from_utf8_lossy(line))),
        )
    };
    let (own, usual) = (lines(output), lines(usual_output));
    let index = own
        .iter()
        .zip(&usual)
        .take_while(|(own, usual)| own == usual)
        .count();
    let line = |lines: &[String]| lines.get(index).cloned().unwrap_or("(the end)".into());
    format!(
        "its output differs from that under {other}, first in line {}:\n    {other}: {}\n    {}: {}",
        index + 1,
        line(&usual),
        row.config.design,
        line(&own)
    )
}
