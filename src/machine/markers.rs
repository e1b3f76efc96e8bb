//! `xmark`: what guest software announces (`isa/xtm.md`, "Markers").

use super::Model;
use super::step::{Step, Stop};
use crate::config::Irrevocable;
use crate::event::KernelCounter::{self, *};
use crate::event::SoftwareMode::{Locked, Unrestricted, Virtualized};
use crate::event::XtmWork::{self, Commit, Validation, Versioning};
use crate::event::{Event, ManagerCounter, Marker, Routine};
use crate::types::{AbortCause, Privilege, ThreadId, VirtAddr};

const REGION_BEGIN: i32 = 0;
const REGION_END: i32 = 1;
const LOCKED: i32 = 6;
const UNLOCKED: i32 = 7;
const RETRY: i32 = 8;

/// Kinds from here up are the kernel's to announce.
const FIRST_PRIVILEGED: i32 = 16;

const WORK: [Option<XtmWork>; 4] = [None, Some(Versioning), Some(Validation), Some(Commit)];
const ROUTINES: [Option<Routine>; 4] = [
    None,
    Some(Routine::Begin),
    Some(Routine::Abort),
    Some(Routine::Commit),
];
const MANAGER_COUNTERS: [ManagerCounter; 6] = [
    ManagerCounter::Predictions,
    ManagerCounter::Waits,
    ManagerCounter::Yields,
    ManagerCounter::TooParallel,
    ManagerCounter::TooSerial,
    ManagerCounter::Timeouts,
];
const COUNTERS: [KernelCounter; 7] = [
    PagesCopied,
    VitEntries,
    SwappedOut,
    SwappedIn,
    IoInterrupts,
    IoWaitCycles,
    PagesMoved,
];

impl Step<'_> {
    pub fn xmark(&mut self, kind: i32, first: u64, second: u64) -> Result<(), Stop> {
        match kind {
            REGION_BEGIN => {
                self.require_order()?;
                if self.machine.config.fast_forward && matches!(self.machine.model, Model::Fast(_))
                {
                    tracing::info!(cycle = self.now().0, "turning the caches on");
                    self.machine.turn_caches_on();
                    self.emit(Event::CachesOn);
                }
                self.emit(Event::RegionBegin(self.machine.counters_at(self.now())));
            }
            REGION_END => {
                self.require_order()?;
                self.emit(Event::RegionEnd(self.machine.counters_at(self.now())));
            }
            // The retry of a nest says nothing about the outermost block.
            RETRY if self.unit().depth() == 0 => {
                let hart = self.id;
                self.consult(|explorer, _| explorer.note_retry(hart));
            }
            // Only the runtime of a design with a lock has these to announce.
            LOCKED | UNLOCKED
                if self.machine.config.tm.irrevocable != Irrevocable::Lock
                    || self.unit().depth() != 0 => {}
            FIRST_PRIVILEGED.. if self.hart().privilege() == Privilege::User => {}
            _ => {
                if let Some(marker) = marker(kind, first, second) {
                    match marker {
                        Marker::Managing(routine) => self.pace_manager(routine.is_some()),
                        Marker::BackoffBegin => self.pace_manager(false),
                        _ => {}
                    }
                    let hart = self.id;
                    self.consult(|explorer, config| explorer.follow(config, hart, marker));
                    self.emit(Event::Marker(marker));
                }
            }
        }
        Ok(())
    }
}

fn marker(kind: i32, first: u64, second: u64) -> Option<Marker> {
    let (thread, address) = (ThreadId(first), VirtAddr(first));
    Some(match kind {
        2 => Marker::BackoffBegin,
        3 => Marker::BackoffEnd,
        4 => Marker::Logged {
            address,
            size: second,
        },
        5 => Marker::Exempt {
            address,
            size: second,
        },
        LOCKED => Marker::SoftwareBegin {
            id: first,
            mode: Locked,
        },
        UNLOCKED => Marker::SoftwareCommit { open: false },
        9 => Marker::Managing(pick(&ROUTINES, first)?),
        10 => Marker::Managed(pick(&MANAGER_COUNTERS, first)?),
        16 => Marker::ThreadCreate {
            thread,
            pc: VirtAddr(second),
        },
        17 => Marker::ThreadRun {
            thread,
            migrated: second != 0,
        },
        18 => Marker::ThreadReady { thread },
        19 => Marker::ThreadWait {
            thread,
            address: (second != 0).then_some(VirtAddr(second)),
        },
        20 => Marker::ThreadExit { thread },
        21 => Marker::PageFault { address },
        22 => Marker::Remap {
            address,
            size: second,
        },
        23 => Marker::SoftwareBegin {
            id: first,
            mode: pick(&[Virtualized, Unrestricted], second)?,
        },
        24 => Marker::SoftwareNest,
        25 => Marker::SoftwareCommit { open: second != 0 },
        26 => Marker::SoftwareAbort {
            level: first,
            cause: AbortCause::from_code(second)?,
        },
        27 => Marker::SoftwareEscape { on: first != 0 },
        28 => Marker::Publish { on: first != 0 },
        29 => Marker::Work(pick(&WORK, first)?),
        30 => Marker::Count(pick(&COUNTERS, first)?, second),
        31 => Marker::SoftwareDoom {
            cause: AbortCause::from_code(first)?,
            address: (second != 0).then_some(VirtAddr(second)),
        },
        32 => Marker::StalePage {
            address: VirtAddr(first),
        },
        _ => return None,
    })
}

fn pick<T: Copy>(choices: &[T], number: u64) -> Option<T> {
    choices.get(usize::try_from(number).ok()?).copied()
}
