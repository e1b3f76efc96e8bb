//! What isolation covers, and for how long.

use super::rig::*;
use crate::isa::{Opcode, csr};

#[test]
fn plain_accesses_wait_for_transactions() {
    in_both_modes(&[], |mut rig| {
        rig.begin(0);
        rig.load(0, 0);
        rig.store(0, 0x40, 7);
        assert_eq!(rig.load(1, 0), DONE);
        assert_eq!(rig.store(1, 8, 1), Did::Stall);
        assert_eq!(rig.load(2, 0x48), Did::Stall);
        assert_eq!(rig.store(3, 0x80, 1), DONE);
        assert!(!rig.is_woken(1) && !rig.is_woken(2));

        rig.commit(0);
        assert!(rig.is_woken(1) && rig.is_woken(2));
        assert_eq!(rig.load(2, 0x40), Did::Retire(7));
    });
}

#[test]
fn a_rollback_gives_up_reads_at_once_and_writes_only_at_its_end() {
    for settings in [&[][..], &ONE_LINE] {
        in_both_modes(settings, |mut rig| {
            rig.load(3, 0);
            rig.begin(0);
            rig.load(0, 0);
            rig.store(0, 0x40, 7);
            rig.load(0, 0x80);
            assert_eq!(rig.store(1, 0, 1), Did::Stall);

            rig.plain(0, Opcode::Xabort);
            assert!(rig.is_woken(1));
            assert_eq!(rig.store(1, 0, 1), DONE);
            assert_eq!(rig.load(2, 0x40), Did::Stall);
            rig.restore(0);
            assert!(!rig.is_woken(2));

            rig.plain(0, Opcode::Xundone);
            assert!(rig.is_woken(2));
            assert_eq!(rig.load(2, 0x40), Did::Retire(0));
        });
    }
}

#[test]
fn a_dirty_line_that_was_only_read_stays_isolated_after_its_write_back() {
    let mut rig = Rig::new(&ONE_LINE);
    rig.store(0, 0, 7);
    rig.begin(0);
    rig.load(0, 0);
    rig.load(0, 0x40);
    assert_eq!(rig.directory(0), sharers(&[0]));
    assert_eq!(rig.store(1, 0, 1), Did::Stall);
}

#[test]
fn a_written_line_that_comes_back_by_a_load_keeps_its_w_bit() {
    let mut rig = Rig::new(&ONE_LINE);
    rig.begin(0);
    rig.store(0, 0, 7);
    rig.load(0, 0x40);
    rig.load(0, 0);
    assert_eq!(rig.load(1, 0), Did::Stall);
}

#[test]
fn an_eviction_by_a_trap_handler_loses_no_isolation() {
    let mut rig = Rig::new(&ONE_LINE);
    rig.begin(0);
    rig.store(0, 0, 7);
    rig.plain(0, Opcode::Ebreak);
    rig.load(0, 0x40);
    assert_eq!(rig.load(1, 0), Did::Stall);
}

#[test]
fn a_trap_handler_runs_outside_the_transaction() {
    in_both_modes(&[], |mut rig| {
        rig.begin(0);
        rig.plain(0, Opcode::Ebreak);
        rig.store(0, 0, 7);
        assert_eq!((rig.bits(0, 0), rig.log(0)), ("--", vec![]));
        assert_eq!(rig.load(1, 0), Did::Retire(7));

        rig.plain(0, Opcode::Mret);
        rig.store(0, 0x40, 7);
        assert_eq!(rig.bits(0, 0x40), "-W");
    });
}

/// Hart 1 is the listed owner of the line at `at`, which it no longer has, and has overflowed.
fn make_stale_owner(rig: &mut Rig, at: u64) {
    rig.load(1, at);
    rig.begin(1);
    rig.load(1, 0x8000);
    rig.load(1, 0x8040);
    assert!(rig.overflow(1) && rig.directory(at) == owner(1));
}

#[test]
fn the_log_never_conflicts_through_an_overflow_bit() {
    let mut rig = Rig::new(&[&ONE_LINE[..], &["log.mode=l1"]].concat());
    make_stale_owner(&mut rig, LOG);
    rig.begin(0);
    assert_eq!(rig.store(0, 0, 7), DONE);
    assert_eq!(rig.log(0), [0, BASE]);
}

#[test]
fn a_handler_never_conflicts_through_an_overflow_bit() {
    let mut rig = Rig::new(&ONE_LINE);
    make_stale_owner(&mut rig, 0);
    rig.begin(0);
    rig.plain(0, Opcode::Xabort);
    assert_eq!(rig.store(0, 0, 7), DONE);
}

#[test]
fn an_exempt_access_does_not_clean_a_live_sticky_state() {
    let mut rig = Rig::new(&ONE_LINE);
    make_stale_owner(&mut rig, 0);
    rig.begin(0);
    rig.plain(0, Opcode::Ebreak);
    assert_eq!(rig.load(0, 0x8000), DONE);
    assert_eq!(rig.store(2, 0x8000, 1), Did::Stall);
}

#[test]
fn a_straddling_store_waits_for_both_lines_before_it_changes_either() {
    in_both_modes(&[], |mut rig| {
        rig.begin(1);
        rig.load(1, 0x40);
        assert_eq!(rig.store(0, 0x3c, u64::MAX), Did::Stall);
        assert_eq!((rig.peek(0x38), rig.peek(0x40)), (0, 0));
    });
}

#[test]
fn a_stalled_hart_wakes_for_an_interrupt() {
    let mut rig = Rig::new(&[]);
    rig.set_csr(0, csr::MIE, 1 << 3);
    rig.set_csr(0, csr::MSTATUS, 1 << 3);
    rig.begin(1);
    rig.store(1, 0, 7);
    assert_eq!(rig.load(0, 0), Did::Stall);

    let msip_of_hart_0 = 0x200_0000;
    rig.run(2, Opcode::Sw, 0, msip_of_hart_0, 1);
    let until = rig.machine.schedule.horizon() + 1;
    assert_eq!(rig.machine.run(&mut rig.seen, until), None);
    assert_eq!(rig.csr(0, csr::MCAUSE), 1 << 63 | 3);
}

#[test]
fn a_transaction_stays_isolated_when_the_caches_are_turned_on() {
    let mut rig = Rig::new(&["fast_forward=true"]);
    rig.begin(0);
    rig.load(0, 0);
    rig.store(0, 0x40, 7);
    rig.run(3, Opcode::Xmark, 0, 0, 0);
    assert_eq!(rig.store(1, 0, 1), Did::Stall);
    assert_eq!(rig.load(2, 0x40), Did::Stall);
    rig.commit(0);
    assert_eq!(rig.load(2, 0x40), Did::Retire(7));
}
