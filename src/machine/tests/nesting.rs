//! Levels, frames, open commits, escapes and early release.

use super::rig::*;
use crate::isa::{Opcode, csr};

const FRAME_WORDS: usize = 69;
const SOFTWARE_INSTRUCTION: Did = Did::Trap(28);

/// Hart 0 has written line 0 at level 1, and begun level 2.
fn nested(rig: &mut Rig) {
    rig.begin(0);
    rig.store(0, 0, 1);
    rig.begin(0);
}

#[test]
fn an_inner_xbegin_pushes_its_checkpoint_and_logs_afresh() {
    let mut rig = Rig::new(&[]);
    rig.machine.harts[0].regs.x[20] = 77;
    nested(&mut rig);
    let resume = rig.machine.harts[0].pc.0;
    rig.store(0, 0, 2);

    let log = rig.log(0);
    let (frame, record) = log[2..].split_at(FRAME_WORDS);
    assert_eq!(
        (frame[20], frame[65], frame[66], frame[68]),
        (77, resume, 5, 2 * 4 + 2)
    );
    assert_eq!(record, [1, BASE]);
}

#[test]
fn a_frame_waits_for_the_log_buffer_to_be_spilled() {
    let mut rig = Rig::new(&["log.mode=buffer"]);
    rig.begin(0);
    rig.store(0, 0, 1);
    assert_eq!(rig.plain(0, Opcode::Xbegin), Did::Trap(25));
}

#[test]
fn a_partial_abort_releases_only_its_own_lines() {
    in_both_modes(&[], |mut rig| {
        nested(&mut rig);
        rig.store(0, 0x40, 2);
        assert_eq!(rig.plain(0, Opcode::Xabort), ABORT);
        assert_eq!(rig.csr(0, csr::STMLEVEL), 2);
        rig.store(0, 0x40, 0);
        rig.plain(0, Opcode::Xundone);
        assert_eq!(rig.csr(0, csr::TMCOUNT), 1);
        assert_eq!((rig.load(1, 0x40), rig.load(1, 0)), (DONE, Did::Stall));
    });
}

#[test]
fn a_conflict_unrolls_to_the_outermost_level_that_nacked_an_older_request() {
    // Line 0 is level 1's; line 1 was a committed child's, and so is level 2's; line 2 is level 3's.
    for (wanted, level) in [(0, 1), (0x40, 2), (0x80, 3)] {
        in_both_modes(&[], |mut rig| {
            rig.begin(1);
            rig.store(1, 0x400, 1);
            nested(&mut rig);
            rig.begin(0);
            rig.store(0, 0x40, 1);
            rig.commit(0);
            rig.begin(0);
            rig.store(0, 0x80, 1);

            assert_eq!(rig.load(1, wanted), Did::Stall);
            assert_eq!(rig.load(0, 0x400), ABORT);
            assert_eq!(rig.csr(0, csr::STMLEVEL), level);
        });
    }
}

#[test]
fn a_nest_beyond_the_levels_aborts_or_is_flattened() {
    let too_deep = |setting| {
        let mut rig = Rig::new(&["tm.levels=2", setting]);
        nested(&mut rig);
        (rig.plain(0, Opcode::Xbegin), rig)
    };
    let (did, mut rig) = too_deep("tm.too_deep=xtm");
    assert_eq!(
        (did, rig.csr(0, csr::MTVAL), rig.csr(0, csr::STMLEVEL)),
        (ABORT, 6, 1)
    );

    let (did, mut rig) = too_deep("tm.too_deep=flatten");
    assert_eq!((did, rig.csr(0, csr::TMCOUNT)), (DONE, 3));
    rig.plain(0, Opcode::Xabort);
    assert_eq!(rig.csr(0, csr::STMLEVEL), 2);

    assert_eq!(too_deep("tm.tracking=signatures").0, DONE);
}

#[test]
fn an_open_commit_releases_the_child_and_not_the_parent() {
    in_both_modes(&[], |mut rig| {
        nested(&mut rig);
        rig.store(0, 0x40, 2);
        assert_eq!(rig.load(1, 0x40), Did::Stall);
        assert_eq!(rig.plain(0, Opcode::Xopen), SOFTWARE_INSTRUCTION);
        assert_eq!(rig.plain(0, Opcode::Xpublish), DONE);
        assert!(rig.is_woken(1));
        assert_eq!(
            (rig.load(1, 0x40), rig.load(1, 0)),
            (Did::Retire(2), Did::Stall)
        );
    });
}

#[test]
fn an_escape_is_neither_logged_nor_tracked() {
    let mut rig = Rig::new(&[]);
    rig.begin(0);
    rig.plain(0, Opcode::Xescape);
    rig.begin(0);
    rig.store(0, 0, 7);
    rig.commit(0);
    assert_eq!((rig.bits(0, 0), rig.log(0).len()), ("--", 0));
    assert_eq!(rig.load(1, 0), Did::Retire(7));

    rig.plain(0, Opcode::Xunescape);
    rig.store(0, 0x40, 7);
    assert_eq!((rig.bits(0, 0x40), rig.csr(0, csr::TMCOUNT)), ("-W", 1));
}

#[test]
fn an_older_transaction_gives_way_to_an_escape() {
    in_both_modes(&[], |mut rig| {
        rig.begin(0);
        rig.store(0, 0, 1);
        rig.begin(1);
        rig.store(1, 0x40, 1);
        assert_eq!(rig.load(0, 0x40), Did::Stall);
        rig.plain(1, Opcode::Xescape);
        assert_eq!(rig.load(1, 0), Did::Stall);
        assert_eq!(rig.load(0, 0x40), ABORT);
    });
}

#[test]
fn the_end_of_an_escape_makes_its_waiters_ask_again() {
    let mut rig = Rig::new(&[]);
    rig.begin(0);
    rig.begin(1);
    rig.store(1, 0, 1);
    rig.plain(1, Opcode::Xescape);
    rig.load(0, 0);
    assert!(!rig.possible_cycle(1));
    rig.plain(1, Opcode::Xunescape);
    assert!(rig.is_woken(0));
}

#[test]
fn an_escape_meets_no_false_conflict_and_cleans_no_live_sticky_state() {
    let mut rig = Rig::new(&ONE_LINE);
    for at in [0, 0x40, 0x80] {
        rig.load(1, at);
        if at == 0 {
            rig.begin(1);
        }
    }
    rig.begin(0);
    rig.plain(0, Opcode::Xescape);
    assert_eq!((rig.store(0, 0, 1), rig.load(0, 0x40)), (DONE, DONE));
    assert_eq!(rig.store(0, 0x40, 1), Did::Stall);
}

#[test]
fn escapes_read_what_each_other_s_transactions_were_only_predicted_to_write() {
    in_both_modes(&["tm.predictor=always"], |mut rig| {
        for (hart, at) in [(0, 0), (1, 0x40)] {
            rig.begin(hart);
            rig.load(hart, at);
            rig.store(hart, at + 0x80, 1);
            rig.plain(hart, Opcode::Xescape);
        }
        assert_eq!((rig.load(0, 0x40), rig.load(1, 0)), (DONE, DONE));
        assert_eq!(rig.load(0, 0xc0), Did::Stall);
    });
}

#[test]
fn early_release_frees_a_line_that_was_only_read() {
    in_both_modes(&[], |mut rig| {
        rig.begin(0);
        rig.load(0, 0);
        rig.store(0, 0x40, 1);
        for at in [8, 0x40] {
            rig.run(0, Opcode::Xrelease, 0, BASE + at, 0);
        }
        assert_eq!((rig.store(1, 0, 5), rig.load(1, 0x40)), (DONE, Did::Stall));
        rig.commit(0);
    });
}

#[test]
fn levels_at_the_floor_can_be_neither_committed_nor_aborted() {
    for op in [Opcode::Xcommit, Opcode::Xabort] {
        let mut rig = Rig::new(&[]);
        nested(&mut rig);
        rig.set_csr(0, csr::STMFLOOR, 2);
        rig.begin(0);
        rig.commit(0);
        assert_eq!(rig.plain(0, op), ILLEGAL);
    }
}

#[test]
fn a_conflict_is_reported_once_before_it_stalls() {
    let mut rig = Rig::new(&[]);
    rig.begin(1);
    rig.load(1, 0);
    rig.set_csr(0, csr::STMSTATUS, 1 << 5);
    rig.begin(0);
    assert_eq!(rig.store(0, 0, 1), Did::Trap(30));
    assert_eq!(rig.csr(0, csr::MTVAL), 1 << 63 | BASE);
    rig.plain(0, Opcode::Mret);
    assert_eq!(rig.store(0, 0, 1), Did::Stall);
}
