//! The pane of registers, with a star at each that has changed since the last stop.
//!
//! Where not all of them fit, those that changed take the places of the least used.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::scene::Scene;
use super::theme;
use crate::debug::inspect::{Register, View};
use crate::debug::{Debugger, Focus};
use crate::isa::register::FLOAT;

/// In the order in which they are shown, and give way from the end.
const NAMES: &str = "pc ra sp a0 a1 a2 a3 a4 a5 a6 a7 s0 s1 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 \
    t0 t1 t2 t3 t4 t5 t6 gp tp tmcount logptr";

/// A short name with its star, between spaces.
const NAME_WIDTH: u16 = 5;
/// Enough for an address of a program.
const NARROW_CELL: u16 = NAME_WIDTH + 10;
/// Enough for any value.
pub const WIDE_CELL: u16 = NAME_WIDTH + 17;

/// The rows that all registers but the floating-point ones take in a pane of `width`.
pub fn rows_for_all(width: u16) -> u16 {
    (NAMES.split(' ').count() as u16).div_ceil(columns(width))
}

fn columns(width: u16) -> u16 {
    (width / WIDE_CELL).max((width / NARROW_CELL).clamp(1, 2))
}

/// The registers at one stop, of whatever is likely to have the focus at the next.
#[derive(Default)]
pub struct Values(Vec<(Focus, Vec<(Register, u64)>)>);

impl Values {
    pub fn read(debugger: &Debugger) -> Self {
        let mut all = vec![];
        for (hart, doing) in debugger.simulation().activity().harts() {
            all.push(Focus::Hart(hart));
            all.extend(doing.thread.map(Focus::Thread));
        }
        if !all.contains(&debugger.focus()) {
            all.push(debugger.focus());
        }
        let read = |focus| (focus, values(&debugger.inspect().view(focus)));
        Self(all.into_iter().map(read).collect())
    }

    /// The value that a register had, if that is known.
    fn get(&self, focus: Focus, register: Register) -> Option<u64> {
        let (_, values) = self.0.iter().find(|(known, _)| *known == focus)?;
        Some(values.iter().find(|(known, _)| *known == register)?.1)
    }

    /// Whether any register that both know differs.
    pub fn differ_from(&self, other: &Self) -> bool {
        self.0.iter().any(|(focus, values)| {
            let mut values = values.iter();
            values.any(|&(register, value)| other.has_changed(*focus, register, value))
        })
    }

    fn has_changed(&self, focus: Focus, register: Register, value: u64) -> bool {
        self.get(focus, register).is_some_and(|old| old != value)
    }
}

fn values(view: &View) -> Vec<(Register, u64)> {
    let registers = NAMES.split(' ').chain(FLOAT).filter_map(Register::named);
    let read = |register| Some((register, view.register(register)?));
    registers.filter_map(read).collect()
}

pub fn draw(scene: &Scene, before: &Values, area: Rect, buffer: &mut Buffer) {
    let focus = scene.debugger.focus();
    let has_changed = |&(register, value): &_| before.has_changed(focus, register, value);
    let mut shown = values(&scene.view);
    shown.retain(|cell| !matches!(cell.0, Register::F(_)) || has_changed(cell));
    let columns = columns(area.width);
    while shown.len() > usize::from(columns * area.height) {
        let unchanged = shown.iter().rposition(|cell| !has_changed(cell));
        shown.remove(
            unchanged
                .filter(|&index| index > 0)
                .unwrap_or(shown.len() - 1),
        );
    }

    let rows = shown.len().div_ceil(columns.into()).max(1);
    let mut lines = vec![Line::default(); rows];
    for (index, cell) in shown.iter().enumerate() {
        let (star, name_style, style) = match has_changed(cell) {
            true => ("*", theme::CHANGED, theme::CHANGED),
            false => ("", theme::FAINT, theme::PLAIN),
        };
        let name = format!(" {:3} ", cell.0.name() + star);
        let width = usize::from(area.width / columns).saturating_sub(name.len());
        let value = format!("{:width$}", text(cell.0, cell.1, width));
        lines[index % rows].extend([Span::styled(name, name_style), Span::styled(value, style)]);
    }
    theme::fill(lines, area, buffer);
    theme::title("Registers", "hex, * changed", area, buffer);
}

/// A value in at most `width` columns. One that is too long keeps its low digits.
fn text(register: Register, value: u64, width: usize) -> String {
    let text = match register {
        Register::F(_) => return float(value, width),
        _ if i32::try_from(value as i64).is_ok_and(i32::is_negative) => {
            format!("-{:x}", value.wrapping_neg())
        }
        _ => format!("{value:x}"),
    };
    match text.len() > width {
        true => format!("…{}", &text[text.len() - width.saturating_sub(1)..]),
        false => text,
    }
}

/// In decimal, with a point or an exponent to tell it from the rest.
fn float(bits: u64, width: usize) -> String {
    let is_single = (bits >> u32::BITS) as u32 == u32::MAX;
    let value = match is_single {
        true => f32::from_bits(bits as u32).into(),
        false => f64::from_bits(bits),
    };
    Some(format!("{value:?}"))
        .filter(|exact| exact.len() <= width)
        .unwrap_or_else(|| format!("{value:.2e}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_fit_their_cells_and_say_when_they_are_cut() {
        let values = [0x3f_ffff_e000, -26i64 as u64, 0x1234_5678_9abc_def0];
        let shown = values.map(|value| text(Register::X(10), value, 10));
        assert_eq!(shown, ["3fffffe000", "-1a", "…89abcdef0"]);
        let boxed = u64::MAX << u32::BITS | u64::from(1.5f32.to_bits());
        let shown = [boxed, (1.0f64 / 3.0).to_bits()].map(|bits| text(Register::F(0), bits, 10));
        assert_eq!(shown, ["1.5", "3.33e-1"]);
    }
}
