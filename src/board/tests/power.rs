//! The two ways for a bare guest to end: the test finisher and `tohost`.

use super::*;

fn finish(size: u64, value: u64) -> Option<Halt> {
    let mut rig = Rig::new(None);
    rig.write(FINISHER, size, value);
    rig.board.take_halt()
}

fn tohost(value: u64) -> Rig {
    let mut rig = Rig::new(None);
    rig.ram = Word(value.to_le_bytes());
    rig.board.tohost_written(RAM_BASE, &mut rig.ram);
    rig
}

#[test]
fn the_finisher_passes_fails_and_ignores_the_rest() {
    assert_eq!(finish(4, 0x5555), Some(Halt::Exit(0)));
    assert_eq!(finish(2, 0x5555), Some(Halt::Exit(0)));
    assert_eq!(finish(4, 0x7777), Some(Halt::Exit(0)));
    assert_eq!(finish(4, 42 << 16 | 0x3333), Some(Halt::Exit(42)));
    assert_eq!(finish(4, 0x1234), None);
}

#[test]
fn a_failure_never_exits_with_zero() {
    assert_eq!(finish(4, 0x3333), Some(Halt::Exit(1)));
    assert_eq!(finish(4, 256 << 16 | 0x3333), Some(Halt::Exit(255)));
    for code in [256, 1 << 32] {
        let mut board = tohost(code << 1 | 1).board;
        assert_eq!(board.take_halt(), Some(Halt::Exit(255)));
        assert!(board.take_notices()[0].contains(&code.to_string()));
    }
}

#[test]
fn the_first_halt_stands() {
    let mut rig = tohost(7 << 1 | 1);
    rig.write(FINISHER, 4, 0x5555);
    assert_eq!(rig.board.take_halt(), Some(Halt::Exit(7)));
}

#[test]
fn tohost_exits_on_an_odd_word_and_ignores_zero() {
    assert_eq!(tohost(1).board.take_halt(), Some(Halt::Exit(0)));
    assert_eq!(tohost(0).board.take_halt(), None);
}

#[test]
fn tohost_prints_a_character_and_clears_the_word() {
    let mut rig = tohost(0x0101 << 48 | u64::from(b'a'));
    assert_eq!(*rig.screen.0.borrow(), b"a");
    assert_eq!((rig.ram.0, rig.board.take_halt()), ([0; 8], None));
}

#[test]
fn a_system_call_through_tohost_is_refused_and_not_left_to_hang() {
    let mut board = tohost(0x8000_1000).board;
    assert_eq!(board.take_halt(), Some(Halt::Exit(125)));
    assert!(board.take_notices()[0].contains("0x80001000"));
}
