//! The devices around the harts, laid out as on QEMU's `virt` board.
//!
//! Devices have no clock of their own: each call says what time it is. What a call leads to, be it
//! an interrupt, a halt or a notice, waits here until the machine takes it.

mod clint;
mod console;
pub mod device_tree;
mod feed;
mod finisher;
mod frozen;
pub mod host_link;
mod map;
mod notices;
mod plic;
mod record;
mod saved;
#[cfg(test)]
mod tests;
mod ticker;
mod tohost;
mod uart;
mod virtio;
mod wiring;

use serde::{Deserialize, Serialize};

pub use console::{Console, Input};
pub use frozen::{FrozenBoard, ThawError};
pub use notices::Notices;
pub use saved::SavedBoard;
pub use virtio::{Disk, Sparse};

use crate::types::{Cycle, HartId, HartSet, PhysAddr, ThreadId, VirtAddr, Wires};
use clint::Clint;
use host_link::{HostLink, Report};
use map::{Device, TICKER_INTERRUPT, UART_INTERRUPT, VIRTIO_INTERRUPT};
use plic::Plic;
use ticker::Ticker;
use uart::Uart;
use virtio::Virtio;
use wiring::Wiring;

/// RAM, as a device reaches it.
pub trait Dma {
    /// The `len` bytes at `at`, if all of them lie in RAM.
    fn read(&self, at: PhysAddr, len: u64) -> Option<&[u8]>;

    /// Stores `bytes` at `at`, if all of them lie in RAM.
    fn write(&mut self, at: PhysAddr, bytes: &[u8]) -> Option<()>;
}

/// How the guest ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    /// With this exit status.
    Exit(u8),
    /// Of a fault.
    Killed(Fatal),
    /// In a wait that can never end.
    Stuck(Stuck),
}

/// A fault that ended the guest. The exit status is 128 plus the signal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fatal {
    pub signal: u8,
    pub thread: ThreadId,
    pub pc: VirtAddr,
    pub address: Option<VirtAddr>,
    pub message: String,
}

/// An unrestricted transaction that waits for the threads that it has stopped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stuck {
    pub thread: ThreadId,
    pub pc: VirtAddr,
    /// The futex that it waits for, unless it waits for something else.
    pub lock: Option<VirtAddr>,
}

/// A device's demand that the run end.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Shutdown {
    status: u8,
    /// What the status alone would not tell the user.
    notice: Option<String>,
}

impl Shutdown {
    /// The status for what rvtm cannot do, as opposed to what the guest did.
    const CANNOT_RUN: u8 = 125;

    /// Ends with the guest's `code`. Cutting it to a byte could turn a failure into success.
    fn with_code(code: u64) -> Self {
        match u8::try_from(code) {
            Ok(status) => Self {
                status,
                notice: None,
            },
            Err(_) => Self::because(
                u8::MAX,
                format!("the guest exited with code {code}, too large for an exit status"),
            ),
        }
    }

    fn because(status: u8, notice: impl Into<String>) -> Self {
        Self {
            status,
            notice: Some(notice.into()),
        }
    }
}

/// Every device of one machine.
pub struct Board {
    devices: Devices,
    console: Console,
    host_link: Option<HostLink>,
    notices: Notices,
}

/// The part of a board that does not reach the host.
#[derive(Clone, Serialize, Deserialize)]
struct Devices {
    clint: Clint,
    plic: Plic,
    uart: Uart,
    virtio: Virtio,
    ticker: Ticker,
    wiring: Wiring,
    /// The time of the latest store, which is what can make a poll due.
    last_write: Cycle,
    /// The machine takes it at once.
    #[serde(skip)]
    halt: Option<Halt>,
}

impl Board {
    /// A board at reset. Without a host link, its page and the ticker's are holes in the map.
    pub fn new(harts: usize, console: Console, host_link: Option<HostLink>) -> Self {
        let devices = Devices {
            clint: Clint::new(harts),
            plic: Plic::new(harts),
            uart: Uart::default(),
            virtio: Virtio::default(),
            ticker: Ticker::OFF,
            wiring: Wiring::new(harts),
            last_write: Cycle(0),
            halt: None,
        };
        Self {
            devices,
            console,
            host_link,
            notices: Notices::default(),
        }
    }

    /// The same board with `disk` in its virtio slot.
    pub fn with_disk(mut self, disk: Disk) -> Self {
        self.devices.virtio = Virtio::new(disk);
        self
    }

    /// Whether it serves a process, which the kernel stub then runs.
    pub fn has_host_link(&self) -> bool {
        self.host_link.is_some()
    }

    /// Reads the disk past its device, if it has one with these bytes.
    pub fn peek_disk(&self, offset: u64, bytes: &mut [u8]) -> Option<()> {
        let storage = &self.devices.virtio.disk.as_ref()?.storage;
        let fits = offset.checked_add(bytes.len() as u64)? <= storage.size();
        fits.then(|| storage.read(offset, bytes))
    }

    /// The same, to write.
    pub fn poke_disk(&mut self, offset: u64, bytes: &[u8]) -> Option<()> {
        let storage = &mut self.devices.virtio.disk.as_mut()?.storage;
        let fits = offset.checked_add(bytes.len() as u64)? <= storage.size();
        fits.then(|| storage.write(offset, bytes))
    }

    /// Loads `size` bytes from a device. `None` is an access fault.
    pub fn read(&mut self, at: PhysAddr, size: u64, now: Cycle) -> Option<u64> {
        let (device, offset) = map::locate(at, size)?;
        let Devices {
            clint,
            plic,
            uart,
            virtio,
            ticker,
            wiring,
            ..
        } = &mut self.devices;
        let value = match device {
            Device::Finisher | Device::Sswi => 0,
            Device::Clint => clint.read(offset, size, now, wiring),
            Device::Plic => plic.read(offset, wiring).into(),
            Device::Uart => uart.read(offset, now, &mut self.console).into(),
            Device::Virtio => virtio.read(offset, size),
            Device::HostLink => self.host_link.as_ref().map(|_| 0)?,
            Device::Ticker => self.host_link.as_ref().map(|_| ticker.read(offset))?,
        };
        self.settle();
        Some(value)
    }

    /// Stores the low `size` bytes of `value` to a device. `None` is an access fault.
    pub fn write(
        &mut self,
        at: PhysAddr,
        size: u64,
        value: u64,
        now: Cycle,
        ram: &mut dyn Dma,
    ) -> Option<()> {
        let (device, offset) = map::locate(at, size)?;
        let value = value & low_bytes(size);
        self.devices.last_write = now;
        let Devices {
            clint,
            plic,
            uart,
            virtio,
            ticker,
            wiring,
            halt,
            ..
        } = &mut self.devices;
        match device {
            Device::Finisher => self.shut_down(finisher::write(offset, value as u32)),
            Device::Clint => clint.write(offset, size, value, wiring),
            Device::Sswi => clint::write_sswi(offset, value, wiring),
            Device::Plic => plic.write(offset, value as u32, wiring),
            Device::Uart => uart.write(offset, value as u8, now, &mut self.console),
            Device::Ticker => {
                self.host_link.as_ref()?;
                if ticker.write(offset, value, now) {
                    plic.signal(TICKER_INTERRUPT, false, wiring);
                }
            }
            Device::Virtio => virtio.write(offset, size, value as u32, now, ram),
            Device::HostLink => match self.host_link.as_mut()?.write(offset, size, value, ram) {
                Some(Report::Halt(reason)) => _ = halt.get_or_insert(reason),
                Some(Report::Notice(notice)) => self.notices.push(notice),
                None => {}
            },
        }
        self.settle();
        Some(())
    }

    /// Acts on a store that touched the image's `tohost` word, which lies at `at`.
    pub fn tohost_written(&mut self, at: PhysAddr, ram: &mut dyn Dma) {
        let shutdown = tohost::serve(at, ram, &mut self.console);
        self.shut_down(shutdown);
        self.settle();
    }

    /// When a device next acts by itself.
    pub fn next_poll(&self) -> Cycle {
        self.next_input().min(self.devices.ticker.next())
    }

    /// When the console or the disk does. Unlike the ticker, they may give a sleeping guest work.
    pub fn next_input(&self) -> Cycle {
        self.next_keystroke()
            .min(self.devices.virtio.next_completion())
    }

    fn next_keystroke(&self) -> Cycle {
        if self.console.has_input() && self.devices.plic.routes(UART_INTERRUPT) {
            self.devices
                .uart
                .next_receive_interrupt()
                .max(self.devices.last_write)
        } else {
            Cycle::NEVER
        }
    }

    /// Lets what is due happen. Afterwards [`Board::next_poll`] is past `now`.
    pub fn poll(&mut self, now: Cycle, ram: &mut dyn Dma) {
        if self.devices.ticker.poll(now) {
            self.devices.signal(TICKER_INTERRUPT, true);
        }
        if now >= self.next_keystroke() {
            self.devices.uart.receive(now, &mut self.console);
        }
        self.devices.virtio.complete(now, ram);
        self.settle();
    }

    /// The harts whose wires have changed since the last call.
    pub fn take_changed(&mut self) -> HartSet {
        self.devices.wiring.take_changed()
    }

    /// What the board drives into `hart`. A pulse is reported once.
    pub fn take_wires(&mut self, hart: HartId) -> Wires {
        self.devices.wiring.take(hart)
    }

    /// The first reason to end the run, if there is one.
    pub fn take_halt(&mut self) -> Option<Halt> {
        self.devices.halt.take()
    }

    /// The messages for the user since the last call.
    pub fn take_notices(&mut self) -> Vec<String> {
        let link = self
            .host_link
            .as_mut()
            .and_then(HostLink::take_input_notice);
        self.notices.tell(link.or(self.console.take_input_notice()));
        self.notices.take()
    }

    /// Passes on what an access has stirred up in the devices and the console.
    fn settle(&mut self) {
        if let Some(level) = self.devices.uart.take_signal() {
            self.devices.signal(UART_INTERRUPT, level);
        }
        if let Some(level) = self.devices.virtio.take_signal() {
            self.devices.signal(VIRTIO_INTERRUPT, level);
        }
        let failure = self.console.take_failure();
        self.shut_down(failure);
    }

    fn shut_down(&mut self, shutdown: Option<Shutdown>) {
        if let (Some(Shutdown { status, notice }), None) = (shutdown, &self.devices.halt) {
            self.devices.halt = Some(Halt::Exit(status));
            if let Some(notice) = notice {
                self.notices.push(notice);
            }
        }
    }
}

impl Devices {
    fn signal(&mut self, source: usize, level: bool) {
        self.plic.signal(source, level, &mut self.wiring);
    }
}

/// A mask of the low `size` bytes, 1 to 8.
fn low_bytes(size: u64) -> u64 {
    u64::MAX >> (64 - 8 * size)
}
