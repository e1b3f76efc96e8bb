//! The interrupt wires from the board to each hart, and a record of whose have changed.

use serde::{Deserialize, Serialize};

use crate::types::{HartId, HartSet, Wires};

/// Every hart's wires. Guests choose the hart numbers here, so an absent hart is no error.
#[derive(Clone, Serialize, Deserialize)]
pub struct Wiring {
    wires: Vec<Wires>,
    changed: HartSet,
}

impl Wiring {
    /// All wires quiet.
    pub fn new(harts: usize) -> Self {
        Self {
            wires: vec![Wires::QUIET; harts],
            changed: HartSet::EMPTY,
        }
    }

    /// Whether it leads to just this many `harts`.
    pub fn serves(&self, harts: usize) -> bool {
        self.wires.len() == harts && self.changed.is_within(harts)
    }

    /// The wires of `hart`, as they stand.
    pub fn get(&self, hart: usize) -> Wires {
        self.wires.get(hart).copied().unwrap_or(Wires::QUIET)
    }

    /// Applies `change` to the wires of `hart`.
    pub fn drive(&mut self, hart: usize, change: impl FnOnce(&mut Wires)) {
        let Some(wires) = self.wires.get_mut(hart) else {
            return;
        };
        let before = *wires;
        change(wires);
        if *wires != before {
            self.changed.insert(HartId(hart as u8));
        }
    }

    /// The harts whose wires have changed since the last call.
    pub fn take_changed(&mut self) -> HartSet {
        std::mem::take(&mut self.changed)
    }

    /// The wires of `hart`, ending their pulse.
    pub fn take(&mut self, hart: HartId) -> Wires {
        let wires = &mut self.wires[hart.index()];
        let taken = *wires;
        wires.supervisor_software = false;
        taken
    }
}
