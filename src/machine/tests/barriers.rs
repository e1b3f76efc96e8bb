//! Signatures, suspension, paging and `stsw`.

use super::rig::*;
use crate::isa::{Opcode, csr};

const BLOCKED: Did = Did::Trap(29);
const SIGNATURES: u64 = 0x1000;
const SUMMARY: u64 = 0x2000;

/// Lines 64 apart alias.
const TINY: [&str; 3] = [
    "tm.tracking=signatures",
    "signature.kind=bit-select",
    "signature.bits=64",
];
const ALIAS: u64 = 64 * 64 * 8;

fn get(rig: &mut Rig, hart: u8, word: u64) -> u64 {
    match rig.run(hart, Opcode::Xget, 0, word, 0) {
        Did::Retire(value) => value,
        other => panic!("{other:?}"),
    }
}

/// Hart 0's transaction reads line 0, writes line 1, and is suspended. Returns its timestamp.
fn suspend(rig: &mut Rig, signature_words: u64) -> u64 {
    rig.begin(0);
    rig.load(0, 0);
    rig.store(0, 0x40, 7);
    rig.plain(0, Opcode::Ebreak);
    for word in 0..2 * signature_words {
        let value = get(rig, 0, SIGNATURES + word);
        for hart in 0..4 {
            rig.run(hart, Opcode::Xput, 0, SUMMARY + word, value);
        }
    }
    let timestamp = rig.csr(0, csr::STMSTAMP);
    assert_eq!(rig.plain(0, Opcode::Xsuspend), DONE);
    timestamp
}

#[test]
fn a_signature_keeps_an_evicted_line_isolated_with_no_overflow_bit() {
    for kind in [
        "signature.kind=bit-select",
        "signature.kind=h3",
        "signature.kind=perfect",
    ] {
        let mut rig = Rig::new(&[&ONE_LINE[..], &["tm.tracking=signatures", kind]].concat());
        rig.begin(0);
        rig.store(0, 0x40, 7);
        rig.load(0, 0);
        rig.load(0, 0x80);
        assert!(!rig.overflow(0));
        assert_eq!((rig.load(1, 0x40), rig.load(2, 0)), (Did::Stall, DONE));
        // The GETS found the reader's line gone, and must have left it listed.
        assert_eq!(rig.store(2, 0, 1), Did::Stall);
        assert!(!rig.was_false_conflict());
    }
}

#[test]
fn an_alias_conflicts_falsely() {
    let mut rig = Rig::new(&TINY);
    rig.load(0, ALIAS);
    rig.begin(0);
    rig.store(0, 0, 7);
    assert_eq!(rig.load(1, ALIAS), Did::Stall);
    assert!(rig.was_false_conflict());
}

#[test]
fn h3_sets_one_bit_in_each_bank() {
    let mut rig = Rig::new(&["tm.tracking=signatures", "signature.bits=256"]);
    rig.begin(0);
    rig.load(0, 0);
    let ones = Vec::from_iter((0..8).map(|word| get(&mut rig, 0, SIGNATURES + word).count_ones()));
    assert_eq!(ones, [1, 1, 1, 1, 0, 0, 0, 0]);
}

#[test]
fn the_summary_blocks_even_hits_in_the_old_harts_cache() {
    for (settings, words) in [(&TINY[..], 1), (&[], 0)] {
        in_both_modes(settings, |mut rig| {
            suspend(&mut rig, words);
            assert_eq!((rig.load(0, 0), rig.load(0, 0x40)), (DONE, BLOCKED));
            assert_eq!(rig.store(1, 0, 1), BLOCKED);
            assert!(!rig.was_false_conflict());
            assert_eq!(
                rig.store(1, ALIAS, 1),
                if words == 0 { DONE } else { BLOCKED }
            );
        });
    }
}

#[test]
fn a_transaction_resumes_on_another_hart_and_stays_isolated_to_its_commit() {
    in_both_modes(
        &["tm.tracking=signatures", "signature.kind=perfect"],
        |mut rig| {
            let timestamp = suspend(&mut rig, 0);
            assert_eq!(rig.run(1, Opcode::Xresume, 0, timestamp + 1, 0), ILLEGAL);
            assert_eq!(rig.run(1, Opcode::Xresume, 0, timestamp, 0), DONE);
            rig.plain(1, Opcode::Mret);
            assert_eq!(
                (rig.load(0, 0x40), rig.load(1, 0x40)),
                (BLOCKED, Did::Retire(7))
            );
            rig.commit(1);
            assert_eq!(rig.load(0, 0x40), Did::Retire(7));
        },
    );
}

#[test]
fn only_signatures_let_a_live_page_be_evicted() {
    let may_evict = |tracking, page: u64| {
        let mut rig = Rig::new(&[tracking]);
        rig.begin(0);
        rig.load(0, 0x8fc0);
        rig.run(1, Opcode::Xevict, 0, BASE + page, 0)
    };
    assert_eq!(may_evict("tm.tracking=bits", 0x8000), Did::Retire(0));
    assert_eq!(may_evict("tm.tracking=bits", 0x9000), Did::Retire(1));
    assert_eq!(may_evict("tm.tracking=signatures", 0x8000), Did::Retire(1));
}

#[test]
fn stsw_drains_transactions_and_then_stops_all_but_its_owner() {
    let (drain, unrestricted, quiet) = (1, 2, 4);
    in_both_modes(&[], |mut rig| {
        rig.load(3, 0x80);
        rig.begin(1);
        rig.set_csr(0, csr::STSW, drain);
        assert_eq!(rig.csr(0, csr::STSW), drain);
        assert_eq!(
            (rig.plain(2, Opcode::Xbegin), rig.store(1, 0, 1)),
            (Did::Stall, DONE)
        );
        rig.commit(1);
        assert_eq!(rig.csr(0, csr::STSW), drain | quiet);

        rig.set_csr(0, csr::PTSW, 1);
        rig.set_csr(0, csr::STSW, unrestricted);
        assert_eq!(
            (rig.load(3, 0x80), rig.store(0, 0x80, 1)),
            (Did::Stall, DONE)
        );
        assert!(!rig.is_woken(3));
        rig.set_csr(0, csr::STSW, 0);
        assert!(rig.is_woken(3));
    });
}
