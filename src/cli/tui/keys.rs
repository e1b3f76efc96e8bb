//! What each key does, and the words that say so.

use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use ratatui::text::{Line, Span};

use super::editor::{Edit, Reach};
use super::theme;

/// What F1 prints.
pub const HELP: &str = "\
F5 or Alt-C   continue             Ctrl-C           interrupt; clear the line
F7 or Alt-S   step                 Ctrl-D           quit
F8 or Alt-I   stepi                Up, Down, Tab    history and completion
  these with Shift go backwards    PgUp, PgDn       read what has scrolled away
F6 or Alt-N   next                 Shift-Up, Down   scroll the code
F9 or Alt-O   finish               Alt-Up, Down     scroll the harts
F2 or Alt-A   source or assembly   Alt-+, Alt--     zoom the lanes; Alt-0 fits
F3 or Alt-T   next thread or hart  Esc              put all panes back
`help` lists the commands.";

/// The hint line, the most needed first.
pub const HINTS: [(&str, &str); 9] = [
    ("F1", "keys"),
    ("F2", "asm"),
    ("F5", "continue"),
    ("F6", "next"),
    ("F7", "step"),
    ("F8", "stepi"),
    ("Shift-F5/7/8", "backwards"),
    ("F9", "finish"),
    ("F3", "thread"),
];

pub const PANES_BACK: (&str, &str) = ("Esc", "puts the panes back");

/// What the user asks for with a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Edit(Edit),
    Enter,
    Complete,
    Interrupt,
    /// Quits on an empty line, and deletes a character otherwise.
    EndOfInput,
    Command(&'static str),
    NextThread,
    Help,
    Redraw,
    Adjust(Adjustment),
}

/// A change to what the panes show. Directions are 1 for down or out, and -1 for up or in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Adjustment {
    ToggleAssembly,
    ScrollCode(isize),
    ScrollHarts(isize),
    ScrollPrompt(isize),
    Zoom(isize),
    FitLanes,
    Reset,
}

pub fn action(key: KeyEvent) -> Option<Action> {
    use {Action::*, Adjustment::*, KeyCode::*};
    let [shift, alt, control] = [
        KeyModifiers::SHIFT,
        KeyModifiers::ALT,
        KeyModifiers::CONTROL,
    ]
    .map(|modifier| key.modifiers.contains(modifier));
    let is = |number, letter: char| {
        matches!(key.code, Char(c) if alt && c.eq_ignore_ascii_case(&letter))
            || key.code == F(number)
    };
    let either = |forwards, backwards| Command(if shift { backwards } else { forwards });
    Some(match key.code {
        _ if key.is_release() => return None,
        _ if is(1, 'h') => Help,
        _ if is(2, 'a') => Adjust(ToggleAssembly),
        _ if is(3, 't') => NextThread,
        _ if is(5, 'c') => either("continue", "reverse-continue"),
        _ if is(6, 'n') && !shift => Command("next"),
        _ if is(7, 's') => either("step", "reverse-step"),
        _ if is(8, 'i') => either("stepi", "reverse-stepi"),
        _ if is(9, 'o') && !shift => Command("finish"),
        Char('+' | '=') if alt => Adjust(Zoom(-1)),
        Char('-') if alt => Adjust(Zoom(1)),
        Char('0') if alt => Adjust(FitLanes),
        Up if shift => Adjust(ScrollCode(-1)),
        Down if shift => Adjust(ScrollCode(1)),
        Up if alt => Adjust(ScrollHarts(-1)),
        Down if alt => Adjust(ScrollHarts(1)),
        PageUp => Adjust(ScrollPrompt(-1)),
        PageDown => Adjust(ScrollPrompt(1)),
        Esc => Adjust(Reset),
        Char('c') if control => Interrupt,
        Char('d') if control => EndOfInput,
        Char('l') if control => Redraw,
        // A pasted line ends in a line feed, which is Ctrl-J.
        Char('j') if control => Action::Enter,
        KeyCode::Enter => Action::Enter,
        Tab => Complete,
        code => Edit(edit(code, alt, control)?),
    })
}

fn edit(code: KeyCode, alt: bool, control: bool) -> Option<Edit> {
    use KeyCode::*;
    Some(match (code, alt, control) {
        (Char(c), false, false) if !c.is_control() => Edit::Insert(c),
        (Left, false, false) | (Char('b'), _, true) => Edit::Move(Reach::Left),
        (Right, false, false) | (Char('f'), _, true) => Edit::Move(Reach::Right),
        (Left | Char('b'), ..) => Edit::Move(Reach::WordLeft),
        (Right | Char('f'), ..) => Edit::Move(Reach::WordRight),
        (Home, ..) | (Char('a'), _, true) => Edit::Move(Reach::Start),
        (End, ..) | (Char('e'), _, true) => Edit::Move(Reach::End),
        (Backspace, true, _) | (Char('w'), _, true) => Edit::Delete(Reach::WordLeft),
        (Backspace, ..) | (Char('h'), _, true) => Edit::Delete(Reach::Left),
        (Delete, ..) => Edit::Delete(Reach::Right),
        (Char('d'), true, _) => Edit::Delete(Reach::WordRight),
        (Char('u'), _, true) => Edit::Delete(Reach::Start),
        (Char('k'), _, true) => Edit::Delete(Reach::End),
        (Up, ..) | (Char('p'), _, true) => Edit::Older,
        (Down, ..) | (Char('n'), _, true) => Edit::Newer,
        _ => return None,
    })
}

/// As many keys with their meanings as fit in `width` columns.
pub fn hints(hints: &[(&str, &str)], width: u16) -> Line<'static> {
    let mut line = Line::default();
    for &(key, meaning) in hints {
        if line.width() + key.len() + 1 + meaning.len() > width.into() {
            break;
        }
        line.push_span(Span::styled(key.to_owned(), theme::ACCENT));
        line.push_span(format!(" {meaning}  "));
    }
    line
}
