//! The virtio block device, under a driver that can also break the rules.

use super::*;

const VIRTIO: u64 = 0x1000_1000;
const LATENCY: u64 = 1000;
const SECTORS: u64 = 1 << 31;
const QUEUE_SIZE: u16 = 8;

// Where the driver keeps things.
const DESCRIPTORS: u64 = 0x8000_0000;
const AVAILABLE: u64 = 0x8000_0100;
const USED: u64 = 0x8000_0200;
const HEADER: u64 = 0x8000_0300;
const STATUS: u64 = 0x8000_0310;
const TABLE: u64 = 0x8000_0400;
const DATA: u64 = 0x8000_1000;
const RAM_END: u64 = 0x8000_8000;

const NEXT: u16 = 1;
const WRITE: u16 = 2;
const INDIRECT: u16 = 4;

const IN: u64 = 0;
const OUT: u64 = 1;

/// Address, size, flags and next.
type Descriptor = (u64, u32, u16, u16);

struct Memory(Vec<u8>);

impl Dma for Memory {
    fn read(&self, at: PhysAddr, len: u64) -> Option<&[u8]> {
        let start = at.0.checked_sub(RAM_BASE.0)? as usize;
        self.0.get(start..)?.get(..len as usize)
    }

    fn write(&mut self, at: PhysAddr, bytes: &[u8]) -> Option<()> {
        let start = at.0.checked_sub(RAM_BASE.0)? as usize;
        (self.0.get_mut(start..)?.get_mut(..bytes.len())?).copy_from_slice(bytes);
        Some(())
    }
}

struct Driver {
    board: Board,
    ram: Memory,
    now: Cycle,
    offered: u16,
}

impl Driver {
    fn new() -> Self {
        let disk = Disk {
            storage: Sparse::new(SECTORS * 512),
            latency: LATENCY,
        };
        let mut driver = Self {
            board: Board::new(1, Console::new(Box::new(io::sink()), None), None).with_disk(disk),
            ram: Memory(vec![0; (RAM_END - RAM_BASE.0) as usize]),
            now: Cycle(0),
            offered: 0,
        };
        driver.start();
        driver
    }

    fn start(&mut self) {
        self.offered = 0;
        self.put(AVAILABLE, &[0; 4]);
        self.put(USED, &[0; 4]);
        for (offset, value) in [
            (0x70, 0),
            (0x70, 3),
            (0x20, 1 << 28),
            (0x24, 1),
            (0x20, 1),
            (0x70, 11),
            (0x38, QUEUE_SIZE.into()),
            (0x80, DESCRIPTORS),
            (0x90, AVAILABLE),
            (0xa0, USED),
            (0x44, 1),
            (0x70, 15),
        ] {
            self.set(VIRTIO + offset, value);
        }
    }

    fn set(&mut self, at: u64, value: u64) {
        (self.board)
            .write(PhysAddr(at), 4, value, self.now, &mut self.ram)
            .unwrap();
    }

    fn get(&mut self, at: u64) -> u64 {
        self.board.read(PhysAddr(at), 4, self.now).unwrap()
    }

    fn put(&mut self, at: u64, bytes: &[u8]) {
        self.ram.write(PhysAddr(at), bytes).unwrap();
    }

    fn bytes(&self, at: u64, len: u64) -> &[u8] {
        self.ram.read(PhysAddr(at), len).unwrap()
    }

    fn describe(&mut self, table: u64, descriptors: &[Descriptor]) {
        for (index, &(address, size, flags, next)) in (0..).zip(descriptors) {
            let at = table + 16 * index;
            self.put(at, &address.to_le_bytes());
            self.put(at + 8, &size.to_le_bytes());
            self.put(at + 12, &flags.to_le_bytes());
            self.put(at + 14, &next.to_le_bytes());
        }
    }

    fn offer(&mut self, head: u16) {
        let entry = u64::from(self.offered % QUEUE_SIZE);
        self.put(AVAILABLE + 4 + 2 * entry, &head.to_le_bytes());
        self.offered = self.offered.wrapping_add(1);
        self.put(AVAILABLE + 2, &self.offered.to_le_bytes());
        self.set(VIRTIO + 0x50, 0);
    }

    fn wait(&mut self, cycles: u64) {
        self.now += cycles;
        self.board.poll(self.now, &mut self.ram);
    }

    fn used(&self) -> u16 {
        u16::from_le_bytes(self.bytes(USED + 2, 2).try_into().unwrap())
    }

    /// Makes a request of `chain`, and returns its status, or 0xff if it got none.
    fn send(&mut self, kind: u64, sector: u64, chain: &[Descriptor]) -> u8 {
        self.put(HEADER, &kind.to_le_bytes());
        self.put(HEADER + 8, &sector.to_le_bytes());
        self.put(STATUS, &[0xff]);
        self.describe(DESCRIPTORS, chain);
        self.offer(0);
        self.wait(LATENCY);
        self.bytes(STATUS, 1)[0]
    }

    /// The same in the usual three buffers.
    fn request(&mut self, kind: u64, sector: u64, size: u32) -> u8 {
        let flags = if kind == OUT { NEXT } else { NEXT | WRITE };
        let data = (DATA, size, flags, 2);
        let chain = [(HEADER, 16, NEXT, 1), data, (STATUS, 1, WRITE, 0)];
        self.send(kind, sector, &chain)
    }

    fn needs_reset(&mut self) -> bool {
        self.get(VIRTIO + 0x70) & 64 != 0
    }
}

fn pattern(len: usize) -> Vec<u8> {
    (0..len).map(|i| (i % 251) as u8 + 1).collect()
}

#[test]
fn the_slot_says_what_is_in_it() {
    let mut driver = Driver::new();
    let registers = [0, 4, 8, 0x34, 0x70, 0x100, 0x104].map(|at| driver.get(VIRTIO + at));
    assert_eq!(registers, [0x7472_6976, 2, 2, 256, 15, SECTORS, 0]);
    driver.set(VIRTIO + 0x14, 1);
    assert_eq!(driver.get(VIRTIO + 0x10), 1, "VIRTIO_F_VERSION_1");

    let mut empty = Rig::new(None);
    let registers = [0, 4, 8, 0x100].map(|at| empty.read(VIRTIO + at, 4));
    assert_eq!(registers, [0x7472_6976, 2, 0, 0]);
}

#[test]
fn a_feature_that_is_not_offered_is_refused() {
    let mut driver = Driver::new();
    for (offset, value) in [(0x70, 0), (0x70, 3), (0x20, 1 << 29), (0x70, 11)] {
        driver.set(VIRTIO + offset, value);
    }
    assert_eq!(driver.get(VIRTIO + 0x70), 3);
}

#[test]
fn written_sectors_read_back_amid_zeros_on_a_terabyte_disk() {
    let mut driver = Driver::new();
    driver.put(DATA, &pattern(9 * 512));
    assert_eq!(driver.request(OUT, SECTORS - 11, 9 * 512), 0);
    assert_eq!(driver.request(IN, SECTORS - 21, 21 * 512), 0);
    let expected = [vec![0; 10 * 512], pattern(9 * 512), vec![0; 2 * 512]].concat();
    assert_eq!(driver.bytes(DATA, 21 * 512), expected);
    let written = |len: u64| (len << 32).to_le_bytes();
    let entries = [written(1), written(21 * 512 + 1)].concat();
    assert_eq!(driver.bytes(USED + 4, 16), entries);
}

#[test]
fn buffers_may_be_cut_anywhere_and_listed_in_an_indirect_table() {
    let mut driver = Driver::new();
    driver.put(DATA, &pattern(512));
    let table = [
        (HEADER + 5, 11, NEXT, 2),
        (DATA + 100, 412, NEXT, 3),
        (DATA, 100, NEXT, 1),
        (STATUS, 1, WRITE, 0),
    ];
    driver.describe(TABLE, &table);
    let chain = [(HEADER, 5, NEXT, 1), (TABLE, 64, INDIRECT, 0)];
    assert_eq!(driver.send(OUT, 7, &chain), 0);

    driver.put(DATA, &[0xff; 513]);
    driver.send(IN, 7, &[(HEADER, 16, NEXT, 1), (DATA, 513, WRITE, 0)]);
    assert_eq!(driver.bytes(DATA, 513), [pattern(512), vec![0]].concat());
}

#[test]
fn each_request_completes_its_latency_after_it_was_made_and_interrupts() {
    let mut driver = Driver::new();
    driver.set(PLIC + 4, 1);
    driver.set(PLIC + 0x2000, 1 << 1);
    let interrupts = |driver: &mut Driver| driver.board.take_wires(HartId(0)).machine_external;
    driver.put(HEADER, &[4]);
    driver.describe(DESCRIPTORS, &[(HEADER, 16, NEXT, 1), (STATUS, 1, WRITE, 0)]);
    driver.offer(0);
    driver.wait(300);
    driver.offer(0);

    driver.wait(LATENCY - 301);
    assert_eq!((driver.used(), interrupts(&mut driver)), (0, false));
    driver.wait(1);
    assert_eq!((driver.used(), interrupts(&mut driver)), (1, true));
    assert_eq!(driver.get(VIRTIO + 0x60), 1);
    driver.set(VIRTIO + 0x64, 1);
    assert!(!interrupts(&mut driver));

    assert_eq!(driver.board.next_poll(), Cycle(300 + LATENCY));
    driver.put(AVAILABLE, &[1]);
    driver.wait(300);
    assert_eq!((driver.used(), interrupts(&mut driver)), (2, false));
    assert_eq!(driver.board.next_poll(), Cycle::NEVER);
}

#[test]
fn a_reset_drops_the_requests_under_way() {
    let mut driver = Driver::new();
    driver.describe(DESCRIPTORS, &[(HEADER, 16, NEXT, 1), (STATUS, 1, WRITE, 0)]);
    driver.offer(0);
    driver.start();
    driver.wait(LATENCY);
    assert_eq!(driver.used(), 0);
}

#[test]
fn the_rings_indices_wrap_round() {
    let mut driver = Driver::new();
    for _ in 0..65_540 {
        assert_eq!(driver.request(4, 0, 0), 0);
    }
    assert_eq!(driver.used(), 4);
}

#[test]
fn a_request_that_makes_no_sense_gets_an_error_and_the_next_one_works() {
    let mut driver = Driver::new();
    assert_eq!(driver.request(IN, SECTORS - 1, 1024), 1);
    assert_eq!(driver.request(OUT, SECTORS, 512), 1);
    assert_eq!(driver.request(OUT, 1 << 55, 512), 1);
    assert_eq!(driver.request(OUT, 0, 511), 1);
    assert_eq!(driver.request(99, 0, 512), 2);
    let short_header = [(HEADER, 15, NEXT, 1), (STATUS, 1, WRITE, 0)];
    assert_eq!(driver.send(IN, 0, &short_header), 1);
    assert_eq!(driver.request(8, 0, 20), 0);
    assert_eq!(driver.bytes(DATA, 5), b"rvtm\0");
}

#[test]
fn a_broken_chain_stops_the_device_until_it_is_reset() {
    let status = (STATUS, 1, WRITE, 0);
    let chains: [&[Descriptor]; 9] = [
        &[(HEADER, 16, NEXT, 0)],
        &[(HEADER, 16, NEXT, QUEUE_SIZE)],
        &[(HEADER, 16, 0, 0)],
        &[(RAM_END - 8, 16, NEXT, 1), status],
        &[(u64::MAX, u32::MAX, NEXT, 1), status],
        &[(STATUS, 1, WRITE | NEXT, 1), (HEADER, 16, 0, 0)],
        &[(DESCRIPTORS, 16, INDIRECT, 0)],
        &[(TABLE, 0, INDIRECT, 0)],
        &[(u64::MAX, 32, INDIRECT, 0)],
    ];
    let mut driver = Driver::new();
    for chain in chains {
        assert_eq!(driver.send(IN, 0, chain), 0xff, "{chain:x?}");
        assert!(driver.needs_reset(), "{chain:x?}");
        assert_eq!(driver.get(VIRTIO + 0x60), 2);
        assert_eq!(driver.request(IN, 0, 512), 0xff);
        driver.start();
        assert_eq!(driver.request(IN, 0, 512), 0);
        driver.start();
    }
}

#[test]
fn no_more_requests_are_under_way_than_the_queue_holds() {
    let mut driver = Driver::new();
    (0..QUEUE_SIZE).for_each(|_| driver.offer(0));
    assert!(!driver.needs_reset());
    driver.offer(0);
    assert!(driver.needs_reset());
}

#[test]
fn random_registers_and_descriptors_leave_a_device_that_a_reset_mends() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut driver = Driver::new();
    let mut served = 0;
    for _ in 0..20_000 {
        driver.start();
        for _ in 0..random.usize(..3) {
            driver.set(VIRTIO + 0x44, 0);
            let value = random.u64(..) >> random.u32(..64);
            driver.set(VIRTIO + 4 * random.u64(..0x48), value);
            driver.set(VIRTIO + 0x44, 1);
        }
        let mut descriptor = |_| {
            let address = [HEADER, TABLE, DATA, USED, RAM_END - 512, u64::MAX][random.usize(..6)];
            let size = [0, 1, 16, 513, 4096, u32::MAX][random.usize(..6)];
            (address, size, random.u16(..6), random.u16(..5))
        };
        let chain: [_; 8] = std::array::from_fn(&mut descriptor);
        driver.describe(TABLE, &chain[4..]);
        driver.send(random.u64(..9), random.u64(..) >> random.u32(..64), &chain);
        served += u32::from(driver.used() == 1);
        assert_eq!(driver.board.next_poll(), Cycle::NEVER);
    }
    assert!(served > 1000, "only {served} chains were well formed");
    driver.start();
    assert_eq!(driver.request(IN, 0, 512), 0);
}
