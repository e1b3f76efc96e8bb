//! The pane of source or disassembly, with the breakpoints and where every thread stands.
//!
//! The text stays still while the pc moves within it, so that the eye can follow a step.

use std::collections::{BTreeMap, BTreeSet};

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;

use super::listing::Listing;
use super::scene::{Position, Scene};
use super::theme;
use crate::debug::Trigger;
use crate::text::printable;
use crate::types::VirtAddr;

/// The rows that are kept in sight before and after the current one.
const MARGIN: usize = 2;
/// More threads than this on one row are counted, not named.
const NAMED_THREADS: usize = 3;

#[derive(Default)]
pub struct Code {
    wants_assembly: bool,
    /// The number of the first row that is shown.
    top: String,
    /// The rows to scroll by in the next frame, once the user has taken over.
    scroll: Option<isize>,
}

impl Code {
    pub fn toggle(&mut self) {
        (self.wants_assembly, self.scroll) = (!self.wants_assembly, None);
    }

    pub fn scroll(&mut self, rows: isize) {
        *self.scroll.get_or_insert(0) += rows;
    }

    pub fn follow(&mut self) {
        self.scroll = None;
    }

    pub fn draw(&mut self, scene: &Scene, area: Rect, buffer: &mut Buffer) {
        let source = scene.debugger.source();
        let Some(position) = &scene.position else {
            theme::title("Code", "", area, buffer);
            return theme::remark("The thread does not exist now.", area, buffer);
        };
        let line = position.line.as_ref().filter(|_| !self.wants_assembly);
        let lines = line.and_then(|line| Listing::lines(source, line));
        draw_title(position, lines.is_some(), area, buffer);
        let pc = position.pc;
        let Some((listing, current)) = lines.or_else(|| Listing::instructions(scene, pc)) else {
            return theme::remark(&format!("No code can be read at {pc}."), area, buffer);
        };

        let mut breakpoints = BTreeSet::new();
        for (_, point) in scene.debugger.points() {
            if let Trigger::Break(addresses) = &point.trigger {
                breakpoints.extend(
                    addresses
                        .iter()
                        .filter_map(|&at| listing.row_of(source, at)),
                );
            }
        }
        let mut threads = BTreeMap::<usize, Vec<String>>::new();
        for thread in &scene.others {
            if let Some(row) = listing.row_of(source, VirtAddr(thread.pc.address.0)) {
                threads.entry(row).or_default().push(scene.tag(thread.id));
            }
        }

        let top = self.place(&listing, current, area.height.into());
        let digits = listing.number(listing.len() - 1).len();
        for (row, area) in (top..listing.len()).zip(area.rows()) {
            let dot = if breakpoints.contains(&row) {
                "●"
            } else {
                " "
            };
            let pointer = if row == current { theme::POINTER } else { " " };
            let gutter = format!("{:>digits$}{pointer}", listing.number(row));
            let mut line = Line::from(vec![Span::styled(gutter, theme::FAINT), " ".into()]);
            line.extend(listing.text(scene, row));
            let room = Rect {
                x: area.x + 1,
                width: area.width - 1,
                ..area
            };
            Span::styled(dot, theme::BREAKPOINT).render(area, buffer);
            theme::fill([line], room, buffer);
            if row == current {
                theme::restyle(room, theme::CURRENT, buffer);
            }
            if let Some(tags) = threads.get(&row) {
                draw_threads(tags, room, buffer);
            }
        }
    }

    /// Chooses the first row of a window of `height`.
    fn place(&mut self, listing: &Listing, current: usize, height: usize) -> usize {
        let kept = (0..listing.len()).find(|&row| listing.number(row) == self.top);
        let margin = MARGIN.min(height / 3);
        let top = match (kept, &mut self.scroll) {
            (Some(top), Some(rows)) => top.saturating_add_signed(std::mem::take(rows)),
            (Some(top), None) if (top + margin..top + height - margin).contains(&current) => top,
            _ => current.saturating_sub(height.saturating_sub(1) * 2 / 5),
        };
        let top = top.min(listing.len().saturating_sub(height));
        self.top = listing.number(top);
        top
    }
}

fn draw_title(position: &Position, shows_source: bool, area: Rect, buffer: &mut Buffer) {
    let function = position.function.clone().unwrap_or_default();
    let (name, detail) = match &position.line {
        Some(line) if shows_source => (line.file.to_string(), function),
        Some(line) => ("Assembly".into(), format!("{function} at {line}")),
        None => ("Assembly".into(), function),
    };
    theme::title(&printable(&name), &printable(&detail), area, buffer);
}

fn draw_threads(tags: &[String], row: Rect, buffer: &mut Buffer) {
    let text = match tags.len() {
        ..=NAMED_THREADS => format!(" ◄ {} ", tags.join(" ")),
        count => format!(" ◄ {} +{} ", tags[0], count - 1),
    };
    let text = Line::from(Span::styled(text, theme::OTHER_THREAD));
    let width = text.width().min(row.width.into()) as u16;
    theme::label(text, row.right() - width, row.y, width, buffer);
}
