//! The top line: who is being looked at, what it is doing, and when.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;

use super::scene::Scene;
use super::theme;
use crate::debug::Focus;
use crate::driver::{Doing, Ending, Thread, postmortem};
use crate::observe::activity::Software;
use crate::text::grouped;

pub fn draw(scene: &Scene, is_running: bool, area: Rect, buffer: &mut Buffer) {
    let debugger = scene.debugger;
    let who = match (debugger.focus(), scene.hart) {
        (Focus::Thread(id), Some(hart)) => format!("thread {} on hart {}", id.0, hart.0),
        (Focus::Thread(id), None) => format!("thread {}", id.0),
        (Focus::Hart(hart), _) => format!("hart {}", hart.0),
    };
    let what = match (debugger.ending(), &scene.thread) {
        _ if is_running => "running…".into(),
        (Some(Ending::Exited(status)), _) => format!("exited with status {status}"),
        (Some(ending), _) => format!("ended: {}", ending.name()),
        (None, Some(thread)) => doing(thread, debugger.simulation().software()),
        (None, None) => "no thread".into(),
    };
    let is_past = debugger.moment() < debugger.last_moment();
    let tense = if is_past { "◄◄ replay " } else { "" };
    let when = format!(" {tense}cycle {} ", grouped(debugger.simulation().now().0));

    let who = Span::styled(format!(" {who} "), theme::STRONG);
    let when = Line::from(when).right_aligned();
    let width = area.width.saturating_sub(when.width() as u16);
    let line = Line::from(vec![who, format!("│ {what}").into()]);
    theme::fill([line], Rect { width, ..area }, buffer);
    when.render(area, buffer);
    buffer.set_style(area, theme::BAR);
}

fn doing(thread: &Thread, software: Software) -> String {
    let transaction = postmortem::transaction(thread);
    match (thread.state, thread.transaction) {
        (Doing::Running, _) => transaction.into(),
        (state, Some(_)) if state != Doing::RollingBack => {
            format!("{transaction}, {}", postmortem::doing(state, software))
        }
        (state, _) => postmortem::doing(state, software).into(),
    }
}
