//! The board in a snapshot: its devices, and what the guest has of the host.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::host_link::{FrozenLink, HostLink};
use super::{Board, Devices};
use crate::state::{Inconsistent, ensure};

/// A [`Board`].
#[derive(Serialize, Deserialize)]
pub struct FrozenBoard {
    devices: Devices,
    /// How many bytes the console has delivered, unless its input has ended.
    console_input: Option<u64>,
    host_link: Option<FrozenLink>,
}

/// Why a frozen machine cannot run on.
#[derive(Debug, thiserror::Error)]
pub enum ThawError {
    #[error("it is damaged, so take the snapshot again")]
    Inconsistent(#[from] Inconsistent),
    #[error(
        "the program has {path:?} open for {purpose}, which is not allowed here; give the --dir that the first run had"
    )]
    FileRefused {
        path: PathBuf,
        purpose: &'static str,
    },
    #[error(
        "the program has {0:?} open, which is not there; resume in the folder of the first run, with its files in place"
    )]
    FileMissing(PathBuf),
}

impl Board {
    pub fn freeze(&self) -> FrozenBoard {
        FrozenBoard {
            devices: self.devices.clone(),
            console_input: self.console.freeze(),
            host_link: self.host_link.as_ref().map(HostLink::freeze),
        }
    }

    /// Makes a board at reset, with this many `harts`, into the one that was `frozen`.
    pub fn thaw(&mut self, frozen: FrozenBoard, harts: usize) -> Result<(), ThawError> {
        let Devices {
            clint,
            plic,
            virtio,
            wiring,
            ..
        } = &frozen.devices;
        let is_wired = clint.serves(harts) && plic.serves(harts) && wiring.serves(harts);
        ensure(is_wired, "an interrupt controller")?;
        ensure(
            virtio.has_disk_like(&self.devices.virtio),
            "the swap device",
        )?;
        self.devices = frozen.devices;
        self.console.thaw(frozen.console_input)?;
        match (&mut self.host_link, frozen.host_link) {
            (Some(link), Some(frozen)) => self.notices.tell(link.thaw(frozen)?),
            (None, None) => {}
            _ => return Err(Inconsistent("the host link").into()),
        }
        Ok(())
    }
}
