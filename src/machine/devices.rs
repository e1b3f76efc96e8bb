//! Where harts meet the board: device accesses, DMA and interrupt wires.

use super::Machine;
use super::access::Part;
use super::step::{Step, Stop};
use crate::board::{Board, Dma};
use crate::event::{Event, Observer, Origin};
use crate::hart::AccessKind;
use crate::memory::Ram;
use crate::tm::Abort;
use crate::types::{AbortCause, Cycle, HartId, PhysAddr};

/// The size of the `tohost` word.
const TOHOST_SIZE: u64 = 8;

/// RAM as a device sees it. Writes are noted, since they may hit code or a reservation.
struct DeviceRam<'a> {
    ram: &'a mut Ram,
    written: Vec<(PhysAddr, u64)>,
}

impl Dma for DeviceRam<'_> {
    fn read(&self, at: PhysAddr, len: u64) -> Option<&[u8]> {
        self.ram.slice(at, len)
    }

    fn write(&mut self, at: PhysAddr, bytes: &[u8]) -> Option<()> {
        let size = bytes.len() as u64;
        self.ram.slice_mut(at, size)?.copy_from_slice(bytes);
        self.written.push((at, size));
        Some(())
    }
}

impl Step<'_> {
    pub fn read_device(&mut self, part: &Part) -> Result<u64, Stop> {
        self.admit(part)?;
        let now = self.now();
        let value = self.with_board(|board, _| board.read(part.physical, part.size, now));
        Ok(value.ok_or(AccessKind::Load.access_fault(part.address))?)
    }

    pub fn write_device(&mut self, part: &Part, value: u64) -> Result<(), Stop> {
        self.admit(part)?;
        let (now, value) = (self.now(), value & u64::MAX >> (64 - 8 * part.size));
        let done =
            self.with_board(|board, ram| board.write(part.physical, part.size, value, now, ram));
        Ok(done.ok_or(AccessKind::Store.access_fault(part.address))?)
    }

    /// Tells the board if the store to `part`, which has been performed, touched `tohost`.
    pub fn check_tohost(&mut self, part: &Part) {
        let touched =
            |&at: &PhysAddr| part.physical < at + TOHOST_SIZE && at < part.physical + part.size;
        if let Some(at) = self.machine.tohost.filter(touched) {
            self.with_board(|board, ram| board.tohost_written(at, ram));
        }
    }

    /// A device or the page-table walker has changed `size` bytes of RAM.
    pub fn wrote_directly(&mut self, address: PhysAddr, size: u64) {
        let mut done = 0;
        while done < size {
            let at = address + done;
            let next_line = (at + self.machine.config.cache.line_size)
                .align_down(self.machine.config.cache.line_size);
            let here = (next_line.0 - at.0).min(size - done);
            self.wrote(at, here);
            if self.machine.tm.buffers() {
                self.defeat_holders_of(at);
            }
            if (self.machine.reservations).holds(self.id, self.machine.line_of(at)) {
                self.machine.reservations.cancel(self.id);
            }
            done += here;
        }
        if self.machine.detail {
            self.emit(Event::DirectWrite { address, size });
        }
    }

    /// What a device does, everybody sees, and nobody can undo.
    fn admit(&mut self, part: &Part) -> Result<(), Stop> {
        self.require_order()?;
        let floor = self.transaction().floor;
        match part.origin {
            Origin::Transaction if self.transaction().may_abort(floor + 1) => {
                Err(Stop::Abort(Abort::new(AbortCause::Unsupported, floor + 1)))
            }
            _ => Ok(()),
        }
    }

    fn with_board<T>(&mut self, act: impl FnOnce(&mut Board, &mut dyn Dma) -> T) -> T {
        self.with_board_at(self.now(), act)
    }

    fn with_board_at<T>(
        &mut self,
        now: Cycle,
        act: impl FnOnce(&mut Board, &mut dyn Dma) -> T,
    ) -> T {
        let mut ram = DeviceRam {
            ram: &mut self.machine.ram,
            written: Vec::new(),
        };
        let result = act(&mut self.machine.board, &mut ram);
        for (at, size) in ram.written {
            self.wrote_directly(at, size);
        }
        self.machine.sync_with_board(now);
        result
    }
}

impl Machine {
    /// Lets the devices do what is due at cycle `now`. Events need a hart, and get the first.
    pub(super) fn poll_board(&mut self, now: Cycle, observer: &mut dyn Observer) {
        Step::new(self, HartId(0), observer).with_board_at(now, |board, ram| board.poll(now, ram));
    }

    /// Passes on what the board has done at cycle `now`.
    pub(super) fn sync_with_board(&mut self, now: Cycle) {
        for hart in self.board.take_changed().iter() {
            self.harts[hart.index()].set_wires(self.board.take_wires(hart));
            self.reconsider(hart, now);
        }
        self.next_poll = self.board.next_poll();
        if let Some(halt) = self.board.take_halt() {
            self.halt = Some(halt);
            self.stopping = true;
        }
    }
}
