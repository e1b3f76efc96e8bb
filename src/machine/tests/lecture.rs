//! The walk-throughs of a lazy, optimistic HTM in CMU 15-418's lecture on transactional memory.

use super::rig::*;
use crate::isa::csr;
use crate::types::LineState::{Invalid, Modified, Shared};
use crate::types::NodeId;

const A: u64 = 0x8000;
const B: u64 = 0x8040;
const C: u64 = 0x8080;
const D: u64 = 0x80c0;

/// Xbegin, Load A, Load B, Store C ← 5. Another hart has a copy of C.
fn up_to_the_commit() -> Rig {
    let mut rig = Rig::new(&["design=tcc"]);
    assert_eq!(rig.load(2, C), DONE);
    rig.begin(0);
    assert_eq!((rig.load(0, A), rig.load(0, B)), (DONE, DONE));
    assert_eq!(rig.store(0, C, 5), DONE);
    assert_eq!([A, B, C].map(|at| rig.bits(0, at)), ["R-", "R-", "-W"]);
    // The store is not a load into the exclusive state.
    assert_eq!((rig.state(0, C), rig.state(2, C)), (Shared, Shared));
    assert_eq!((rig.load(0, C), rig.load(2, C)), (Did::Retire(5), DONE));
    rig
}

#[test]
fn a_commit_upgrades_the_write_set_and_resets_the_bits() {
    let mut rig = up_to_the_commit();
    rig.commit(0);
    assert_eq!((rig.state(0, C), rig.state(2, C)), (Modified, Invalid));
    assert_eq!([A, B, C].map(|at| rig.bits(0, at)), ["--"; 3]);
    assert_eq!(rig.load(2, C), Did::Retire(5));
}

#[test]
fn a_remote_commit_of_a_and_d_aborts_it_back_to_its_checkpoint() {
    let mut rig = up_to_the_commit();
    rig.machine.harts[0].regs.x[20] = 99;
    rig.begin(1);
    assert_eq!((rig.store(1, A, 1), rig.store(1, D, 1)), (DONE, DONE));
    assert!(!rig.loses(0));
    rig.commit(1);

    assert!(rig.loses(0));
    assert_eq!([A, B, C].map(|at| rig.bits(0, at)), ["--"; 3]);
    assert!(rig.caches().find_data(NodeId(0), rig.line(C)).is_none());
    let regs = &rig.machine.harts[0].regs;
    assert_eq!((regs.x[20], regs.x[5]), (0, 0x10001));
    assert_eq!((rig.csr(0, csr::TMCOUNT), rig.peek(C)), (0, 0));
}
