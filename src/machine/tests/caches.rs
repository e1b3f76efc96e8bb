//! Latencies, MESI transitions and replacement, with no transaction.

use super::rig::*;
use crate::isa::Opcode;
use crate::memory::Holders;
use crate::types::LineState::{Exclusive, Invalid, Modified, Shared};

// Table 5-1, and two links for each message.
const L2: u64 = 12;
const MESSAGE: u64 = 2 * 14;
const TO_DIRECTORY: u64 = L2 + MESSAGE + 6;

fn time_load(rig: &mut Rig, hart: u8, at: u64) -> u64 {
    rig.load(hart, at);
    rig.took
}

#[test]
fn each_level_takes_its_latency() {
    let mut rig = Rig::new(&["l1.size=64", "l1.ways=1"]);
    assert_eq!(time_load(&mut rig, 0, 0), 1 + TO_DIRECTORY + 80 + MESSAGE);
    assert_eq!(time_load(&mut rig, 0, 8), 1);
    rig.load(0, 0x40);
    assert_eq!(time_load(&mut rig, 0, 0), 1 + L2);
    assert_eq!(
        time_load(&mut rig, 1, 0),
        1 + TO_DIRECTORY + MESSAGE + L2 + MESSAGE
    );
}

#[test]
fn a_slower_l1_slows_hits() {
    let mut rig = Rig::new(&["l1.latency=3"]);
    rig.load(0, 0);
    assert_eq!(time_load(&mut rig, 0, 0), 3);
}

#[test]
fn jitter_stays_in_its_range_and_follows_the_seed() {
    let misses = |seed| {
        let mut rig = Rig::new(&["memory.jitter=4", seed]);
        Vec::from_iter((0..60).map(|line| time_load(&mut rig, 0, line * 64)))
    };
    let (first, least) = (misses("seed=1"), 1 + TO_DIRECTORY + 80 + MESSAGE);
    assert_eq!(first.iter().min(), Some(&least));
    assert_eq!(first.iter().max(), Some(&(least + 4)));
    assert_eq!(first, misses("seed=1"));
    assert_ne!(first, misses("seed=2"));
}

#[test]
fn a_line_goes_through_the_mesi_states() {
    let mut rig = Rig::new(&[]);
    let states = |rig: &Rig| [rig.state(0, 0), rig.state(1, 0)];
    rig.load(0, 0);
    assert_eq!(states(&rig), [Exclusive, Invalid]);
    rig.store(0, 0, 1);
    assert_eq!((states(&rig), rig.took), ([Modified, Invalid], 1));
    rig.load(1, 0);
    assert_eq!(states(&rig), [Shared, Shared]);
    rig.store(1, 0, 2);
    assert_eq!(states(&rig), [Invalid, Modified]);
    assert_eq!(rig.machine.counters().nodes[0].invalidations, 1);
}

#[test]
fn only_a_modified_line_tells_the_directory_of_its_eviction() {
    let mut rig = Rig::new(&ONE_LINE);
    rig.load(0, 0);
    rig.store(0, 0x40, 1);
    rig.load(0, 0x80);
    assert_eq!(
        (rig.directory(0), rig.directory(0x40)),
        (owner(0), Holders::Nobody)
    );
    let clean = MESSAGE + L2 + MESSAGE + 6 + 80 + MESSAGE;
    assert_eq!(time_load(&mut rig, 1, 0), 1 + TO_DIRECTORY + clean);
}

#[test]
fn the_least_recently_used_way_is_replaced() {
    let mut rig = Rig::new(&["l1.size=256", "l1.ways=4"]);
    for line in [0, 1, 2, 3, 0, 4] {
        rig.load(0, line * 64);
    }
    assert_eq!(
        [0, 2, 3, 4, 1].map(|n| time_load(&mut rig, 0, n * 64)),
        [1, 1, 1, 1, 1 + L2]
    );
    let l1 = rig.machine.counters().nodes[0].l1d;
    assert_eq!((l1.accesses, l1.misses), (11, 6));
}

#[test]
fn only_a_store_to_its_line_ends_a_reservation() {
    in_both_modes(&[], |mut rig| {
        let (reserve, store) = (Opcode::LrD, Opcode::ScD);
        rig.run(0, reserve, 0, BASE, 0);
        rig.run(1, reserve, 0, BASE, 0);
        rig.store(2, 0x40, 1);
        assert_eq!(rig.run(0, store, 0, BASE, 5), Did::Retire(0));
        assert_eq!(rig.run(1, store, 0, BASE, 6), Did::Retire(1));
        assert_eq!(rig.peek(0), 5);

        // Writing the value that is already there counts too.
        rig.run(0, reserve, 0, BASE, 0);
        rig.store(1, 0, 5);
        assert_eq!(rig.run(0, store, 0, BASE, 6), Did::Retire(1));
    });
}

#[test]
fn a_flush_evicts_one_page_and_keeps_its_isolation() {
    let mut rig = Rig::new(&[]);
    rig.load(0, 0x9000);
    rig.begin(0);
    rig.store(0, 0x8fc0, 1);
    rig.plain(0, Opcode::Ebreak);
    assert_eq!(rig.run(0, Opcode::Xflush, 0, BASE + 0x8008, 0), DONE);
    assert_eq!(
        (rig.state(0, 0x8fc0), rig.state(0, 0x9000)),
        (Invalid, Exclusive)
    );
    assert_eq!(rig.load(1, 0x8fc0), Did::Stall);
    assert_eq!(rig.run(0, Opcode::Xflush, 0, 0, 0), DONE);
}
