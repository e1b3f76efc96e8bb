//! The whole screen: the state of each pane, and a frame drawn from them.
//!
//! Drawing only reads the debugger.

use ratatui::Frame;
use ratatui::widgets::{Paragraph, Widget, Wrap};

use super::code::Code;
use super::console::Console;
use super::keys::{self, Adjustment};
use super::lanes::Lanes;
use super::layout::{Layout, SMALLEST};
use super::registers::{self, Values};
use super::scene::Scene;
use super::{header, log, theme};
use crate::debug::Debugger;
use crate::text::layout::counted;

#[derive(Default)]
pub struct View {
    pub console: Console,
    /// The registers at the stop before this one.
    pub before: Values,
    /// The frame of the backtrace whose code is shown.
    pub frame: usize,
    code: Code,
    lanes: Lanes,
}

impl View {
    pub fn adjust(&mut self, adjustment: Adjustment) {
        match adjustment {
            Adjustment::ToggleAssembly => {
                self.code.toggle();
                self.console.settle();
            }
            Adjustment::ScrollCode(rows) => self.code.scroll(rows),
            Adjustment::ScrollHarts(rows) => self.lanes.scroll(rows),
            Adjustment::ScrollPrompt(pages) => self.console.scroll(pages),
            Adjustment::Zoom(scales) => self.lanes.zoom(scales),
            Adjustment::FitLanes => self.lanes.fit(),
            Adjustment::Reset => {
                self.code.follow();
                self.lanes.follow();
                self.console.settle();
            }
        }
    }

    pub fn draw(&mut self, debugger: &Debugger, is_running: bool, frame: &mut Frame) {
        let screen = frame.area();
        if screen.width < SMALLEST.width || screen.height < SMALLEST.height {
            let text = format!(
                "The terminal is too small: it is {}, and rvtm needs {SMALLEST}. \
                 Enlarge it, or press Ctrl-D to quit.",
                screen.as_size()
            );
            let text = Paragraph::new(text).wrap(Wrap { trim: true });
            return text.render(screen, frame.buffer_mut());
        }
        let harts = debugger.simulation().config().harts;
        let wanted = self.console.wanted_height(screen.width);
        let layout = Layout::new(screen.as_size(), harts, wanted);
        let hidden = self.console.draw(is_running, layout.console, frame);

        let (scene, buffer) = (Scene::new(debugger, self.frame), frame.buffer_mut());
        header::draw(&scene, is_running, layout.header, buffer);
        // All frames come first, since titles are written over them.
        let top = layout
            .top
            .map(|panes| panes.map(|pane| theme::frame(pane, buffer)));
        let lanes = layout.lanes.map(|pane| theme::frame(pane, buffer));
        if let Some([code, registers, log]) = top {
            self.code.draw(&scene, code, buffer);
            registers::draw(&scene, &self.before, registers, buffer);
            log::draw(&scene, log, buffer);
        }
        if let Some(lanes) = lanes {
            self.lanes.draw(&scene, lanes, buffer);
        }

        let more = format!("shows {}", counted(hidden as u64, "more line"));
        let hints: &[_] = if is_running {
            &[("Ctrl-C", "interrupts")]
        } else if hidden > 0 {
            &[("PgDn", &more), keys::PANES_BACK]
        } else if top.is_none() {
            &[keys::PANES_BACK]
        } else {
            &keys::HINTS
        };
        keys::hints(hints, screen.width).render(layout.hints, buffer);
    }
}
