//! Messages for the user, each of which is told once however often the run is replayed.

/// The notices of one source.
#[derive(Default)]
pub struct Notices {
    waiting: Vec<String>,
    /// How many the run has given up to its present moment.
    given: u64,
    /// The most that it has ever given.
    told: u64,
}

impl Notices {
    pub fn push(&mut self, notice: String) {
        self.given += 1;
        if self.given > self.told {
            self.told = self.given;
            self.waiting.push(notice);
        }
    }

    /// Tells what concerns the host and is no part of the run.
    pub fn tell(&mut self, notices: impl IntoIterator<Item = String>) {
        self.waiting.extend(notices);
    }

    /// Those that have come since the last call.
    pub fn take(&mut self) -> Vec<String> {
        std::mem::take(&mut self.waiting)
    }

    pub fn position(&self) -> u64 {
        self.given
    }

    pub fn seek(&mut self, position: u64) {
        self.given = position;
    }

    /// The run takes another course from here, so what it gives is new.
    pub fn forget_future(&mut self) {
        self.told = self.given;
    }
}
