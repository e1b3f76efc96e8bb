//! The worked examples of Moore's dissertation, as its text describes them.

use super::rig::*;
use crate::isa::{Opcode, csr};
use crate::types::LineState::{Exclusive, Invalid, Modified, Shared};

/// Parts (a) to (d): 8-byte blocks, 16-byte lines, and a log at 0x1000.
fn figure_3_2_up_to_its_ending() -> Rig {
    let mut rig = Rig::new(&["cache.line_size=16", "log.granularity=8"]);
    for (at, value) in [(0x00, 0x12), (0x20, 0x23), (0x40, 0x34)] {
        rig.poke(at, value);
    }

    rig.begin(0);
    assert_eq!(rig.csr(0, csr::TMCOUNT), 1);
    assert_eq!(rig.csr(0, csr::LOGPTR), BASE + 0x1000);

    assert_eq!(rig.load(0, 0x00), Did::Retire(0x12));
    assert_eq!((rig.bits(0, 0x00), rig.bits(0, 0x08)), ("R-", "R-"));
    assert!(rig.log(0).is_empty());

    assert_eq!(rig.store(0, 0x40, 0x56), DONE);
    assert_eq!((rig.bits(0, 0x40), rig.peek(0x40)), ("-W", 0x56));
    assert_eq!(rig.log(0), [0x34, BASE + 0x40]);

    // Address 22 lies inside a block, and it is the block that is logged.
    assert_eq!(rig.run(0, Opcode::Lbu, 0, BASE + 0x22, 0), DONE);
    assert_eq!(rig.run(0, Opcode::Sb, 0, BASE + 0x22, 1), DONE);
    assert_eq!((rig.bits(0, 0x20), rig.peek(0x20)), ("RW", 0x01_0023));
    assert_eq!(rig.log(0), [0x34, BASE + 0x40, 0x23, BASE + 0x20]);
    assert_eq!(rig.bits(0, 0x10), "--");
    rig
}

fn assert_is_over(rig: &mut Rig) {
    assert_eq!(rig.csr(0, csr::TMCOUNT), 0);
    assert_eq!(rig.csr(0, csr::LOGPTR), rig.csr(0, csr::LOGBASE));
    assert_eq!([0x00, 0x20, 0x40].map(|at| rig.bits(0, at)), ["--"; 3]);
}

#[test]
fn figure_3_2_e_commit_keeps_the_new_values_and_resets_the_log() {
    let mut rig = figure_3_2_up_to_its_ending();
    rig.commit(0);
    assert_is_over(&mut rig);
    assert_eq!((rig.peek(0x20), rig.peek(0x40)), (0x01_0023, 0x56));
}

#[test]
fn figure_3_2_f_abort_restores_the_old_values_before_it_resets_the_log() {
    let mut rig = figure_3_2_up_to_its_ending();
    assert_eq!(rig.plain(0, Opcode::Xabort), ABORT);
    assert_eq!((rig.csr(0, csr::TMCOUNT), rig.peek(0x40)), (1, 0x56));
    rig.roll_back(0);
    assert_is_over(&mut rig);
    assert_eq!((rig.peek(0x20), rig.peek(0x40)), (0x23, 0x34));
}

#[test]
fn figure_4_3_a_a_gets_for_a_written_block_is_nacked() {
    let mut rig = Rig::new(&[]);
    rig.begin(1);
    rig.store(1, 0, 7);
    assert_eq!(rig.load(0, 0), Did::Stall);
    assert_eq!((rig.state(0, 0), rig.state(1, 0)), (Invalid, Modified));
    assert_eq!((rig.bits(1, 0), rig.directory(0)), ("-W", owner(1)));
}

#[test]
fn figure_4_3_b_a_getx_is_acked_by_a_plain_sharer_and_nacked_by_a_reader() {
    let mut rig = Rig::new(&[]);
    rig.load(2, 0);
    rig.begin(1);
    rig.load(1, 0);
    assert_eq!(rig.directory(0), sharers(&[1, 2]));

    assert_eq!(rig.store(0, 0, 7), Did::Stall);
    assert_eq!(
        [0, 1, 2].map(|node| rig.state(node, 0)),
        [Invalid, Shared, Invalid]
    );
    assert_eq!((rig.bits(1, 0), rig.directory(0)), ("R-", sharers(&[1])));
    assert_eq!(rig.peek(0), 0);
}

/// Hart 1's transaction has written line 0 and evicted it.
fn sticky_m() -> Rig {
    let mut rig = Rig::new(&ONE_LINE);
    rig.begin(1);
    rig.store(1, 0, 7);
    assert!(!rig.overflow(1));
    rig.load(1, 0x40);
    rig
}

#[test]
fn figure_4_4_a_sticky_m_block_still_nacks_after_eviction() {
    let mut rig = sticky_m();
    assert_eq!((rig.state(1, 0), rig.directory(0)), (Invalid, owner(1)));
    assert!(rig.overflow(1));
    assert_eq!(rig.machine.counters().nodes[1].writebacks, 1);
    assert_eq!(rig.load(0, 0), Did::Stall);
    assert_eq!(rig.store(2, 0, 1), Did::Stall);
    assert!(!rig.was_false_conflict());
}

#[test]
fn figure_4_4_sticky_s_block_nacks_stores_and_lets_loads_pass() {
    let mut rig = Rig::new(&ONE_LINE);
    rig.load(2, 0);
    rig.begin(1);
    rig.load(1, 0);
    rig.load(1, 0x40);
    assert_eq!(
        (rig.state(1, 0), rig.directory(0)),
        (Invalid, sharers(&[1, 2]))
    );
    assert!(rig.overflow(1));
    assert_eq!(rig.load(0, 0), DONE);
    assert_eq!(rig.store(0, 0, 1), Did::Stall);
}

#[test]
fn figure_4_4_the_first_request_after_the_commit_cleans_sticky_m_and_gets_e() {
    let mut rig = sticky_m();
    rig.commit(1);
    assert_eq!(rig.directory(0), owner(1));
    assert_eq!(rig.load(0, 0), Did::Retire(7));
    assert_eq!((rig.state(0, 0), rig.directory(0)), (Exclusive, owner(0)));
}

#[test]
fn figure_4_4_a_later_overflow_makes_a_stale_sticky_m_conflict_falsely() {
    let mut rig = sticky_m();
    rig.commit(1);
    rig.begin(1);
    rig.load(1, 0x80);
    rig.load(1, 0xc0);
    assert_eq!(rig.load(0, 0), Did::Stall);
    assert!(rig.was_false_conflict());
    rig.commit(1);
    assert!(rig.is_woken(0));
}
