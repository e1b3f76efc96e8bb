//! Undo records: which are made, and where they go.

use super::rig::*;
use crate::isa::{Opcode, csr};

#[test]
fn each_block_of_a_written_line_is_logged_once() {
    for mode in ["log.mode=l1", "log.mode=l2", "log.mode=buffer"] {
        let mut rig = Rig::new(&[mode]);
        rig.poke(0, 1);
        rig.poke(8, 2);
        rig.begin(0);
        for at in [0, 8, 0, 8] {
            rig.store(0, at, 9);
        }
        assert_eq!(rig.log(0), [1, BASE, 2, BASE + 8], "{mode}");
    }
}

#[test]
fn a_record_holds_a_block_of_the_granularity() {
    let log_of_a_store = |granularity| {
        let mut rig = Rig::new(&[granularity]);
        rig.poke(0, 0x1_0000_0002);
        rig.poke(8, 3);
        rig.begin(0);
        rig.store(0, 0, 9);
        rig.log(0)
    };
    assert_eq!(log_of_a_store("log.granularity=4"), [2, BASE, 1, BASE + 4]);
    assert_eq!(
        log_of_a_store("log.granularity=16"),
        [0x1_0000_0002, 3, BASE]
    );
    assert_eq!(log_of_a_store("log.granularity=64").len(), 9);
}

#[test]
fn a_straddling_store_logs_and_isolates_both_sides() {
    let mut rig = Rig::new(&[]);
    rig.poke(0x8ff8, 1);
    rig.poke(0x9000, 2);
    rig.begin(0);
    rig.store(0, 0x8ffc, u64::MAX);
    assert_eq!(rig.log(0), [1, BASE + 0x8ff8, 2, BASE + 0x9000]);
    assert_eq!((rig.bits(0, 0x8ff8), rig.bits(0, 0x9000)), ("-W", "-W"));
}

#[test]
fn a_full_log_traps_before_the_store() {
    let mut rig = Rig::new(&[]);
    rig.set_csr(0, csr::LOGBOUND, BASE + LOG + 24);
    rig.begin(0);
    rig.store(0, 0, 1);
    assert_eq!(rig.store(0, 8, 2), Did::Trap(26));
    assert_eq!((rig.csr(0, csr::MTVAL), rig.peek(8)), (BASE + LOG + 16, 0));

    rig.set_csr(0, csr::LOGBOUND, BASE + LOG + 32);
    rig.plain(0, Opcode::Mret);
    assert_eq!(rig.store(0, 8, 2), DONE);
    assert_eq!(rig.log(0), [0, BASE, 0, BASE + 8]);
}

#[test]
fn a_store_that_needs_more_records_than_the_buffer_holds_gets_through_by_spills() {
    let mut rig = Rig::new(&[
        "log.mode=buffer",
        "log.buffer_entries=2",
        "log.granularity=4",
    ]);
    rig.begin(0);
    assert_eq!(rig.store(0, 2, u64::MAX), Did::Trap(25));
    assert_eq!((rig.csr(0, csr::SLOGWORDS), rig.peek(0)), (4, 0));
    assert_eq!(rig.run(0, Opcode::Xpeek, 0, 3, 0), Did::Retire(BASE + 4));
    assert_eq!(rig.run(0, Opcode::Xpeek, 0, 4, 0), Did::Retire(0));

    rig.set_csr(0, csr::SLOGWORDS, 0);
    rig.plain(0, Opcode::Mret);
    assert_eq!(rig.store(0, 2, u64::MAX), DONE);
    assert_eq!(rig.log(0), [0, BASE + 8]);
}

#[test]
fn records_go_through_the_cache_that_the_mode_names() {
    // With a warm log: cycles for a store, and its accesses to the data L1 and to the L2.
    let cost = |mode| {
        let mut rig = Rig::new(&[mode]);
        rig.begin(0);
        rig.store(0, 0, 1);
        let before = rig.machine.counters().nodes[0];
        rig.store(0, 8, 1);
        let after = rig.machine.counters().nodes[0];
        let l1 = after.l1d.accesses - before.l1d.accesses;
        (rig.took, l1, after.l2.accesses - before.l2.accesses)
    };
    assert_eq!(cost("log.mode=l1"), (1, 2, 0));
    assert_eq!(cost("log.mode=l2"), (13, 1, 1));
    assert_eq!(cost("log.mode=buffer"), (1, 1, 0));
}

#[test]
fn the_micro_tlb_is_refilled_once_for_each_page_of_the_log() {
    let mut rig = Rig::new(&[]);
    rig.set_csr(0, csr::LOGBOUND, BASE + LOG + 2 * LOG_SIZE);
    rig.begin(0);
    for block in 0..300 {
        rig.store(0, 0x8000 + 8 * block, 1);
    }
    assert_eq!(rig.machine.counters().nodes[0].log_tlb_misses, 2);
}
