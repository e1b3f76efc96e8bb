//! GDB's remote protocol, on the `gdbstub` crate.
//!
//! Nothing that GDB asks for changes the run, except a write. Breakpoints are the core's, and never
//! enter guest memory. No thread is ever held while another runs: where GDB wants that, it only
//! hears of fewer stops.

mod access;
mod detour;
mod files;
mod link;
mod monitor;
mod points;
mod registers;
mod reply;
mod request;
mod rewind;
mod run;
mod server;
mod threads;

use std::convert::Infallible;

use gdbstub::target::Target;
use gdbstub::target::ext::base::BaseOps;
use gdbstub::target::ext::breakpoints::BreakpointsOps;
use gdbstub::target::ext::exec_file::ExecFileOps;
use gdbstub::target::ext::host_io::HostIoOps;
use gdbstub::target::ext::monitor_cmd::MonitorCmdOps;
use gdbstub::target::ext::section_offsets::SectionOffsetsOps;

pub use server::{Parting, serve};

use super::commands::Shell;
use super::{Debugger, Moment};

/// The machine, as GDB's target.
struct Stub<'a> {
    shell: &'a mut Shell,
    /// Takes lines for rvtm's own terminal.
    tell: &'a dyn Fn(&str),
    threads: threads::Threads,
    points: points::Points,
    /// How GDB wants the run to go on.
    request: request::Request,
    /// What the last stop leaves to the next request.
    sequel: Option<reply::Sequel>,
    detours: detour::Detours,
    /// Where the session opened. Before that, the kernel was booting.
    opening: Moment,
    /// Lines for GDB's console, which it takes only during a motion or a `monitor` command.
    notes: String,
}

impl<'a> Stub<'a> {
    fn new(shell: &'a mut Shell, tell: &'a dyn Fn(&str)) -> Self {
        Self {
            threads: threads::Threads::new(shell.debugger()),
            opening: shell.debugger().moment(),
            shell,
            tell,
            points: points::Points::default(),
            request: request::Request::default(),
            sequel: None,
            detours: detour::Detours::default(),
            notes: String::new(),
        }
    }

    fn debugger(&self) -> &Debugger {
        self.shell.debugger()
    }
}

impl Target for Stub<'_> {
    type Arch = registers::Rv64;
    type Error = Infallible;

    fn base_ops(&mut self) -> BaseOps<'_, Self::Arch, Self::Error> {
        BaseOps::MultiThread(self)
    }

    fn support_breakpoints(&mut self) -> Option<BreakpointsOps<'_, Self>> {
        Some(self)
    }

    fn support_monitor_cmd(&mut self) -> Option<MonitorCmdOps<'_, Self>> {
        Some(self)
    }

    fn support_exec_file(&mut self) -> Option<ExecFileOps<'_, Self>> {
        Some(self)
    }

    fn support_host_io(&mut self) -> Option<HostIoOps<'_, Self>> {
        Some(self)
    }

    fn support_section_offsets(&mut self) -> Option<SectionOffsetsOps<'_, Self>> {
        Some(self)
    }
}

/// Copies as much of `bytes` as fits, and says how much that was.
fn fill(buffer: &mut [u8], bytes: &[u8]) -> usize {
    let count = bytes.len().min(buffer.len());
    buffer[..count].copy_from_slice(&bytes[..count]);
    count
}
