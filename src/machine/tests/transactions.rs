//! The instructions that begin and end transactions.

use super::rig::*;
use crate::hart::float::Flags;
use crate::isa::{Opcode, csr};

const FLOAT_ON: u64 = 1 << 13;

#[test]
fn an_abort_restores_all_registers_and_resumes_after_the_outermost_xbegin() {
    let mut rig = Rig::new(&["tm.levels=1", "tm.too_deep=flatten"]);
    rig.set_csr(0, csr::MSTATUS, FLOAT_ON);
    let set = |rig: &mut Rig, value: u8| {
        let regs = &mut rig.machine.harts[0].regs;
        (regs.x[20], regs.f[31]) = (value.into(), value.into());
        (regs.fflags, regs.frm) = (Flags(value), value);
    };
    set(&mut rig, 1);
    rig.begin(0);
    let resume = rig.machine.harts[0].pc.0;
    set(&mut rig, 2);
    rig.begin(0);
    assert_eq!(rig.csr(0, csr::TMCOUNT), 2);

    assert_eq!(rig.run(0, Opcode::Xabort, 0, 0x1234, 0), ABORT);
    let regs = &rig.machine.harts[0].regs;
    assert_eq!((regs.x[20], regs.f[31], regs.x[5]), (1, 1, 0x3402));
    assert_eq!(rig.csr(0, csr::FCSR), 1 << 5 | 1);
    assert_eq!(rig.csr(0, csr::MEPC), resume);
}

#[test]
fn an_inner_commit_releases_nothing() {
    let mut rig = Rig::new(&[]);
    rig.begin(0);
    rig.begin(0);
    rig.store(0, 0, 7);
    rig.commit(0);
    assert_eq!(rig.csr(0, csr::TMCOUNT), 1);
    assert!(rig.log(0).ends_with(&[0, BASE]));
    assert_eq!(rig.load(1, 0), Did::Stall);
}

#[test]
fn instructions_out_of_their_phase_are_illegal() {
    for op in [Opcode::Xcommit, Opcode::Xabort, Opcode::Xundone] {
        assert_eq!(Rig::new(&[]).plain(0, op), ILLEGAL, "{op:?}");
    }
    assert_eq!(Rig::new(&[]).run(0, Opcode::Xdoom, 0, 4, 0), ILLEGAL);
    // Cause 0 is none, so this `xdoom` is illegal too.
    for op in [
        Opcode::Xbegin,
        Opcode::Xcommit,
        Opcode::Xundone,
        Opcode::Xdoom,
    ] {
        let mut rig = Rig::new(&[]);
        rig.begin(0);
        rig.plain(0, Opcode::Ebreak);
        assert_eq!(rig.plain(0, op), ILLEGAL, "{op:?}");
    }
}

#[test]
fn a_doomed_transaction_aborts_as_its_handler_returns() {
    let mut rig = Rig::new(&[]);
    rig.begin(0);
    rig.plain(0, Opcode::Ebreak);
    assert_eq!(rig.run(0, Opcode::Xdoom, 0, 4, 0), DONE);
    assert_eq!(rig.plain(0, Opcode::Mret), ABORT);
    assert_eq!(rig.csr(0, csr::MTVAL), 0x1_0004);
    assert_eq!(
        rig.plain(0, Opcode::Mret),
        ABORT,
        "it returned before xundone"
    );
    rig.roll_back(0);
}

#[test]
fn notify_raises_a_software_interrupt_at_one_commit() {
    let mut rig = Rig::new(&[]);
    rig.begin(0);
    rig.set_csr(0, csr::STMSTATUS, 1);
    assert_eq!(rig.csr(0, csr::MIP), 0);
    rig.commit(0);
    assert_eq!((rig.csr(0, csr::MIP), rig.csr(0, csr::STMSTATUS)), (2, 0));
}

#[test]
fn atomics_are_transactional_and_an_abort_drops_the_reservation() {
    in_both_modes(&[], |mut rig| {
        rig.begin(0);
        rig.run(0, Opcode::AmoaddD, 0, BASE, 5);
        rig.run(0, Opcode::LrD, 0, BASE + 0x40, 0);
        assert_eq!(rig.run(0, Opcode::ScD, 0, BASE + 0x40, 6), Did::Retire(0));
        rig.run(0, Opcode::LrD, 0, BASE + 0x80, 0);
        assert_eq!(
            [0, 0x40, 0x80].map(|at| rig.bits(0, at)),
            ["RW", "RW", "R-"]
        );

        rig.plain(0, Opcode::Xabort);
        rig.roll_back(0);
        assert_eq!((rig.peek(0), rig.peek(0x40)), (0, 0));
        assert_eq!(rig.run(0, Opcode::ScD, 0, BASE + 0x80, 6), Did::Retire(1));
    });
}

#[test]
fn a_device_access_aborts_as_unsupported() {
    let mut rig = Rig::new(&[]);
    rig.begin(0);
    let uart = 0x1000_0000;
    assert_eq!(rig.run(0, Opcode::Sb, 0, uart, 0), ABORT);
    assert_eq!(rig.csr(0, csr::MTVAL), 8);
}
