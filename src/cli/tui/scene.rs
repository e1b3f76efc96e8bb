//! What several panes need to know of the moment that they draw, looked up once.

use crate::debug::inspect::{Register, View};
use crate::debug::source::{Frame, Source, SourceLine};
use crate::debug::{Debugger, Focus};
use crate::driver::Thread;
use crate::observe::activity::Software;
use crate::types::{HartId, VirtAddr};

pub struct Scene<'a> {
    pub debugger: &'a Debugger,
    /// The registers and memory of the focus.
    pub view: View<'a>,
    /// Where the chosen frame stands. None if the focus is a thread that does not exist now.
    pub position: Option<Position>,
    /// The hart of the focus, if it has one.
    pub hart: Option<HartId>,
    /// The thread of the focus, if it has one.
    pub thread: Option<Thread>,
    pub others: Vec<Thread>,
}

pub struct Position {
    pub pc: VirtAddr,
    pub function: Option<String>,
    pub line: Option<SourceLine>,
}

impl Position {
    fn of(source: &Source, view: &View, frame: usize) -> Option<Self> {
        if frame > 0 {
            let Frame {
                pc, function, line, ..
            } = source.backtrace(view).into_iter().nth(frame)?;
            return Some(Self { pc, function, line });
        }
        let pc = VirtAddr(view.register(Register::Pc)?);
        let (function, line) = (source.function_at(pc), source.line_at(pc));
        Some(Self { pc, function, line })
    }
}

impl<'a> Scene<'a> {
    pub fn new(debugger: &'a Debugger, frame: usize) -> Self {
        let focus = debugger.focus();
        let mut others = debugger.simulation().threads();
        let index = others.iter().position(|thread| match focus {
            Focus::Thread(id) => thread.id == id.0,
            Focus::Hart(hart) => thread.hart == Some(hart.0),
        });
        let thread = index.map(|index| others.remove(index));
        let view = debugger.inspect().view(focus);
        Self {
            debugger,
            position: Position::of(debugger.source(), &view, frame),
            view,
            hart: match focus {
                Focus::Thread(_) => thread.as_ref().and_then(|thread| thread.hart).map(HartId),
                Focus::Hart(hart) => Some(hart),
            },
            thread,
            others,
        }
    }

    /// The short name of a thread. On the bare machine, threads are harts.
    pub fn tag(&self, thread: u64) -> String {
        match self.debugger.simulation().software() {
            Software::Process => format!("T{thread}"),
            Software::Bare => format!("H{thread}"),
        }
    }
}
