//! The write-set predictors of Moore's Table 4-1.

use super::rig::*;
use crate::types::LineState;

/// Runs a transaction that reads line 0 by the load at pc 4, and increments lines 1 and 2 by the
/// loads at pcs 8 and 16.
fn trained(predictor: &str) -> Rig {
    let mut rig = Rig::new(&[predictor]);
    rig.begin(0);
    rig.load(0, 0);
    for at in [0x40, 0x80] {
        rig.load(0, at);
        rig.store(0, at, 1);
    }
    rig.commit(0);
    rig
}

/// The bits that a transaction's load of `at`, from `pc`, leaves.
fn load_from(rig: &mut Rig, pc: u64, at: u64) -> &'static str {
    rig.begin(0);
    rig.go_to(0, pc);
    rig.load(0, at);
    let bits = rig.bits(0, at);
    rig.commit(0);
    bits
}

#[test]
fn with_no_predictor_a_load_only_reads() {
    assert_eq!(load_from(&mut trained("tm.predictor=none"), 8, 0x40), "R-");
}

#[test]
fn single_entry_predicts_the_first_line_that_a_transaction_stored_to() {
    let mut rig = trained("tm.predictor=single-entry");
    assert_eq!(load_from(&mut rig, 100, 0x40), "RW");
    assert_eq!(load_from(&mut rig, 16, 0x80), "R-");
    assert_eq!(load_from(&mut rig, 4, 0), "R-");
}

#[test]
fn load_pc_predicts_the_loads_whose_lines_were_stored_to() {
    let mut rig = trained("tm.predictor=load-pc");
    assert_eq!(load_from(&mut rig, 8, 0x400), "RW");
    assert_eq!(load_from(&mut rig, 16, 0x400), "RW");
    assert_eq!(load_from(&mut rig, 4, 0x40), "R-");
}

#[test]
fn always_isolates_each_load_as_a_write_but_logs_nothing() {
    let mut rig = Rig::new(&["tm.predictor=always"]);
    rig.load(1, 0);
    rig.begin(0);
    rig.load(0, 0);
    assert_eq!((rig.state(1, 0), rig.log(0)), (LineState::Invalid, vec![]));
    assert_eq!(rig.load(1, 0), Did::Stall);
}

/// A filter may serve the later ones, and results must not depend on that.
#[test]
fn only_the_first_store_to_a_line_trains() {
    let mut rig = Rig::new(&["tm.predictor=load-pc", "tm.predictor_entries=1"]);
    rig.begin(0);
    for (pc, at) in [(8, 0x40), (16, 0x80)] {
        rig.go_to(0, pc);
        rig.load(0, at);
        rig.store(0, at, 1);
    }
    rig.store(0, 0x40, 2);
    rig.commit(0);
    assert_eq!(load_from(&mut rig, 8, 0x400), "R-");
    assert_eq!(load_from(&mut rig, 16, 0x400), "RW");
}
