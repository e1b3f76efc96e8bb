//! What several panes need to know of the moment that they draw, looked up once.

use crate::debug::inspect::{Register, View};
use crate::debug::{Debugger, Focus};
use crate::driver::Thread;
use crate::observe::activity::Software;
use crate::types::{HartId, VirtAddr};

pub struct Scene<'a> {
    pub debugger: &'a Debugger,
    /// The registers and memory of the focus.
    pub view: View<'a>,
    /// None if the focus is a thread that does not exist at this moment.
    pub pc: Option<VirtAddr>,
    /// The hart of the focus, if it has one.
    pub hart: Option<HartId>,
    /// The thread of the focus, if it has one.
    pub thread: Option<Thread>,
    pub others: Vec<Thread>,
}

impl<'a> Scene<'a> {
    pub fn new(debugger: &'a Debugger) -> Self {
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
            pc: view.register(Register::Pc).map(VirtAddr),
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
