//! The CLINT, the SSWI and the PLIC.

use super::*;

const CLAIM: u64 = 0x20_0004;

#[test]
fn msip_is_a_level_for_one_hart() {
    let mut rig = Rig::new(None);
    rig.write(CLINT + 4 * 127, 4, 0xffff_ffff);
    assert_eq!(rig.board.take_changed(), HartSet::only(HartId(127)));
    assert!(rig.wires(127).machine_software && rig.wires(127).machine_software);
    assert_eq!(rig.read(CLINT + 4 * 127, 4), 1);
    rig.write(CLINT + 4 * 127, 4, 2);
    assert_eq!(rig.wires(127), Wires::QUIET);
}

#[test]
fn sswi_is_a_pulse_each_time() {
    let mut rig = Rig::new(None);
    for _ in 0..2 {
        rig.write(SSWI + 4 * 5, 4, 1);
        rig.write(SSWI + 4 * 5, 4, 0);
        assert_eq!(rig.board.take_changed(), HartSet::only(HartId(5)));
        assert_eq!(rig.read(SSWI + 4 * 5, 4), 0);
        assert!(rig.wires(5).supervisor_software);
        assert_eq!(rig.wires(5), Wires::QUIET);
    }
}

#[test]
fn mtimecmp_takes_whole_words_and_halves() {
    let mut rig = Rig::new(None);
    let mtimecmp = CLINT + 0x4000 + 8 * 127;
    rig.write(mtimecmp, 8, 0x1_0000_0007);
    assert_eq!(rig.read(mtimecmp + 4, 4), 1);
    rig.write(mtimecmp + 4, 4, 0);
    assert_eq!(rig.wires(127).machine_timer, Cycle(700));
    rig.write(mtimecmp, 4, u64::MAX);
    assert_eq!(rig.read(mtimecmp, 8), 0xffff_ffff);
    rig.write(mtimecmp + 4, 4, u64::MAX);
    assert_eq!(rig.wires(127).machine_timer, Cycle::NEVER);
}

#[test]
fn mtime_follows_the_clock_alone() {
    let mut rig = Rig::new(None);
    rig.now = Cycle(0x2_0000_0003 * 100 + 99);
    rig.write(CLINT + 0xbff8, 8, 0);
    assert_eq!(rig.read(CLINT + 0xbff8, 8), 0x2_0000_0003);
    assert_eq!(
        [rig.read(CLINT + 0xbff8, 4), rig.read(CLINT + 0xbffc, 4)],
        [3, 2]
    );
}

#[test]
fn plic_contexts_alternate_between_machine_and_supervisor() {
    let mut rig = Rig::new(None);
    rig.route_uart(2);
    rig.route_uart(255);
    rig.write(UART + 1, 1, 2);
    assert_eq!(
        rig.board.take_changed().iter().collect::<Vec<_>>(),
        [HartId(1), HartId(127)]
    );
    assert_eq!(
        rig.wires(1),
        Wires {
            machine_external: true,
            ..Wires::QUIET
        }
    );
    assert_eq!(
        rig.wires(127),
        Wires {
            supervisor_external: true,
            ..Wires::QUIET
        }
    );
    assert_eq!(rig.read(PLIC + 0x1000, 4), 1 << 10);

    assert_eq!(rig.read(PLIC + CLAIM + 0x1000 * 255, 4), 10);
    assert_eq!(rig.read(PLIC + CLAIM + 0x1000 * 2, 4), 0);
    assert_eq!([rig.wires(1), rig.wires(127)], [Wires::QUIET; 2]);
}

#[test]
fn a_source_must_exceed_the_threshold() {
    let mut rig = Rig::new(None);
    rig.route_uart(0);
    rig.write(PLIC + 0x20_0000, 4, 1);
    rig.write(UART + 1, 1, 2);
    assert!(!rig.wires(0).machine_external);
    rig.write(PLIC + 4 * 10, 4, 2);
    assert!(rig.wires(0).machine_external);
}

#[test]
fn a_source_in_service_waits_for_its_completion() {
    let mut rig = Rig::new(None);
    rig.route_uart(0);
    rig.write(UART + 1, 1, 2);
    assert_eq!(rig.read(PLIC + CLAIM, 4), 10);
    rig.write(UART, 1, b'x'.into());
    assert!(!rig.wires(0).machine_external);
    rig.write(PLIC + CLAIM, 4, 10);
    assert!(rig.wires(0).machine_external);
}

#[test]
fn an_interrupt_left_standing_does_not_storm() {
    let mut rig = Rig::new(None);
    rig.route_uart(0);
    rig.write(UART + 1, 1, 2);
    assert_eq!(rig.read(PLIC + CLAIM, 4), 10);
    rig.read(UART + 5, 1);
    rig.write(PLIC + CLAIM, 4, 10);
    assert!(!rig.wires(0).machine_external);
}

#[test]
fn claims_go_by_priority_and_then_by_number() {
    let (mut plic, mut wiring) = (Plic::new(1), Wiring::new(1));
    for (source, priority) in [(3, 1), (40, 5), (95, 5), (7, 0)] {
        plic.write(4 * source, priority, &mut wiring);
        plic.write(0x2000 + source / 32 * 4, u32::MAX, &mut wiring);
        plic.signal(source as usize, true, &mut wiring);
    }
    assert_eq!(
        [(); 4].map(|()| plic.read(CLAIM, &mut wiring)),
        [40, 95, 3, 0]
    );
    assert_eq!(plic.read(0x2000, &mut wiring), !1, "there is no source 0");
}
