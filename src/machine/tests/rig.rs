//! A bare machine whose harts run whatever single instruction a test hands them, under the checker.

use std::ops::ControlFlow;

use crate::board::{Board, Console};
use crate::config::Config;
use crate::event::{At, Event, Observer};
use crate::hart::Op;
use crate::isa::{Inst, Opcode, csr};
use crate::machine::acquire::Watch;
use crate::machine::load::Boot;
use crate::machine::step::Step;
use crate::machine::turn::{Attempt, Sleep};
use crate::machine::{Machine, Model, hart_ids};
use crate::memory::Request;
use crate::memory::{Hierarchy, Holders};
use crate::observe::checker::{Addressing, Checker};
use crate::tm::{Standing, Tag};
use crate::types::{Cycle, HartId, Line, LineState, NodeId, PhysAddr, RAM_BASE, VirtAddr};

/// Tests name memory by its distance from here.
pub const BASE: u64 = RAM_BASE.0;
/// Where hart 0's log is. Each further hart's is one page on.
pub const LOG: u64 = 0x1000;
pub const LOG_SIZE: u64 = 0x1000;
const CODE: u64 = 0x10_0000;
const HANDLER: u64 = 0x20_0000;

/// One line in each cache, so that any other line evicts it. The log stays out of the way.
pub const ONE_LINE: [&str; 5] = [
    "l1.size=64",
    "l1.ways=1",
    "l2.size=64",
    "l2.ways=1",
    "log.mode=buffer",
];

/// How an instruction ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Did {
    /// With this value in rd.
    Retire(u64),
    Stall,
    /// With this cause.
    Trap(u64),
}

pub const DONE: Did = Did::Retire(0);
pub const ILLEGAL: Did = Did::Trap(2);
pub const ABORT: Did = Did::Trap(24);

pub struct Recorder {
    pub events: Vec<Event>,
    checker: Checker,
}

impl Observer for Recorder {
    fn observe(&mut self, at: At, event: &Event) -> ControlFlow<()> {
        self.events.push(event.clone());
        let _ = self.checker.observe(at, event);
        assert_eq!(self.checker.violation(), None);
        ControlFlow::Continue(())
    }
}

pub struct Rig {
    pub machine: Machine,
    pub seen: Recorder,
    /// The cycles that the last instruction took.
    pub took: u64,
    /// Each instruction starts after the last has ended, on whichever hart.
    clock: Cycle,
}

impl Rig {
    /// Four harts in machine mode, each with a log, and no jitter unless `settings` say otherwise.
    pub fn new(settings: &[&str]) -> Self {
        let config = Config::of(&[&["memory.size=8M", "memory.jitter=0"], settings].concat());
        let boot = Boot {
            contents: Vec::new(),
            entry: PhysAddr(BASE + CODE),
            a1: 0,
            a2: 0,
            tohost: None,
        };
        let board = Board::new(
            config.harts,
            Console::new(Box::new(std::io::sink()), None),
            None,
        );
        let mut rig = Self {
            machine: Machine::new(&config, &boot, board).unwrap(),
            seen: Recorder {
                events: Vec::new(),
                checker: Checker::new(&config, Addressing::Physical),
            },
            took: 0,
            clock: Cycle(0),
        };
        rig.machine.detail = true;
        for HartId(hart) in hart_ids(config.harts) {
            let log = BASE + LOG + u64::from(hart) * LOG_SIZE;
            rig.set_csr(hart, csr::LOGBASE, log);
            rig.set_csr(hart, csr::LOGPTR, log);
            rig.set_csr(hart, csr::LOGBOUND, log + LOG_SIZE);
            rig.set_csr(hart, csr::MTVEC, BASE + HANDLER);
        }
        rig
    }

    /// Runs one instruction with these values in its source registers.
    pub fn run(&mut self, hart: u8, op: Opcode, imm: i32, x1: u64, x2: u64) -> Did {
        let (rd, rs1, rs2) = (5, 6, 7);
        let regs = &mut self.machine.harts[usize::from(hart)].regs;
        regs.x[5..=7].copy_from_slice(&[0, x1, x2]);
        let inst = Inst {
            op,
            rd,
            rs1,
            rs2,
            imm,
        };
        self.run_inst(hart, inst)
    }

    pub fn run_inst(&mut self, hart: u8, inst: Inst) -> Did {
        let (id, index) = (HartId(hart), usize::from(hart));
        let machine = &mut self.machine;
        hart_ids(machine.harts.len()).for_each(|other| machine.schedule.set(other, Cycle::NEVER));
        machine.runners[index].sleep = None;
        machine.runners[index].attempt = Attempt::default();
        machine.harts[index].now = self.clock;
        let op = Op {
            inst,
            offset: machine.pc(id).page_offset() as u16,
            length: 4,
            xd: inst.rd,
        };
        let first_event = self.seen.events.len();
        let mut step = Step::new(machine, id, &mut self.seen);
        step.run(&op);
        if let Some(aborting) = step.runner().aborting {
            step.go_on_aborting(aborting);
        }
        self.took = machine.harts[index].now - self.clock;
        // Long enough for a line to have changed hands.
        self.clock += self.took + 2;

        let is_trap = |event: &Event| matches!(event, Event::Trap { .. });
        if self.seen.events[first_event..].iter().any(is_trap) {
            Did::Trap(self.csr(hart, csr::MCAUSE))
        } else if self.machine.runners[index].sleep.is_some() {
            Did::Stall
        } else {
            Did::Retire(self.machine.harts[index].regs.x[usize::from(inst.rd)])
        }
    }

    pub fn plain(&mut self, hart: u8, op: Opcode) -> Did {
        self.run(hart, op, 0, 0, 0)
    }

    pub fn begin(&mut self, hart: u8) {
        assert_eq!(self.plain(hart, Opcode::Xbegin), DONE);
    }

    pub fn commit(&mut self, hart: u8) {
        assert_eq!(self.plain(hart, Opcode::Xcommit), DONE);
    }

    pub fn load(&mut self, hart: u8, at: u64) -> Did {
        self.run(hart, Opcode::Ld, 0, BASE + at, 0)
    }

    pub fn store(&mut self, hart: u8, at: u64, value: u64) -> Did {
        self.run(hart, Opcode::Sd, 0, BASE + at, value)
    }

    /// Makes the hart's next instruction the one at `offset` in its code.
    pub fn go_to(&mut self, hart: u8, offset: u64) {
        self.machine.harts[usize::from(hart)].pc = VirtAddr(BASE + CODE + offset);
    }

    /// Reads a CSR with no instruction.
    pub fn csr(&mut self, hart: u8, number: u16) -> u64 {
        self.access_csr(hart, Opcode::Csrrs, number, 0)
    }

    pub fn set_csr(&mut self, hart: u8, number: u16, value: u64) {
        self.machine.harts[usize::from(hart)].regs.x[30] = value;
        self.access_csr(hart, Opcode::Csrrw, number, 30);
    }

    fn access_csr(&mut self, hart: u8, op: Opcode, number: u16, rs1: u8) -> u64 {
        let op = Op {
            inst: Inst {
                rs1,
                imm: number.into(),
                ..Inst::new(op)
            },
            offset: 0,
            length: 4,
            xd: 31,
        };
        let (id, machine) = (HartId(hart), &mut self.machine);
        if number == csr::STSW {
            hart_ids(machine.harts.len())
                .for_each(|other| machine.schedule.set(other, Cycle::NEVER));
        }
        let mut step = Step::new(machine, id, &mut self.seen);
        step.access_csr(&op).unwrap();
        step.machine.wake_stalled(self.clock);
        step.hart().regs.x[31]
    }

    /// The word in memory, whoever has it isolated.
    pub fn peek(&self, at: u64) -> u64 {
        self.machine.ram.read(PhysAddr(BASE + at), 8).unwrap()
    }

    /// Sets a word that no hart has touched yet.
    pub fn poke(&mut self, at: u64, value: u64) {
        self.machine.ram.write(PhysAddr(BASE + at), 8, value);
    }

    /// The words of the hart's log in memory, and then of its log buffer.
    pub fn log(&self, hart: u8) -> Vec<u64> {
        let log = &self.machine.tm.unit(HartId(hart)).log;
        let in_memory = (log.base.0..log.pointer.0).step_by(8);
        (in_memory.map(|at| self.peek(at - BASE)))
            .chain(log.buffered().iter().copied())
            .collect()
    }

    /// The latency of a request that no hart makes.
    pub fn ask(&mut self, request: &Request) -> u64 {
        let mut step = Step::new(&mut self.machine, HartId(0), &mut self.seen);
        let (Model::Timed(caches), tm, mut watch) = Watch::split(&mut step) else {
            panic!("there are no caches");
        };
        let mut answers = tm.answers(Tag(request.line.0), Standing::Exempt);
        caches
            .access(request, &mut answers, &mut watch)
            .unwrap()
            .latency
    }

    /// Lets a hart whose transaction another has beaten make its next moves. Returns whether it had.
    pub fn loses(&mut self, hart: u8) -> bool {
        let mut step = Step::new(&mut self.machine, HartId(hart), &mut self.seen);
        let has_lost = step.runner().aborting.is_some();
        step.runner().sleep = None;
        while let Some(aborting) = step.runner().aborting {
            step.go_on_aborting(aborting);
        }
        has_lost
    }

    /// Does an abort handler's stores, for 8-byte blocks.
    pub fn restore(&mut self, hart: u8) {
        for record in self.log(hart).rchunks(2) {
            assert_eq!(self.store(hart, record[1] - BASE, record[0]), DONE);
        }
    }

    /// Does all of an abort handler's work.
    pub fn roll_back(&mut self, hart: u8) {
        self.restore(hart);
        assert_eq!(self.plain(hart, Opcode::Xundone), DONE);
        assert_eq!(self.plain(hart, Opcode::Mret), DONE);
    }

    /// The R and W bits of the line of `at`.
    pub fn bits(&self, hart: u8, at: u64) -> &'static str {
        let marks = &self.machine.tm.unit(HartId(hart)).transaction.marks;
        let spot = self.machine.tm.spot(VirtAddr(BASE + at), self.line(at));
        match marks
            .get(spot.tag)
            .map(|m| (m.is_read(), m.is_write_isolated()))
        {
            None | Some((false, false)) => "--",
            Some((true, false)) => "R-",
            Some((false, true)) => "-W",
            Some((true, true)) => "RW",
        }
    }

    pub fn state(&self, node: u8, at: u64) -> LineState {
        self.caches().state(NodeId(node), self.line(at))
    }

    pub fn directory(&self, at: u64) -> Holders {
        self.caches().holders(self.line(at))
    }

    pub fn overflow(&mut self, hart: u8) -> bool {
        self.csr(hart, csr::STMSTATUS) & 4 != 0
    }

    pub fn possible_cycle(&mut self, hart: u8) -> bool {
        self.csr(hart, csr::STMSTATUS) & 8 != 0
    }

    /// Whether a stalled hart has been told to retry.
    pub fn is_woken(&self, hart: u8) -> bool {
        match self.machine.runners[usize::from(hart)].sleep {
            Some(Sleep::Stalled { retry, .. }) => retry != Cycle::NEVER,
            _ => panic!("hart {hart} is not stalled"),
        }
    }

    /// Whether the last conflict was a false one.
    pub fn was_false_conflict(&self) -> bool {
        let conflict = self.seen.events.iter().rev().find_map(|event| match event {
            Event::Conflict(conflict) => Some(conflict),
            _ => None,
        });
        conflict.unwrap().is_false
    }

    pub fn line(&self, at: u64) -> Line {
        self.machine.line_of(PhysAddr(BASE + at))
    }

    pub fn caches(&self) -> &Hierarchy {
        match &self.machine.model {
            Model::Timed(caches) => caches,
            Model::Fast(_) => panic!("there are no caches"),
        }
    }
}

/// Runs `test` with caches and without.
pub fn in_both_modes(settings: &[&str], test: impl Fn(Rig)) {
    for mode in ["mode=timed", "mode=fast"] {
        test(Rig::new(&[settings, &[mode]].concat()));
    }
}

pub fn sharers(nodes: &[u8]) -> Holders {
    Holders::Sharers(nodes.iter().copied().map(NodeId).collect())
}

pub fn owner(node: u8) -> Holders {
    Holders::Owner(NodeId(node))
}
