//! Shares the screen among the panes. Neighbours overlap by the frame between them.
//!
//! ```text
//! header
//! code    | registers
//!         | log
//! lanes
//! prompt
//! hints
//! ```

use ratatui::layout::{Rect, Size};

use super::registers;

/// The smallest screen that holds every pane.
pub const SMALLEST: Size = Size::new(60, 20);

/// The source's columns that come before wider registers.
const CODE_WIDTH: u16 = 64;
const NARROW_SIDE_WIDTH: u16 = 32;
/// The fewest rows for code, frame included.
const MIN_TOP_HEIGHT: u16 = 7;
const MIN_CONSOLE_HEIGHT: u16 = 5;
const MIN_LANES: u16 = 4;

/// Panes that have frames are given with them. Those that the prompt has crowded out are none.
#[derive(Debug)]
pub struct Layout {
    pub header: Rect,
    /// Code, registers and log.
    pub top: Option<[Rect; 3]>,
    pub lanes: Option<Rect>,
    pub console: Rect,
    pub hints: Rect,
}

impl Layout {
    /// The prompt gets its `wanted` rows, first from the code and then from the lanes.
    pub fn new(screen: Size, harts: usize, wanted: usize) -> Self {
        let band = |y, height| Rect::new(0, y, screen.width, height);
        let body = screen.height - 2;
        let lanes = harts.min(MIN_LANES.max(body / 4).into()) as u16 + 2;
        let usual = MIN_CONSOLE_HEIGHT.max(body / 4);
        let left = body - wanted.clamp(usual.into(), body.into()) as u16;

        let top = Some((left + 1).saturating_sub(lanes)).filter(|&top| top >= MIN_TOP_HEIGHT);
        let lanes = (left >= lanes).then(|| band(top.unwrap_or(1), lanes));
        let console = lanes.map_or(1, Rect::bottom);
        Self {
            header: band(0, 1),
            top: top.map(|height| split(band(1, height))),
            lanes,
            console: band(console, body + 1 - console),
            hints: band(body + 1, 1),
        }
    }
}

fn split(top: Rect) -> [Rect; 3] {
    let side_width = match top.width.saturating_sub(CODE_WIDTH) / registers::WIDE_CELL {
        0 | 1 => NARROW_SIDE_WIDTH,
        2 | 3 => 2 * registers::WIDE_CELL + 2,
        _ => 3 * registers::WIDE_CELL + 2,
    };
    let x = top.right() - side_width;
    let rows = top.height - 3;
    let register_rows = registers::rows_for_all(side_width - 2).min(rows * 3 / 4);
    let log_y = top.y + register_rows + 1;
    [
        Rect::new(top.x, top.y, x + 1, top.height),
        Rect::new(x, top.y, side_width, register_rows + 2),
        Rect::new(x, log_y, side_width, top.bottom() - log_y),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_screen_that_is_allowed_holds_all_panes_or_the_reply() {
        for (width, height) in (SMALLEST.width..250).zip((SMALLEST.height..70).cycle()) {
            for (harts, wanted) in [1, 4, 128]
                .into_iter()
                .flat_map(|h| (0..80).map(move |w| (h, w)))
            {
                let screen = Rect::new(0, 0, width, height);
                let layout = Layout::new(screen.as_size(), harts, wanted);
                let framed = Vec::from_iter(layout.top.into_iter().flatten().chain(layout.lanes));
                assert!(wanted > 0 || framed.len() == 4, "{layout:?}");
                for pane in framed {
                    assert!(pane.height > 2 && pane.width > 2, "{layout:?}");
                    assert!(pane.bottom() <= layout.console.y && pane.right() <= width);
                }
                assert!(layout.console.height >= (height - 2).min(wanted as u16));
                assert_eq!(layout.console.bottom(), layout.hints.y);
            }
        }
    }
}
