//! The pane of harts: a lane for each, with the legend above and the axis of cycles below.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::scene::Scene;
use super::theme;
use super::timeline::{Axis, Fate, Sight, Timeline};
use crate::observe::activity::{HartActivity, Pause, Software};
use crate::text::grouped;
use crate::text::layout::counted;
use crate::types::HartId;

/// The columns for what a hart does now, after its lane.
const STATE_WIDTH: u16 = 15;
/// The cells from one label of the axis to the next.
const TICK_CELLS: u64 = 20;
/// Enough to go from the finest scale to the coarsest.
const MAX_ZOOM: isize = 60;

/// The most needed first.
const LEGEND: [(Sight, &str); 9] = [
    (Sight::Begin(Fate::Open), "begin"),
    (Sight::Commit, "commit"),
    (Sight::Stall, "stall"),
    (Sight::Abort, "abort"),
    (Sight::Rollback, "rollback"),
    (Sight::Backoff, "backoff"),
    (Sight::Software(Fate::Open), "in software"),
    (Sight::Running, "outside"),
    (Sight::Idle, "idle"),
];

#[derive(Default)]
pub struct Lanes {
    /// The first hart that is shown.
    top: usize,
    /// Whether the user has scrolled, so that the focus may be out of sight.
    is_scrolled: bool,
    /// How many scales out from the one that fits.
    zoom: isize,
}

impl Lanes {
    pub fn scroll(&mut self, rows: isize) {
        (self.top, self.is_scrolled) = (self.top.saturating_add_signed(rows), true);
    }

    pub fn follow(&mut self) {
        self.is_scrolled = false;
    }

    pub fn zoom(&mut self, scales: isize) {
        self.zoom = (self.zoom + scales).clamp(-MAX_ZOOM, MAX_ZOOM);
    }

    pub fn fit(&mut self) {
        self.zoom = 0;
    }

    pub fn draw(&mut self, scene: &Scene, area: Rect, buffer: &mut Buffer) {
        let simulation = scene.debugger.simulation();
        let harts = Vec::from_iter(simulation.activity().harts());
        let rows = usize::from(area.height).min(harts.len());
        if let Some(focus) = scene.hart.filter(|_| !self.is_scrolled) {
            let focus = focus.index();
            self.top = self.top.min(focus).max((focus + 1).saturating_sub(rows));
        }
        self.top = self.top.min(harts.len() - rows);
        let shown = &harts[self.top..][..rows];

        let chronicle = scene.debugger.chronicle();
        let events = harts.iter().flat_map(|&(hart, _)| chronicle.lane(hart));
        let (software, now) = (simulation.software(), simulation.now());
        let timeline = Timeline::new(events.collect(), harts.len(), software, now);

        let names = names(scene, shown);
        let indent = names.iter().map(Line::width).max().unwrap_or(0) as u16;
        let axis = timeline.axis(area.width.saturating_sub(indent + STATE_WIDTH), self.zoom);
        let lines = names
            .into_iter()
            .zip(shown)
            .map(|(mut line, (hart, doing))| {
                line.extend(timeline.lane(*hart, &axis).into_iter().map(glyph));
                line.push_span(format!(" {}", state(scene, doing)));
                line
            });
        theme::fill(lines, area, buffer);

        let part = match rows < harts.len() {
            true => format!("{}-{}/{}", self.top, self.top + rows - 1, harts.len()),
            false => String::new(),
        };
        let title = theme::title("Harts", &part, area, buffer);
        draw_legend(title, area, buffer);
        draw_axis(&axis, area.x + indent, area, buffer);
    }
}

fn glyph(sight: Sight) -> Span<'static> {
    let by = |fate| match fate {
        Fate::Open => theme::OPEN,
        Fate::Committed => theme::COMMITTED,
        Fate::Aborted => theme::ABORTED,
    };
    let (glyph, style) = match sight {
        Sight::Unknown => (" ", theme::PLAIN),
        Sight::Idle => ("_", theme::FAINT),
        Sight::Running => ("·", theme::FAINT),
        Sight::Backoff => ("~", theme::RECOVERING),
        Sight::Hardware(fate) => ("━", by(fate)),
        Sight::Software(fate) => ("═", by(fate)),
        Sight::Rollback => ("«", theme::RECOVERING.bold()),
        Sight::Stall => ("▒", theme::STALLED),
        Sight::Begin(fate) => ("○", by(fate)),
        Sight::Commit => ("●", theme::COMMITTED),
        Sight::Abort => ("X", theme::ABORTED.bold().reversed()),
    };
    Span::styled(glyph, style)
}

/// What stands before each lane: the hart and its thread, all in one width.
fn names(scene: &Scene, harts: &[(HartId, &HartActivity)]) -> Vec<Line<'static>> {
    let thread = |doing: &HartActivity| doing.thread.map(|thread| scene.tag(thread.0));
    let widest = harts.iter().filter_map(|(_, doing)| thread(doing));
    let width = widest.map(|tag| tag.len()).max().unwrap_or(2);
    let digits = harts.last().map_or(1, |(hart, _)| hart.0.to_string().len());
    let name = |&(hart, doing): &(HartId, &HartActivity)| {
        let (pointer, style) = match scene.hart == Some(hart) {
            true => (theme::POINTER, theme::ACCENT),
            false => (" ", theme::PLAIN),
        };
        let thread = thread(doing).unwrap_or_default();
        let text = format!("{pointer}{:digits$} {thread:width$} ", hart.0);
        Line::from(Span::styled(text, style))
    };
    harts.iter().map(name).collect()
}

fn state(scene: &Scene, doing: &HartActivity) -> String {
    if let Some(Pause::Stalled { holders, .. }) = doing.pause {
        let simulation = scene.debugger.simulation();
        let threads = holders.iter().filter_map(|hart| simulation.thread_on(hart));
        return match threads.collect::<Vec<_>>()[..] {
            [] => "stalled".into(),
            [only] => format!("waits for {}", scene.tag(only)),
            [first, ..] => format!("waits for {}+", scene.tag(first)),
        };
    }
    let state = match Sight::of(doing) {
        Sight::Rollback => "rolling back",
        Sight::Stall => "stopped",
        Sight::Backoff => "backing off",
        Sight::Idle => "idle",
        _ if doing.in_handler() => match scene.debugger.simulation().software() {
            Software::Process => "in the kernel",
            Software::Bare => "in a handler",
        },
        Sight::Hardware(_) => "transaction",
        Sight::Software(_) => "in software",
        _ => "running",
    };
    state.into()
}

/// As much of the legend as fits beside a title of `title` columns.
fn draw_legend(title: u16, area: Rect, buffer: &mut Buffer) {
    let room = area.width.saturating_sub(title + 3);
    let mut legend = Line::default();
    for (sight, meaning) in LEGEND {
        let entry = [" ".into(), glyph(sight), format!(" {meaning} ").into()];
        if legend.width() + entry.iter().map(Span::width).sum::<usize>() > room.into() {
            break;
        }
        legend.extend(entry);
    }
    let x = area.right() - 1 - legend.width() as u16;
    theme::label(legend, x, area.y - 1, room, buffer);
}

/// Labels the frame below `area` with cycles. The lanes start in column `left`.
fn draw_axis(axis: &Axis, left: u16, area: Rect, buffer: &mut Buffer) {
    let scale = Line::from(format!(" {}/cell ", counted(axis.scale, "cycle")));
    let width = (scale.width() as u16).min(area.width);
    let right = area.right() - width;
    theme::label(scale, right, area.bottom(), width, buffer);
    for (cell, x) in axis.cells.clone().zip(left..) {
        if cell.is_multiple_of(TICK_CELLS) {
            let cycle = grouped(cell.saturating_mul(axis.scale));
            let tick = Line::from(vec![Span::styled("┴", theme::FAINT), cycle.into()]);
            if usize::from(x) + tick.width() < right.into() {
                theme::label(tick, x, area.bottom(), right - x, buffer);
            }
        }
    }
}
