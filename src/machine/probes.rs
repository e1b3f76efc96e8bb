//! Where a debugger wants the machine to slow down. Probes change no result: they only send
//! instructions the long way, on which the observer hears of them.

use std::ops::Range;

use super::Machine;
use crate::types::{PAGE_SIZE, VirtAddr};

/// The virtual addresses that a debugger cares about, in whatever address space.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Probes {
    /// A hart that comes to one of these reports its moves so far.
    pub code: Vec<VirtAddr>,
    /// Each access to one of these is an event.
    pub data: Vec<Range<VirtAddr>>,
}

impl Probes {
    /// Decoded code is kept by physical page, so only the offset can tell.
    pub(super) fn may_cover_code(&self, offset: u64) -> bool {
        (self.code.iter()).any(|address| address.0 % PAGE_SIZE == offset)
    }

    #[inline(always)]
    pub(super) fn cover_data(&self, start: VirtAddr, size: u64) -> bool {
        let last = start + (size - 1);
        (self.data.iter()).any(|range| range.start <= last && start < range.end)
    }
}

impl Machine {
    /// Replaces the probes.
    pub fn set_probes(&mut self, probes: Probes) {
        if probes.code != self.probes.code {
            self.code.clear(&self.config);
            self.flush_code_filters();
        }
        if probes.data != self.probes.data {
            self.flush_data_filters();
        }
        self.probes = probes;
    }
}
