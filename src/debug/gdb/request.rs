//! Collects the parts of GDB's request to move. `run.rs` carries it out.

use gdbstub::common::{Signal, Tid};
use gdbstub::target::ext::base::multithread::{
    MultiThreadResume, MultiThreadSchedulerLocking, MultiThreadSchedulerLockingOps,
    MultiThreadSingleStep, MultiThreadSingleStepOps,
};
use gdbstub::target::ext::base::reverse_exec::{
    ReverseCont, ReverseContOps, ReverseStep, ReverseStepOps,
};

use super::Stub;

#[derive(Clone, Copy, Debug, Default)]
pub struct Request {
    pub backward: bool,
    /// The thread that it names. With none, it is about the current one.
    pub thread: Option<Tid>,
    /// Whether that thread is to take one step.
    pub step: bool,
    /// Whether GDB believes that only that thread moves, and can take a stop of no other.
    pub locked: bool,
    /// Whether the thread is to get a signal.
    pub signal: bool,
}

impl MultiThreadResume for Stub<'_> {
    fn resume(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }

    fn clear_resume_actions(&mut self) -> Result<(), Self::Error> {
        self.request = Request::default();
        Ok(())
    }

    fn set_resume_action_continue(
        &mut self,
        thread: Tid,
        signal: Option<Signal>,
    ) -> Result<(), Self::Error> {
        self.request.thread.get_or_insert(thread);
        self.request.signal |= signal.is_some();
        Ok(())
    }

    fn support_single_step(&mut self) -> Option<MultiThreadSingleStepOps<'_, Self>> {
        Some(self)
    }

    fn support_scheduler_locking(&mut self) -> Option<MultiThreadSchedulerLockingOps<'_, Self>> {
        Some(self)
    }

    fn support_reverse_step(&mut self) -> Option<ReverseStepOps<'_, Tid, Self>> {
        Some(self)
    }

    fn support_reverse_cont(&mut self) -> Option<ReverseContOps<'_, Tid, Self>> {
        Some(self)
    }
}

impl MultiThreadSingleStep for Stub<'_> {
    fn set_resume_action_step(
        &mut self,
        thread: Tid,
        signal: Option<Signal>,
    ) -> Result<(), Self::Error> {
        self.request.thread = Some(thread);
        self.request.step = true;
        self.request.signal |= signal.is_some();
        Ok(())
    }
}

impl MultiThreadSchedulerLocking for Stub<'_> {
    fn set_resume_action_scheduler_lock(&mut self) -> Result<(), Self::Error> {
        self.request.locked = true;
        Ok(())
    }
}

// Backward, the thread and the lock come from an earlier packet, which `link.rs` has noted.

impl ReverseStep<Tid> for Stub<'_> {
    fn reverse_step(&mut self, _: Tid) -> Result<(), Self::Error> {
        self.reverse_cont()?;
        self.request.step = true;
        Ok(())
    }
}

impl ReverseCont<Tid> for Stub<'_> {
    fn reverse_cont(&mut self) -> Result<(), Self::Error> {
        self.request = Request {
            backward: true,
            ..Request::default()
        };
        Ok(())
    }
}
