//! The designs whose hardware holds the versions, one instruction at a time.

use super::rig::*;
use crate::event::Event;
use crate::isa::{Opcode, csr};
use crate::types::AbortCause;

const X: u64 = 0x8000;
const Y: u64 = 0x9040;

/// Lines this far apart share a set of the default L1.
const SET: u64 = 0x1000;

const STAMPS: u64 = 1 << 3;

fn last_abort(rig: &Rig) -> Option<AbortCause> {
    rig.seen.events.iter().rev().find_map(|event| match event {
        Event::Abort { cause, .. } => Some(*cause),
        _ => None,
    })
}

/// How many lines of one set a transaction reads before it aborts for capacity.
fn lines_that_fit(settings: &[&str]) -> Option<u64> {
    let mut rig = Rig::new(settings);
    rig.begin(0);
    (0..40).find(|line| {
        rig.load(0, X + line * SET);
        last_abort(&rig) == Some(AbortCause::Capacity)
    })
}

/// Makes hart 3 irrevocable, beside the others.
fn stamp_as(rig: &mut Rig, utid: u64) {
    rig.set_csr(3, csr::PTSW, 1);
    rig.set_csr(3, csr::STSW, STAMPS | utid << 8);
}

#[test]
fn one_set_holds_its_ways_and_the_victim_cache() {
    assert_eq!(lines_that_fit(&["design=rtm"]), Some(4));
    assert_eq!(lines_that_fit(&["design=tcc"]), Some(4 + 16));
    assert_eq!(lines_that_fit(&["design=vtm"]), None);
    assert_eq!(lines_that_fit(&["design=rtm", "mode=fast"]), None);
}

#[test]
fn a_line_comes_back_from_the_victim_cache_in_a_cycle() {
    for (latency, cycles) in [("l1.latency=1", 2), ("l1.latency=4", 5)] {
        let mut rig = Rig::new(&["design=tcc", latency]);
        rig.begin(0);
        (0..5).for_each(|line| _ = rig.load(0, X + line * SET));
        rig.load(0, X);
        assert_eq!(rig.took, cycles);
    }
}

#[test]
fn the_on_chip_log_is_bounded_and_undone_at_a_line_a_cycle() {
    let abort_after = |lines: u64| {
        let mut rig = Rig::new(&["design=unrestricted", "tm.chip_log_lines=8"]);
        rig.begin(0);
        (0..lines).for_each(|line| _ = rig.store(0, X + line * 64, 1));
        if last_abort(&rig).is_none() {
            rig.plain(0, Opcode::Xabort);
        }
        assert_eq!(rig.peek(X), 0);
        (last_abort(&rig).unwrap(), rig.took)
    };
    assert_eq!(abort_after(8), (AbortCause::Explicit, abort_after(1).1 + 7));
    assert_eq!(abort_after(9).0, AbortCause::Capacity);
}

#[test]
fn by_word_only_a_word_that_was_read_conflicts() {
    let loses = |granularity, read_at| {
        let mut rig = Rig::new(&["design=tcc", granularity]);
        rig.begin(0);
        rig.load(0, X + read_at);
        rig.store(0, X + 16, 7);
        rig.begin(1);
        rig.store(1, X, 1);
        rig.commit(1);
        let loses = rig.loses(0);
        if !loses {
            rig.commit(0);
            assert_eq!((rig.peek(X), rig.peek(X + 16)), (1, 7));
        }
        loses
    };
    assert!(loses("tm.granularity=line", 8) && loses("tm.granularity=word", 0));
    assert!(!loses("tm.granularity=word", 8));
}

#[test]
fn an_inner_level_rolls_back_alone_with_no_trap() {
    let mut rig = Rig::new(&["design=xtm"]);
    rig.begin(0);
    rig.store(0, X, 1);
    rig.begin(0);
    rig.store(0, X, 2);
    rig.store(0, Y, 2);
    assert_eq!(rig.run(0, Opcode::Xabort, 0, 9, 0), Did::Retire(0x902));
    assert_eq!((rig.load(0, X), rig.load(0, Y)), (Did::Retire(1), DONE));
    rig.commit(0);
    assert_eq!((rig.peek(X), rig.peek(Y)), (1, 0));
}

#[test]
fn an_escape_sees_the_buffer_and_puts_off_a_lost_conflict() {
    let mut rig = Rig::new(&["design=rtm"]);
    rig.begin(0);
    rig.store(0, X, 1);
    rig.plain(0, Opcode::Xescape);
    assert_eq!(rig.store(1, X + 8, 2), DONE);
    assert!(!rig.loses(0));
    assert_eq!(
        (rig.load(0, X), rig.load(0, X + 8)),
        (Did::Retire(1), Did::Retire(2))
    );
    assert_eq!(rig.plain(0, Opcode::Xunescape), Did::Retire(0x10001));
    assert_eq!(rig.peek(X), 0);
}

#[test]
fn under_rtm_a_system_call_aborts_and_is_never_taken() {
    let mut rig = Rig::new(&["design=rtm"]);
    rig.begin(0);
    assert_eq!(
        rig.plain(0, Opcode::Ecall),
        Did::Retire(AbortCause::Syscall as u64)
    );
    let mut rig = Rig::new(&["design=unrestricted"]);
    rig.begin(0);
    assert_eq!(rig.plain(0, Opcode::Ecall), Did::Trap(11));
}

#[test]
fn the_token_stalls_every_commit_and_only_the_readers_of_its_holders_stores() {
    let mut rig = Rig::new(&["design=tcc"]);
    stamp_as(&mut rig, 1);
    rig.store(3, X, 1);
    rig.begin(0);
    assert_eq!((rig.load(0, Y), rig.load(1, X)), (DONE, Did::Stall));
    assert_eq!(rig.plain(0, Opcode::Xcommit), Did::Stall);
    rig.set_csr(3, csr::STSW, 0);
    rig.commit(0);
    assert_eq!(rig.load(1, X), Did::Retire(1));
}

#[test]
fn metadata_stalls_for_nothing_once_its_utid_comes_round_again() {
    let stalls_under = |utid| {
        let mut rig = Rig::new(
            &[
                &["design=unrestricted-opt", "tm.utid_bits=2"],
                &ONE_LINE[..],
            ]
            .concat(),
        );
        stamp_as(&mut rig, 1);
        rig.store(3, X, 1);
        // The end clears only the lines that are still in its cache.
        rig.store(3, Y, 1);
        rig.set_csr(3, csr::STSW, 0);
        stamp_as(&mut rig, utid);
        assert_eq!(rig.load(0, Y), Did::Retire(1));
        rig.load(0, X) == Did::Stall
    };
    assert_eq!([2, 3, 4, 5].map(stalls_under), [false, false, false, true]);
}

#[test]
fn evicting_a_page_with_live_metadata_stops_all_other_threads() {
    let mut rig = Rig::new(&["design=unrestricted-opt"]);
    stamp_as(&mut rig, 1);
    rig.store(3, X, 1);
    assert_eq!(rig.run(3, Opcode::Xevict, 0, BASE + Y, 0), Did::Retire(1));
    assert_eq!(rig.load(0, Y), DONE);
    assert_eq!(rig.run(3, Opcode::Xevict, 0, BASE + X, 0), Did::Retire(1));
    assert_eq!(rig.load(0, Y), Did::Stall);
}

#[test]
fn vtm_still_finds_the_conflicts_of_an_overflowed_line_and_pays_for_the_walk() {
    let mut rig = Rig::new(&["design=vtm"]);
    rig.begin(0);
    (0..5).for_each(|line| _ = rig.store(0, X + line * SET, 1));
    assert!(rig.seen.events.contains(&Event::XadtEntry));
    assert_eq!(rig.load(1, X), Did::Stall);
    assert_eq!(rig.load(0, X), Did::Retire(1));
    assert!(rig.took > 1 + 3 * 12, "{}", rig.took);
}
