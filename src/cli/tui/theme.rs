//! The view's styles, and the frame around each pane.
//!
//! The background is the terminal's own, light or dark. So text is in its default colour or in
//! one of the four that read on both, and nothing is told by colour alone.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Color, Style};
use ratatui::symbols::merge::MergeStrategy;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Widget};

pub const PLAIN: Style = Style::new();
pub const STRONG: Style = Style::new().bold();
pub const FAINT: Style = Style::new().dim();
pub const BAR: Style = Style::new().reversed();

/// Titles, keys and the prompt.
pub const ACCENT: Style = Style::new().cyan().bold();
/// The line or instruction that runs next.
pub const CURRENT: Style = Style::new().cyan().reversed();
pub const CHANGED: Style = Style::new().magenta().bold();
pub const BREAKPOINT: Style = Style::new().red().bold();
pub const OTHER_THREAD: Style = Style::new().magenta().bold();
pub const ERROR: Style = Style::new().red();

pub const KEYWORD: Style = Style::new().bold();
pub const LITERAL: Style = Style::new().green();
pub const COMMENT: Style = Style::new().dim();

pub const OPEN: Style = Style::new().cyan();
pub const COMMITTED: Style = Style::new().green();
pub const ABORTED: Style = Style::new().red();
/// For blocks only: yellow text is lost on white.
pub const STALLED: Style = Style::new().yellow();
pub const RECOVERING: Style = Style::new().magenta();

/// Marks what the debugger is looking at.
pub const POINTER: &str = "►";

/// Draws a pane's frame, joined to its neighbours', and returns the room inside it.
pub fn frame(area: Rect, buffer: &mut Buffer) -> Rect {
    let block = Block::bordered()
        .border_style(FAINT)
        .merge_borders(MergeStrategy::Exact);
    let inside = block.inner(area);
    block.render(area, buffer);
    inside
}

/// Writes a pane's `name` and `detail` on the frame above `inside`, and returns their width.
pub fn title(name: &str, detail: &str, inside: Rect, buffer: &mut Buffer) -> u16 {
    let mut title = Line::from(Span::styled(format!(" {name} "), ACCENT));
    if !detail.is_empty() {
        title.push_span(format!("{detail} "));
    }
    let room = inside.width.saturating_sub(2);
    label(title, inside.x + 1, inside.y - 1, room, buffer)
}

/// Writes `text` over a frame, in at most `room` columns, and returns how many it took.
pub fn label(text: Line, x: u16, y: u16, room: u16, buffer: &mut Buffer) -> u16 {
    let width = text.width().min(room.into()) as u16;
    restyle(Rect::new(x, y, width, 1), PLAIN, buffer);
    buffer.set_line(x, y, &text, width);
    width
}

/// Gives `area` one style, in place of those that it has.
pub fn restyle(area: Rect, style: Style, buffer: &mut Buffer) {
    buffer.set_style(area, Style::reset().patch(style));
}

/// Says why a pane is empty.
pub fn remark(text: &str, area: Rect, buffer: &mut Buffer) {
    fill([Line::styled(format!(" {text}"), FAINT)], area, buffer);
}

/// Writes `lines` from the top of `area`. One that is too long ends in an ellipsis.
pub fn fill<'a>(lines: impl IntoIterator<Item = Line<'a>>, area: Rect, buffer: &mut Buffer) {
    for (line, row) in lines.into_iter().zip(area.rows()) {
        let is_cut = line.width() > row.width.into();
        line.render(row, buffer);
        if is_cut {
            label(Line::styled("…", FAINT), row.right() - 1, row.y, 1, buffer);
        }
    }
}

/// Leaves only bold, faint and reversed text, as `NO_COLOR` asks.
pub fn remove_colour(buffer: &mut Buffer) {
    let plain = Style::new().fg(Color::Reset).bg(Color::Reset);
    buffer.set_style(buffer.area, plain);
}
