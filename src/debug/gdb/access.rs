//! GDB's reads and writes of registers and memory, and its questions about threads.

use gdbstub::common::Tid;
use gdbstub::target::ext::base::multithread::{MultiThreadBase, MultiThreadResumeOps};
use gdbstub::target::ext::base::single_register_access::{
    SingleRegisterAccess, SingleRegisterAccessOps,
};
use gdbstub::target::ext::thread_extra_info::{ThreadExtraInfo, ThreadExtraInfoOps};
use gdbstub::target::{TargetError, TargetResult};

use super::registers::{Core, Numbered};
use super::reply::Sequel;
use super::{Stub, fill};
use crate::debug::Focus;
use crate::debug::inspect::{Editor, InspectError, Register};
use crate::types::{PAGE_SIZE, VirtAddr};

const FUTURE_DROPPED: &str = "rvtm: the change has dropped the recorded future\n";

impl Stub<'_> {
    /// Makes `thread` the current one, and says what it shows.
    fn turn_to(&mut self, thread: Tid) -> TargetResult<Focus, Self> {
        self.detours
            .turn_to(self.shell.debugger_mut(), Some(thread));
        self.threads.current = thread;
        let focus = self.threads.focus(self.debugger(), thread);
        focus.ok_or(TargetError::NonFatal)
    }

    /// The protocol has no way to give a reason for a refusal, so that goes to rvtm's terminal.
    fn change(
        &mut self,
        edit: impl FnOnce(&mut Editor) -> Result<(), InspectError>,
    ) -> TargetResult<(), Self> {
        match self.shell.debugger_mut().change(edit) {
            Ok(false) => Ok(()),
            Ok(true) => {
                (self.tell)(FUTURE_DROPPED);
                self.notes += FUTURE_DROPPED;
                Ok(())
            }
            Err(error) => {
                (self.tell)(&format!("rvtm: {error}\n"));
                Err(TargetError::NonFatal)
            }
        }
    }

    fn set_register(
        &mut self,
        thread: Tid,
        register: Register,
        value: u64,
    ) -> TargetResult<(), Self> {
        let focus = self.turn_to(thread)?;
        // GDB writes back what it has read, after a call, say. That must not cost the future.
        if self.debugger().inspect().view(focus).register(register) != Some(value) {
            self.change(|editor| editor.set_register(focus, register, value))?;
            if register == Register::Pc {
                self.sequel = Some(Sequel::Jump(thread));
            }
        }
        Ok(())
    }
}

impl MultiThreadBase for Stub<'_> {
    fn read_registers(&mut self, core: &mut Core, thread: Tid) -> TargetResult<(), Self> {
        let focus = self.turn_to(thread)?;
        let view = self.debugger().inspect().view(focus);
        // GDB needs a pc even of a thread that has exited under its step.
        for (value, register) in core.0.iter_mut().zip(Core::registers()) {
            *value = view.register(register).unwrap_or(0);
        }
        Ok(())
    }

    fn write_registers(&mut self, core: &Core, thread: Tid) -> TargetResult<(), Self> {
        let mut registers = Core::registers().zip(core.0);
        registers.try_for_each(|(register, value)| self.set_register(thread, register, value))
    }

    /// Reads up to the first page that cannot be read.
    fn read_addrs(
        &mut self,
        start: u64,
        bytes: &mut [u8],
        thread: Tid,
    ) -> TargetResult<usize, Self> {
        let focus = self.turn_to(thread)?;
        let view = self.debugger().inspect().view(focus);
        let mut done = 0;
        while done < bytes.len() {
            let address = start.wrapping_add(done as u64);
            let end = bytes
                .len()
                .min(done + (PAGE_SIZE - address % PAGE_SIZE) as usize);
            match view.read(VirtAddr(address), &mut bytes[done..end]) {
                Ok(()) => done = end,
                Err(_) if done > 0 => break,
                Err(_) => return Err(TargetError::NonFatal),
            }
        }
        Ok(done)
    }

    fn write_addrs(&mut self, start: u64, bytes: &[u8], thread: Tid) -> TargetResult<(), Self> {
        let focus = self.turn_to(thread)?;
        // GDB probes for binary writes with an empty one.
        if bytes.is_empty() {
            return Ok(());
        }
        self.change(|editor| editor.write(focus, VirtAddr(start), bytes))
    }

    fn list_active_threads(&mut self, each: &mut dyn FnMut(Tid)) -> Result<(), Self::Error> {
        self.threads
            .list(self.debugger())
            .into_iter()
            .for_each(each);
        Ok(())
    }

    /// GDB asks this when its user switches to a thread.
    fn is_thread_alive(&mut self, thread: Tid) -> Result<bool, Self::Error> {
        let is_alive = self.threads.list(self.debugger()).contains(&thread);
        if is_alive {
            self.threads.selected = thread;
        }
        Ok(is_alive)
    }

    fn support_single_register_access(&mut self) -> Option<SingleRegisterAccessOps<'_, Tid, Self>> {
        Some(self)
    }

    fn support_resume(&mut self) -> Option<MultiThreadResumeOps<'_, Self>> {
        Some(self)
    }

    fn support_thread_extra_info(&mut self) -> Option<ThreadExtraInfoOps<'_, Self>> {
        Some(self)
    }
}

impl SingleRegisterAccess<Tid> for Stub<'_> {
    /// No bytes mean that the register is unavailable.
    fn read_register(
        &mut self,
        thread: Tid,
        Numbered(register): Numbered,
        buffer: &mut [u8],
    ) -> TargetResult<usize, Self> {
        let focus = self.turn_to(thread)?;
        let value = self.debugger().inspect().view(focus).register(register);
        Ok(value.map_or(0, |value| fill(buffer, &value.to_le_bytes())))
    }

    fn write_register(
        &mut self,
        thread: Tid,
        Numbered(register): Numbered,
        bytes: &[u8],
    ) -> TargetResult<(), Self> {
        let bytes = bytes.try_into().map_err(drop)?;
        self.set_register(thread, register, u64::from_le_bytes(bytes))
    }
}

impl ThreadExtraInfo for Stub<'_> {
    fn thread_extra_info(&self, thread: Tid, buffer: &mut [u8]) -> Result<usize, Self::Error> {
        Ok(fill(
            buffer,
            self.threads.describe(self.debugger(), thread).as_bytes(),
        ))
    }
}
