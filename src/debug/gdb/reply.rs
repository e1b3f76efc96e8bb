//! Puts a stop of the core into GDB's terms. Every reply but the last names a thread.

use gdbstub::common::{Signal, Tid};
use gdbstub::stub::MultiThreadStopReason;

use super::Stub;
use super::detour::go_to;
use super::points::Asked;
use crate::debug::{Focus, Hit, Moment};
use crate::driver::{Ending, postmortem};
use crate::event::Event;

pub type Reply = MultiThreadStopReason<u64>;

/// GDB stops for this as for any signal, and says only that the thread has stopped. It would take
/// a `SIGTRAP` for the end of a step, and go on.
const NO_SIGNAL: Signal = Signal::SIGZERO;

/// What the next request will mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sequel {
    /// On RISC-V, GDB takes a watchpoint to stop before the access, and steps over that by itself.
    /// The run is past it already, so that step is to do nothing.
    WatchStep,
    /// This thread has a new pc, and a breakpoint there counts.
    Jump(Tid),
    /// The run has ended badly. Going on from there ends the session.
    End,
}

pub fn signalled(tid: Tid, signal: Signal) -> Reply {
    Reply::SignalWithThread { tid, signal }
}

impl Stub<'_> {
    /// The reply for the `hits` of one move, unless none of them counts.
    pub(super) fn reply_to_hits(
        &mut self,
        tid: Tid,
        hits: &[Hit],
        backward: bool,
    ) -> Option<Reply> {
        let (mut watch, mut breakpoint, mut caught) = (None, None, Vec::new());
        for hit in hits {
            match (self.points.get(hit.point), &hit.event) {
                (Some(Asked::Watch(range, kind)), Some(Event::Access(access))) => {
                    // GDB finds the watchpoint by an address inside it.
                    let addr = access.address.max(range.start).0;
                    watch = Some(Reply::Watch {
                        tid,
                        kind: *kind,
                        addr,
                    });
                }
                (Some(Asked::HardwareBreak(_)), _) => breakpoint = Some(Reply::HwBreak(tid)),
                (Some(_), _) => breakpoint = Some(Reply::SwBreak(tid)),
                (None, _) => caught.push(hit.clone()),
            }
        }
        let story = self.shell.account_for(&caught);
        self.notes += &story;
        // Backward, the place after an access comes before the access, which the next motion finds.
        let watch = watch.filter(|_| !backward || breakpoint.is_none());
        if watch.is_some() {
            self.sequel = Some(Sequel::WatchStep);
            if backward {
                let before = Moment(self.debugger().moment().0.saturating_sub(1));
                go_to(self.shell.debugger_mut(), before);
            }
        }
        watch
            .or(breakpoint)
            .or((!story.is_empty()).then(|| signalled(tid, NO_SIGNAL)))
    }

    /// For the end of the run, unless the guest has exited: whom to blame, and with which signal.
    /// The user can then look around, and go back.
    pub(super) fn last_stop(&mut self) -> Option<(Option<Focus>, Signal)> {
        let debugger = self.shell.debugger();
        let ending = debugger.ending()?;
        let stop = match ending {
            Ending::Exited(_) => return None,
            Ending::Killed(fatal) => (Some(Focus::Thread(fatal.thread)), signal(fatal.signal)),
            Ending::Stuck(stuck) => (Some(Focus::Thread(stuck.thread)), NO_SIGNAL),
            Ending::Violation(violation) => (Some(Focus::Hart(violation.at.hart)), NO_SIGNAL),
            Ending::Deadlock | Ending::CycleLimit | Ending::Interrupted => (None, NO_SIGNAL),
        };
        self.notes += &postmortem::text(debugger.simulation(), ending);
        self.sequel = Some(Sequel::End);
        Some(stop)
    }
}

/// The reply that ends the session.
pub fn farewell(ending: &Ending) -> Reply {
    match ending {
        Ending::Killed(fatal) => Reply::Terminated(signal(fatal.signal)),
        ending => Reply::Exited(ending.status()),
    }
}

/// GDB has numbers of its own for Linux's signals.
fn signal(number: u8) -> Signal {
    use Signal as S;
    #[rustfmt::skip]
    const STANDARD: [Signal; 32] = [
        S::SIGZERO, S::SIGHUP, S::SIGINT, S::SIGQUIT, S::SIGILL, S::SIGTRAP, S::SIGABRT, S::SIGBUS,
        S::SIGFPE, S::SIGKILL, S::SIGUSR1, S::SIGSEGV, S::SIGUSR2, S::SIGPIPE, S::SIGALRM, S::SIGTERM,
        S::UNKNOWN, S::SIGCHLD, S::SIGCONT, S::SIGSTOP, S::SIGTSTP, S::SIGTTIN, S::SIGTTOU, S::SIGURG,
        S::SIGXCPU, S::SIGXFSZ, S::SIGVTALRM, S::SIGPROF, S::SIGWINCH, S::SIGIO, S::SIGPWR, S::SIGSYS,
    ];
    match number {
        ..32 => STANDARD[usize::from(number)],
        32 => S::SIG32,
        33..64 => Signal(S::SIG33.0 + (number - 33)),
        64 => S::SIG64,
        _ => S::UNKNOWN,
    }
}
