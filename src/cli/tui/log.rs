//! The pane of the undo log: the newest records of the thread in focus, with old and new values.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::scene::Scene;
use super::theme;
use crate::config::Versioning;
use crate::debug::inspect::{LogEntry, LogRecord, View};
use crate::debug::views::{Difference, Words, compensation, differences};
use crate::driver::Mechanism;
use crate::text::layout::counted;
use crate::text::{grouped, printable};
use crate::types::ThreadId;

pub fn draw(scene: &Scene, area: Rect, buffer: &mut Buffer) {
    let title = match scene.debugger.simulation().config().tm.versioning {
        Versioning::Buffer => "Write buffer",
        _ => "Undo log",
    };
    let open = (scene.thread.as_ref()).and_then(|thread| Some((thread.id, thread.transaction?)));
    let Some((thread, mechanism)) = open else {
        theme::title(title, "", area, buffer);
        return theme::remark("no transaction", area, buffer);
    };
    let words = Words::new(scene.debugger);
    let view = words.view(ThreadId(thread));
    let entries = view.log();
    let detail = match entries.first().map(|oldest| &oldest.record) {
        None => String::new(),
        Some(LogRecord::Rest { .. }) => "newest records".into(),
        Some(_) => counted(entries.len() as u64, "record"),
    };
    theme::title(title, &detail, area, buffer);
    if entries.is_empty() {
        let why = match mechanism {
            Mechanism::Hardware | Mechanism::Suspended => "nothing written yet",
            Mechanism::Virtualized => "none: XTM copies pages",
            Mechanism::Unrestricted | Mechanism::Locked => "none: it cannot roll back",
        };
        return theme::remark(why, area, buffer);
    }

    let height = usize::from(area.height);
    let mut shown = Vec::new();
    for entry in entries.iter().rev() {
        let lines = lines(&words, &view, entry, usize::from(area.width) - 1);
        if shown.is_empty() || shown.len() + lines.len() <= height {
            shown.splice(..0, lines);
        } else {
            break;
        }
    }
    theme::fill(shown, area, buffer);
}

fn lines(words: &Words, view: &View, entry: &LogEntry, width: usize) -> Vec<Line<'static>> {
    let remark = match &entry.record {
        LogRecord::Undo { address, new, .. } if new.is_empty() => format!("{address}, not mapped"),
        LogRecord::Undo { address, old, new } => {
            let changes = differences(words, view, *address, old, new).into_iter();
            return changes.flat_map(|change| undo(change, width)).collect();
        }
        LogRecord::Compensation { function, argument } => compensation(words, *function, *argument),
        LogRecord::Frame { level, is_open, .. } => match is_open {
            true => format!("level {level} began"),
            false => format!("level {level}, since committed"),
        },
        LogRecord::Rest { bytes, is_damaged } => {
            let kind = if *is_damaged { "damaged" } else { "older" };
            format!("{} {kind} bytes", grouped(*bytes))
        }
    };
    let remark = format!(" {}", printable(&remark));
    vec![Line::styled(remark, theme::FAINT)]
}

/// The name and, at the right, its values: on one line if they fit, else on two.
fn undo(change: Difference, width: usize) -> Vec<Line<'static>> {
    let name = Line::from(format!(" {}", printable(&change.name)));
    let values = [
        format!(" {} → ", change.old).into(),
        Span::styled(change.new, theme::STRONG),
    ];
    let room = width.saturating_sub(values.iter().map(Span::width).sum());
    let (above, mut line) = match name.width() <= room {
        true => (None, name),
        false => (Some(name), Line::default()),
    };
    line.push_span(" ".repeat(room - line.width()));
    line.extend(values);
    above.into_iter().chain([line]).collect()
}
