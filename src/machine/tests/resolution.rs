//! Who waits and who aborts.

use super::rig::*;
use crate::isa::{Opcode, csr};
use crate::types::VirtAddr;

/// Hart 0's transaction is older than hart 1's. Each has written its own line.
fn two_writers(rig: &mut Rig) {
    rig.begin(0);
    rig.begin(1);
    rig.store(0, 0, 1);
    rig.store(1, 0x40, 1);
}

#[test]
fn a_transaction_that_has_nacked_an_older_one_aborts_when_an_older_one_nacks_it() {
    in_both_modes(&[], |mut rig| {
        two_writers(&mut rig);
        assert_eq!(rig.load(0, 0x40), Did::Stall);
        assert!(rig.possible_cycle(1) && !rig.possible_cycle(0));
        assert_eq!(rig.load(1, 0), ABORT);
        assert_eq!(rig.csr(1, csr::MTVAL), 0x1_0001);
    });
}

#[test]
fn a_stalled_transaction_is_woken_when_its_possible_cycle_is_set() {
    in_both_modes(&[], |mut rig| {
        two_writers(&mut rig);
        assert_eq!(rig.load(1, 0), Did::Stall);
        assert!(!rig.is_woken(1));
        assert_eq!(rig.load(0, 0x40), Did::Stall);
        assert!(rig.is_woken(1));
        assert_eq!(rig.load(1, 0), ABORT);
    });
}

#[test]
fn possible_cycle_does_not_abort_a_transaction_that_waits_for_a_younger_one() {
    let mut rig = Rig::new(&[]);
    two_writers(&mut rig);
    rig.begin(2);
    rig.store(2, 0x80, 1);
    rig.load(0, 0x40);
    assert!(rig.possible_cycle(1));
    assert_eq!(rig.load(1, 0x80), Did::Stall);
}

#[test]
fn a_retried_transaction_keeps_its_timestamp_and_a_commit_gives_it_up() {
    let mut rig = Rig::new(&[]);
    rig.begin(0);
    let first = rig.csr(0, csr::STMSTAMP);
    rig.plain(0, Opcode::Xabort);
    rig.roll_back(0);

    rig.begin(1);
    rig.store(1, 0, 1);
    rig.begin(0);
    assert_eq!(rig.csr(0, csr::STMSTAMP), first);
    rig.load(0, 0);
    assert!(rig.possible_cycle(1));

    rig.commit(1);
    rig.load(0, 0);
    rig.commit(0);
    rig.begin(0);
    assert!(rig.csr(0, csr::STMSTAMP) > first);
}

#[test]
fn a_stalled_writer_keeps_younger_readers_out() {
    for writer_is_transactional in [false, true] {
        in_both_modes(&[], |mut rig| {
            // Hart 2 has the line in its cache, so its read would need no request.
            rig.begin(2);
            rig.load(2, 0);
            rig.begin(1);
            rig.load(1, 0);
            if writer_is_transactional {
                rig.begin(0);
            }
            assert_eq!(rig.store(0, 0, 7), Did::Stall);

            rig.commit(2);
            rig.begin(2);
            assert_eq!(rig.load(2, 0), Did::Stall);
            assert!(!rig.is_woken(0));
            rig.commit(1);
            assert!(rig.is_woken(0) && !rig.is_woken(2));

            assert_eq!(rig.store(0, 0, 7), DONE);
            if writer_is_transactional {
                rig.commit(0);
            }
            assert!(rig.is_woken(2));
            assert_eq!(rig.load(2, 0), Did::Retire(7));
        });
    }
}

#[test]
fn without_the_queue_younger_readers_pass_a_stalled_writer() {
    let mut rig = Rig::new(&["tm.queue_stalled=false"]);
    rig.begin(1);
    rig.load(1, 0);
    assert_eq!(rig.store(0, 0, 7), Did::Stall);
    rig.begin(2);
    assert_eq!(rig.load(2, 0), DONE);
}

#[test]
fn a_claim_does_not_keep_a_reader_from_writing_its_own_line() {
    let mut rig = Rig::new(&[]);
    rig.begin(0);
    rig.begin(1);
    rig.load(1, 0);
    assert_eq!(rig.store(0, 0, 7), Did::Stall);
    assert_eq!(rig.store(1, 0, 8), DONE);
}

#[test]
fn a_cycle_through_a_plain_writers_claim_is_broken() {
    in_both_modes(&[], |mut rig| {
        rig.begin(1);
        rig.load(1, 0);
        assert_eq!(rig.store(0, 0, 7), Did::Stall);
        rig.begin(2);
        rig.store(2, 0x40, 1);
        assert_eq!(rig.load(2, 0), Did::Stall);
        assert_eq!(rig.load(1, 0x40), Did::Stall);
        assert!(rig.is_woken(2));
        assert_eq!(rig.load(2, 0), ABORT);
    });
}

#[test]
fn a_plain_access_that_straddles_two_lines_claims_both() {
    for (held, free) in [(0, 0x48), (0x48, 0)] {
        in_both_modes(&[], |mut rig| {
            rig.begin(1);
            rig.store(1, held, 1);
            assert_eq!(rig.store(0, 0x3c, 7), Did::Stall);
            rig.begin(2);
            assert_eq!(rig.load(2, free), Did::Stall);

            rig.commit(1);
            assert_eq!(rig.store(0, 0x3c, 7), DONE);
            assert!(rig.is_woken(2));
            assert_eq!(rig.load(2, free), DONE);
        });
    }
}

/// As a handler may do between a conflict fault and its retry.
#[test]
fn reading_a_line_does_not_settle_a_claim_to_write_it() {
    in_both_modes(&[], |mut rig| {
        rig.begin(1);
        rig.load(1, 0);
        assert_eq!(rig.store(0, 0, 7), Did::Stall);
        assert_eq!(rig.load(0, 0), DONE);
        rig.begin(2);
        assert_eq!(rig.load(2, 0), Did::Stall);
    });
}

#[test]
fn no_filter_serves_the_access_that_settles_a_claim() {
    let mut rig = Rig::new(&["mode=fast"]);
    rig.begin(1);
    rig.store(1, 0, 1);
    assert_eq!(rig.load(0, 0), Did::Stall);
    rig.commit(1);

    rig.machine.detail = false;
    let mut is_served_after_loading = |at| {
        rig.load(0, at);
        let (_, filter) = rig.machine.harts[0].filters.in_use();
        filter.view().for_read(VirtAddr(BASE), 8).is_some()
    };
    assert!(!is_served_after_loading(0x40));
    assert!(is_served_after_loading(0));
}
