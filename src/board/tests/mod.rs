//! The devices, driven through the board as a hart drives them. Addresses and bits are spelled out,
//! since they are the contract with other people's drivers.

mod disk;
mod interrupts;
mod power;
mod serial;

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

use super::*;
use crate::types::RAM_BASE;

const FINISHER: u64 = 0x10_0000;
const CLINT: u64 = 0x200_0000;
const SSWI: u64 = 0x2f0_0000;
const PLIC: u64 = 0xc00_0000;
const UART: u64 = 0x1000_0000;

/// One word of RAM.
struct Word([u8; 8]);

impl Dma for Word {
    fn read(&self, at: PhysAddr, len: u64) -> Option<&[u8]> {
        (at == RAM_BASE && len == 8).then_some(&self.0)
    }

    fn write(&mut self, at: PhysAddr, bytes: &[u8]) -> Option<()> {
        (at == RAM_BASE).then(|| self.0.copy_from_slice(bytes))
    }
}

#[derive(Clone, Default)]
struct Screen(Rc<RefCell<Vec<u8>>>);

impl Write for Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A board of 128 harts, with a clock and a screen.
struct Rig {
    board: Board,
    now: Cycle,
    ram: Word,
    screen: Screen,
}

impl Rig {
    fn new(input: Option<Input>) -> Self {
        let screen = Screen::default();
        let board = Board::new(128, Console::new(Box::new(screen.clone()), input), None);
        Self {
            board,
            now: Cycle(0),
            ram: Word([0; 8]),
            screen,
        }
    }

    fn read(&mut self, at: u64, size: u64) -> u64 {
        self.board.read(PhysAddr(at), size, self.now).unwrap()
    }

    fn write(&mut self, at: u64, size: u64, value: u64) {
        self.board
            .write(PhysAddr(at), size, value, self.now, &mut self.ram)
            .unwrap();
    }

    fn wires(&mut self, hart: u8) -> Wires {
        self.board.take_wires(HartId(hart))
    }

    /// Sends the UART's interrupt to a context of the PLIC.
    fn route_uart(&mut self, context: u64) {
        self.write(PLIC + 4 * 10, 4, 1);
        self.write(PLIC + 0x2000 + 0x80 * context, 4, 1 << 10);
    }
}

#[test]
fn holes_odd_sizes_and_misaligned_accesses_fault() {
    let mut rig = Rig::new(None);
    let host_link = 0x1010_1000;
    for (at, size) in [
        (0, 4),
        (UART + 0x100, 1),
        (host_link, 8),
        (PLIC, 8),
        (CLINT, 1),
        (CLINT + 4, 8),
        (u64::MAX, 1),
    ] {
        assert_eq!(rig.board.read(PhysAddr(at), size, rig.now), None, "{at:#x}");
        assert_eq!(
            rig.board
                .write(PhysAddr(at), size, 0, rig.now, &mut rig.ram),
            None,
            "{at:#x}"
        );
    }
}

#[test]
fn random_accesses_touch_only_harts_that_exist() {
    let mut random = fastrand::Rng::with_seed(1);
    let console = Console::new(Box::new(io::sink()), Some(Input::stream(io::repeat(b'x'))));
    let mut board = Board::new(3, console, None);
    let places = [
        FINISHER,
        CLINT,
        CLINT + 0x4000,
        CLINT + 0xbff0,
        SSWI,
        UART,
        PLIC,
        PLIC + 0x1000,
        PLIC + 0x2000,
        PLIC + 0x20_0000,
    ];
    let mut changed = HartSet::EMPTY;
    for step in 0..200_000 {
        let (now, size) = (Cycle(step * 1000), 1 << random.u32(..4));
        let spread = 1 << random.u32(3..23);
        let at =
            PhysAddr(places[random.usize(..places.len())] + random.u64(..spread)).align_down(size);
        board.write(at, size, random.u64(..), now, &mut Word([0; 8]));
        let value = board.read(at, size, now).unwrap_or(0);
        assert_eq!(value, value & low_bytes(size));
        board.poll(now, &mut Word([0; 8]));
        assert!(board.next_poll() > now);
        changed |= board.take_changed();
    }
    assert_eq!(changed.iter().collect::<Vec<_>>(), [0, 1, 2].map(HartId));
}
