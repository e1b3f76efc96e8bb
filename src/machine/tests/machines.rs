//! Broadcast, the bus, MOESI and the shared L2.

use super::rig::*;
use crate::memory::{Intent, Request};
use crate::types::LineState::{Invalid, Modified, Owned, Shared};
use crate::types::{Cycle, NodeId};

const X: u64 = 0x8000;
const Y: u64 = 0x8040;

fn cycles_to_load(rig: &mut Rig, hart: u8, at: u64) -> u64 {
    rig.load(hart, at);
    rig.took - 1
}

#[test]
fn under_broadcast_a_bloom_filter_stands_for_the_evicted_lines() {
    let overflowed = |design| {
        let mut rig = Rig::new(&[&[design], &ONE_LINE[..]].concat());
        // It owned Y once, and has dropped it silently.
        rig.load(0, Y);
        rig.begin(0);
        rig.store(0, X, 1);
        rig.load(0, X + 0x100);
        assert!(rig.overflow(0) && rig.state(0, X) == Invalid);
        (rig.load(1, X), rig.load(2, Y))
    };
    assert_eq!(overflowed("design=logtm"), (Did::Stall, Did::Stall));
    assert_eq!(overflowed("design=logtm-bcast"), (Did::Stall, DONE));
}

#[test]
fn a_small_bloom_filter_has_false_conflicts() {
    let small = [
        "design=logtm-bcast",
        "signature.kind=bit-select",
        "signature.bits=64",
    ];
    let mut rig = Rig::new(&[&small[..], &ONE_LINE].concat());
    rig.begin(0);
    rig.store(0, X, 1);
    rig.load(0, Y);
    assert_eq!(rig.load(1, X + 64 * 64), Did::Stall);
    assert!(rig.was_false_conflict());
}

#[test]
fn a_broadcast_read_that_is_refused_leaves_the_sharers_listed() {
    let mut rig = Rig::new(&[
        "design=logtm-se",
        "network.kind=broadcast",
        "signature.kind=bit-select",
        "signature.bits=64",
    ]);
    let alias = X + 64 * 64;
    rig.load(1, alias);
    rig.load(2, alias);
    rig.begin(0);
    rig.store(0, X, 1);
    assert_eq!(rig.load(3, alias), Did::Stall);
    rig.commit(0);
    assert_eq!(rig.store(1, alias, 1), DONE);
    assert_eq!(rig.state(2, alias), Invalid);
}

#[test]
fn under_broadcast_an_evicted_read_keeps_others_from_the_exclusive_state() {
    let mut rig = Rig::new(&[&["design=logtm-bcast"], &ONE_LINE[..]].concat());
    rig.begin(0);
    rig.load(0, X);
    rig.load(0, Y);
    assert_eq!((rig.load(1, X), rig.state(1, X)), (DONE, Shared));
    assert_eq!(rig.store(1, X, 1), Did::Stall);
}

#[test]
fn blundells_machine_misses_in_10_and_200_cycles() {
    let mut rig = Rig::new(&["machine=blundell"]);
    assert_eq!(cycles_to_load(&mut rig, 0, X), 200);
    (1..=4).for_each(|line| _ = rig.load(0, X + line * 0x4000));
    assert_eq!(cycles_to_load(&mut rig, 0, X), 10);
}

#[test]
fn under_moesi_the_owner_of_a_dirty_line_supplies_it() {
    let third_reader = |protocol| {
        let mut rig = Rig::new(&["machine=blundell", protocol]);
        rig.store(0, X, 1);
        rig.load(1, X);
        let found = (rig.state(0, X), cycles_to_load(&mut rig, 2, X));
        rig.store(0, X, 2);
        assert_eq!(
            [0, 1, 2].map(|node| rig.state(node, X)),
            [Modified, Invalid, Invalid]
        );
        found
    };
    assert_eq!(third_reader("cache.protocol=moesi"), (Owned, 30));
    assert_eq!(third_reader("cache.protocol=mesi"), (Shared, 200));
}

#[test]
fn a_shared_l2_serves_what_another_hart_has_brought_in() {
    let mut rig = Rig::new(&["machine=blake"]);
    assert_eq!(cycles_to_load(&mut rig, 0, X), 10 + 32 + 100);
    (1..=2).for_each(|line| _ = rig.load(0, X + line * 0x8000));
    assert_eq!(rig.state(0, X), Invalid);
    assert_eq!(cycles_to_load(&mut rig, 1, X), 10 + 32);
}

#[test]
fn requests_at_the_same_cycle_wait_for_the_bus() {
    let mut rig = Rig::new(&["machine=blundell"]);
    let latencies = [0, 1, 2].map(|node| {
        let request = Request {
            node: NodeId(node),
            line: rig.line(X + u64::from(node) * 64),
            intent: Intent::Read,
            now: Cycle(0),
            in_order: true,
            queues: true,
        };
        rig.ask(&request)
    });
    // Each takes up the bus for its address, and for two beats of data.
    assert_eq!(latencies, [200, 203, 206]);
}
