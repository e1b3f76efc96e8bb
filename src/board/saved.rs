//! The board in a checkpoint: its devices, and its place in the record of the host's answers.

use super::{Board, Devices, HostLink, console};

/// The board at one moment.
pub struct SavedBoard {
    devices: Devices,
    console: console::Position,
    host_link: usize,
    notices: u64,
}

impl Board {
    /// Records the host's answers from here on, so that it can go back to what it saves.
    pub fn record(&mut self) {
        self.console.record();
        self.host_link.iter_mut().for_each(HostLink::record);
    }

    pub fn save(&self) -> SavedBoard {
        SavedBoard {
            devices: self.devices.clone(),
            console: self.console.position(),
            host_link: self.host_link.as_ref().map_or(0, HostLink::position),
            notices: self.notices.position(),
        }
    }

    pub fn restore(&mut self, saved: &SavedBoard) {
        self.devices = saved.devices.clone();
        self.console.seek(saved.console);
        if let Some(link) = &mut self.host_link {
            link.seek(saved.host_link);
        }
        self.notices.seek(saved.notices);
    }

    /// Drops the answers that are still to be replayed. The host is asked again from here on.
    pub fn forget_future(&mut self) {
        self.console.forget_future();
        self.notices.forget_future();
        if let Some(link) = &mut self.host_link {
            self.notices.tell(link.forget_future());
        }
    }
}
