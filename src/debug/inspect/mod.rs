//! The registers and memory of a thread or hart, wherever the kernel stub has put them.
//!
//! Looking takes only `&`: it touches no TLB, cache, device or page-table bit. All that is read
//! from the guest is distrusted, so every walk has a bound and every pointer may lead nowhere.

mod editor;
mod frames;
mod homes;
mod kernel;
mod layout;
mod log;
mod memory;
mod register;
mod vit;

use thiserror::Error;

pub use editor::Editor;
pub use layout::Layout;
pub use log::{LogEntry, LogRecord};
pub use memory::Region;
pub use register::Register;
pub use vit::{Vit, VitPage};

use super::Focus;
use super::source::Target;
use crate::driver::Simulation;
use crate::machine::Machine;
use crate::observe::activity::{Context, Software};
use crate::types::{HartId, ThreadId, VirtAddr};
use kernel::Kernel;

/// Why something cannot be read or changed.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
pub enum InspectError {
    #[error("cannot access memory at {0}: nothing is mapped there")]
    Unmapped(VirtAddr),
    #[error("cannot access memory at {0}: it is not RAM, and the debugger touches no device")]
    NotRam(VirtAddr),
    #[error(
        "cannot access memory at {0}: its page is still in a mapped file; \
         go on until the program has touched it"
    )]
    InFile(VirtAddr),
    #[error("cannot change memory at {0} while the kernel is moving its page; step on a little")]
    PageInTransit(VirtAddr),
    #[error(
        "cannot change memory at {0}: its page has no frame yet, and none is free; \
         go on until the program has touched it"
    )]
    NoFrame(VirtAddr),
    #[error("${0} cannot be changed")]
    ReadOnly(Register),
    #[error("${0} belongs to a hart, and the thread is on none")]
    NoRegister(Register),
    #[error("cannot change ${0} while the kernel is saving or loading it; step on a little")]
    RegisterInTransit(Register),
    #[error("there is no thread {}", .0.0)]
    NoThread(ThreadId),
    #[error(
        "this kernel does not describe itself to the debugger, so a thread shows only while it \
         runs in user mode; build the kernel with kernel-stub/debug.c"
    )]
    UnknownKernel,
    #[error(
        "cannot access memory at {0}: its page is not in RAM, and this kernel does not say where \
         else to look; build it with kernel-stub/debug.c"
    )]
    Undescribed(VirtAddr),
    #[error("there is no transaction to abort")]
    NoTransaction,
    #[error("the transaction cannot be aborted: {0}")]
    CannotAbort(&'static str),
}

/// Looks at a simulation that has stopped.
#[derive(Clone, Copy)]
pub struct Inspector<'a> {
    simulation: &'a Simulation,
    layout: &'a Layout,
}

impl<'a> Inspector<'a> {
    pub fn new(simulation: &'a Simulation, layout: &'a Layout) -> Self {
        Self { simulation, layout }
    }

    /// The machine as `focus` sees it.
    pub fn view(&self, focus: Focus) -> View<'a> {
        let simulation = self.simulation;
        let mut harts = simulation.activity().harts().map(|(hart, _)| hart);
        let (hart, thread) = match focus {
            Focus::Hart(hart) => {
                let hart = harts.find(|&known| known == hart);
                (hart, hart.and_then(|hart| simulation.thread_on(hart)))
            }
            Focus::Thread(ThreadId(id)) => (
                harts.find(|&hart| simulation.thread_on(hart) == Some(id)),
                Some(id),
            ),
        };
        let thread = thread.map(ThreadId);
        let kernel = Kernel::new(simulation, self.layout);
        View {
            simulation,
            kernel,
            hart,
            thread,
            record: kernel.and_then(|kernel| kernel.find_thread(thread?, hart)),
            is_of_hart: matches!(focus, Focus::Hart(_)) || simulation.software() == Software::Bare,
        }
    }
}

/// What one thread or hart sees.
#[derive(Clone, Copy)]
pub struct View<'a> {
    simulation: &'a Simulation,
    kernel: Option<Kernel<'a>>,
    hart: Option<HartId>,
    thread: Option<ThreadId>,
    /// The kernel's `struct thread`.
    record: Option<VirtAddr>,
    /// It shows the hart as it is, and not the program's part of it.
    is_of_hart: bool,
}

impl View<'_> {
    /// Whether a thread sleeps in the middle of the kernel's code, and then whether that is because
    /// an access of its own met the summary signature or `stsw`.
    pub fn kernel_sleep(&self) -> Option<KernelSleep> {
        let (kernel, record) = (self.kernel?, self.record?);
        let facts = kernel.facts;
        kernel.pointer(record + facts.thread_parked)?;
        Some(match kernel.number(record + facts.thread_is_blocked, 1)? {
            0 => KernelSleep::Other,
            _ => KernelSleep::Blocked,
        })
    }

    /// What the events have said of the thread's transaction.
    pub fn context(&self) -> Context {
        let activity = self.simulation.activity();
        let parked = || activity.parked().find(|&(id, _)| Some(id) == self.thread);
        match self.hart {
            Some(hart) => activity.hart(hart).context,
            None => parked().map_or_else(Context::default, |(_, parked)| parked.context),
        }
    }

    /// Why the kernel's part of the thread is out of reach.
    fn lack(&self) -> InspectError {
        match (self.kernel, self.simulation.software(), self.thread) {
            (None, Software::Process, _) => InspectError::UnknownKernel,
            (_, _, thread) => InspectError::NoThread(thread.unwrap_or(ThreadId(0))),
        }
    }
}

impl<'a> View<'a> {
    fn machine(&self) -> &'a Machine {
        self.simulation.machine()
    }
}

/// Why a thread has left its hart in the middle of the kernel's code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KernelSleep {
    /// An access met the summary signature or `stsw`.
    Blocked,
    /// It is taking `stsw`, or has let another thread run.
    Other,
}

impl Target for View<'_> {
    fn register(&self, name: &str) -> Option<u64> {
        self.register(Register::named(name)?)
    }

    fn read(&self, address: VirtAddr, bytes: &mut [u8]) -> Option<()> {
        self.read(address, bytes).ok()
    }
}
