//! The UART and the console behind it.

use std::io::Read;

use super::*;

const IER: u64 = UART + 1;
const IIR: u64 = UART + 2;
const LCR: u64 = UART + 3;
const MCR: u64 = UART + 4;
const LSR: u64 = UART + 5;
const MSR: u64 = UART + 6;

/// Stands for a pipe that is open and silent.
struct Silent;

impl Read for Silent {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        panic!("this read would have blocked")
    }
}

/// Polls as a driver does, and returns the byte with the time of its arrival.
fn get(rig: &mut Rig) -> Option<(u8, u64)> {
    for _ in 0..1000 {
        if rig.read(LSR, 1) & 1 != 0 {
            return Some((rig.read(UART, 1) as u8, rig.now.0));
        }
        rig.now += 100;
    }
    None
}

#[test]
fn the_divisor_latch_hides_the_data_register() {
    let mut rig = Rig::new(None);
    rig.write(LCR, 1, 0x80);
    rig.write(UART, 1, 3);
    rig.write(IER, 1, 9);
    assert_eq!([rig.read(UART, 1), rig.read(IER, 1)], [3, 9]);
    rig.write(LCR, 1, 0x03);
    rig.write(UART, 1, b'a'.into());
    assert_eq!((rig.read(IER, 1), rig.read(LSR, 1)), (0, 0x60));
    assert_eq!(*rig.screen.0.borrow(), b"a");
}

#[test]
fn a_guest_that_only_prints_never_touches_its_input() {
    let mut rig = Rig::new(Some(Input::stream(Silent)));
    rig.write(IER, 1, 1);
    for _ in 0..100 {
        for register in [UART, LSR, LSR] {
            rig.read(register, 1);
            rig.now += 1_000_000;
            rig.board.poll(rig.now, &mut rig.ram);
        }
        // Every hart may look before any of them writes.
        (0..128).for_each(|_| rig.write(UART, 1, b'.'.into()));
        (0..128).for_each(|_| assert_eq!(rig.read(LSR, 1), 0x60));
        rig.write(UART, 1, b'.'.into());
    }
    assert_eq!(rig.board.next_poll(), Cycle::NEVER);
}

#[test]
fn polled_input_arrives_at_the_same_cycles_however_the_pipe_cuts_it() {
    for input in [
        Input::stream(&b"ab"[..]),
        Input::stream(b"a".chain(&b"b"[..])),
    ] {
        let mut rig = Rig::new(Some(input));
        let received = [(); 3].map(|()| get(&mut rig));
        assert_eq!(received, [Some((b'a', 10_000)), Some((b'b', 20_000)), None]);
    }
}

#[test]
fn input_interrupts_a_byte_at_a_time_until_it_ends() {
    let mut rig = Rig::new(Some(Input::stream(&b"ab"[..])));
    rig.route_uart(1);
    assert_eq!(rig.board.next_poll(), Cycle::NEVER);
    rig.write(IER, 1, 1);
    for (byte, due) in [(b'a', 10_000), (b'b', 20_000)] {
        rig.board.poll(Cycle(due - 1), &mut rig.ram);
        assert!(!rig.wires(0).supervisor_external);
        rig.now = rig.board.next_poll();
        rig.board.poll(rig.now, &mut rig.ram);
        assert!(rig.wires(0).supervisor_external);
        assert_eq!((rig.now, rig.board.next_poll()), (Cycle(due), Cycle::NEVER));
        assert_eq!(
            [rig.read(IIR, 1), rig.read(UART, 1), rig.read(IIR, 1)],
            [4, byte.into(), 1]
        );
    }
    rig.board.poll(Cycle(30_000), &mut rig.ram);
    assert_eq!(rig.board.next_poll(), Cycle::NEVER);
}

#[test]
fn a_poll_is_never_due_in_the_past() {
    let mut rig = Rig::new(Some(Input::stream(Silent)));
    rig.write(IER, 1, 1);
    rig.now = Cycle(1_000_000);
    rig.route_uart(0);
    assert_eq!(rig.board.next_poll(), rig.now);
}

#[test]
fn a_terminal_does_not_hold_up_the_run() {
    let (keyboard, mut keys) = io::pipe().unwrap();
    let mut rig = Rig::new(Some(Input::terminal(keyboard)));
    assert_eq!(get(&mut rig), None);
    keys.write_all(b"k").unwrap();
    drop(keys);
    let mut typed = Vec::new();
    while rig.board.console.has_input() {
        typed.extend(get(&mut rig).map(|(byte, _)| byte));
    }
    assert_eq!(typed, b"k");
}

#[test]
fn reading_the_interrupt_id_acknowledges_an_empty_transmitter() {
    let mut rig = Rig::new(None);
    rig.write(IIR, 1, 1);
    rig.write(IER, 1, 2);
    assert_eq!([rig.read(IIR, 1), rig.read(IIR, 1)], [0xc2, 0xc1]);
    rig.write(UART, 1, b'a'.into());
    assert_eq!(rig.read(IIR, 1), 0xc2);
}

#[test]
fn loopback_keeps_sixteen_bytes_and_mirrors_the_modem_lines() {
    let mut rig = Rig::new(None);
    rig.write(MCR, 1, 0x1a);
    assert_eq!(rig.read(MSR, 1), 0x90);
    (0..100).for_each(|byte| rig.write(UART, 1, byte));
    let received = std::iter::from_fn(|| get(&mut rig)).map(|(byte, _)| byte);
    assert!(received.eq(0..16));
    assert!(rig.screen.0.borrow().is_empty());
}

#[test]
fn a_closed_output_pipe_ends_the_run_as_sigpipe_would() {
    let (_, pipe) = io::pipe().unwrap();
    let mut rig = Rig::new(None);
    rig.board.console = Console::new(Box::new(pipe), None);
    // Another test's child process may hold the reading end for a moment.
    while rig.board.devices.halt.is_none() {
        rig.write(UART, 1, b'a'.into());
    }
    assert_eq!(rig.board.take_halt(), Some(Halt::Exit(141)));
    assert_eq!(rig.board.take_notices().len(), 1);
}
