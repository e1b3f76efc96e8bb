//! The inner loop: threaded code, on filter hits alone.
//!
//! Every instruction here takes one cycle and changes nothing outside its hart but RAM and use
//! stamps. The loop leaves before any other, with pc, clock and counts exact.
//!
//! Each decoded instruction carries a handler: its row of `hart::execute`, followed by a call of
//! the next handler. The compiler makes that call a jump. Where it does not, [`LONGEST_RUN`] bounds
//! the stack.
//!
//! A handler gets the decoded instructions from its own on, as a slice that is one longer than the
//! cycles left. So the check that there is a next instruction is also the check of the budget.

use std::cell::Cell;

use super::code::CodeView;
use super::{Machine, Model, Probes};
use crate::config::Mode;
use crate::hart::{
    Bus, FilterEntry, FilterView, Flow, Instruction, Op, Registers, Specializer, specialize,
};
use crate::isa::{Opcode, csr};
use crate::memory::{Slot, Uses};
use crate::tm::Unit;
use crate::types::{HartId, PAGE_SIZE, VirtAddr};

/// The most instructions in one run of handlers.
pub const LONGEST_RUN: usize = 1024;

/// Why the loop stopped.
// With its tag hidden in the opcode, it would be copied in pieces that stall the host.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum Exit {
    /// It has used its cycles.
    Budget,
    /// The instruction at the pc is not in the code filter.
    Fetch,
    /// This instruction, at the pc, needs more than the filter.
    Slow(Op),
}

/// Runs instructions from the first of the slice on.
type Handler = fn(&mut Run, &mut Registers, &[Threaded]);

/// An instruction in a decoded block, or the mark at a block's end.
#[derive(Clone)]
pub struct Threaded {
    handler: Handler,
    pub op: Op,
    /// Where the block that it branches to starts, once that is known to be in the same page.
    link: Cell<u32>,
}

impl Threaded {
    /// `op`, ready to run in `mode`, where the code filter has spans of `span` bytes.
    pub fn instruction(op: Op, mode: Mode, span: u64) -> Self {
        // A branch within its line fetches nothing new, so it has no need to know of caches.
        let line_of = |address: VirtAddr| address.align_down(span);
        let stays = op.branch_target(VirtAddr(0)).map(line_of) == Some(line_of(op.pc(VirtAddr(0))));
        let handler = match mode {
            Mode::Timed if !stays => specialize::<Handlers<true>>(op.inst.op),
            Mode::Timed | Mode::Fast => specialize::<Handlers<false>>(op.inst.op),
        };
        Self::new(handler, op)
    }

    /// The same, at an offset where some page has a probe.
    pub fn probed(op: Op, mode: Mode) -> Self {
        let handler = match mode {
            Mode::Timed => probe::<true>,
            Mode::Fast => probe::<false>,
        };
        Self::new(handler, op)
    }

    /// The end of a block, whose next instruction is `offset` bytes from the start of the page.
    pub fn end(offset: u64, mode: Mode) -> Self {
        let handler = match mode {
            Mode::Timed => end_of_block::<true>,
            Mode::Fast => end_of_block::<false>,
        };
        Self::new(handler, Op::illegal(offset))
    }

    fn new(handler: Handler, op: Op) -> Self {
        let link = Cell::new(0);
        Self { handler, op, link }
    }
}

/// What the handlers of one run share.
struct Run<'a> {
    data_filter: FilterView<'a>,
    ram: &'a mut [u8],
    data_uses: Uses<'a>,
    code_filter: FilterView<'a>,
    code: CodeView<'a>,
    code_uses: Uses<'a>,
    probes: &'a Probes,
    float_is_dirty: bool,
    unit: &'a Unit,
    /// The page that the present block is in. Once the run is over, the pc.
    page: VirtAddr,
    exit: Exit,
    /// The cycles that were left when it ended.
    left: usize,
}

impl Machine {
    /// Runs at most `budget` instructions of hart `id`, by whichever engine there is.
    #[inline(always)]
    pub(super) fn run_on_hits(&mut self, id: HartId, budget: u64) -> Exit {
        #[cfg(translator)]
        if self.code.translator.is_some() {
            return self.run_translated(id, budget);
        }
        self.interpret(id, budget)
    }

    /// The same in the interpreter. Each takes a cycle.
    #[inline]
    pub(super) fn interpret(&mut self, id: HartId, budget: u64) -> Exit {
        let (hart, ram) = (&mut self.harts[id.index()], self.ram.bytes_mut());
        let (is_timed, [code, data]) = (matches!(self.model, Model::Timed(_)), &mut [0; 2]);
        let (code_uses, data_uses) = match &mut self.model {
            Model::Timed(caches) => caches.l1_uses(self.nodes.node_of(id)),
            Model::Fast(_) => (Uses::nowhere(code), Uses::nowhere(data)),
        };
        let float_is_dirty = hart.float_is_dirty();
        let (code_filter, data_filter) = hart.filters.in_use();
        let mut run = Run {
            data_filter: data_filter.view(),
            ram,
            data_uses,
            code_filter: code_filter.view(),
            code: self.code.view(),
            code_uses,
            probes: &self.probes,
            float_is_dirty,
            unit: self.tm.unit(id),
            page: hart.pc,
            exit: Exit::Budget,
            left: 0,
        };
        let budget = budget.min(LONGEST_RUN as u64);
        match is_timed {
            true => enter::<true>(&mut run, &mut hart.regs, hart.pc, None, budget as usize),
            false => enter::<false>(&mut run, &mut hart.regs, hart.pc, None, budget as usize),
        }
        hart.pc = run.page;
        hart.now += budget - run.left as u64;
        hart.retired += budget - run.left as u64;
        run.exit
    }
}

/// The handlers for a machine with caches, or without.
struct Handlers<const TIMED: bool>;

impl<const TIMED: bool> Specializer for Handlers<TIMED> {
    type Output = Handler;

    fn of<I: Instruction>() -> Handler {
        handle::<I, TIMED>
    }
}

fn handle<I: Instruction, const TIMED: bool>(
    run: &mut Run,
    regs: &mut Registers,
    code: &[Threaded],
) {
    let [this, next, ..] = code else {
        return out_of_cycles(run, regs, code);
    };
    let (page, left, then) = (run.page, code.len() - 2, next.handler);
    match I::run(&mut HitBus::<TIMED> { run, regs }, &this.op, page) {
        Ok(Flow::Next) => then(run, regs, &code[1..]),
        Ok(Flow::Branch(target)) => branch::<TIMED>(run, regs, target, this, left),
        Ok(Flow::Jump(target)) => enter::<TIMED>(run, regs, target, None, left),
        Err(Miss) => missed(run, regs, code),
    }
}

fn probe<const TIMED: bool>(run: &mut Run, regs: &mut Registers, code: &[Threaded]) {
    let op = &code[0].op;
    match code.len() > 1 && run.probes.code.contains(&op.pc(run.page)) {
        true => missed(run, regs, code),
        false => specialize::<Handlers<TIMED>>(op.inst.op)(run, regs, code),
    }
}

fn end_of_block<const TIMED: bool>(run: &mut Run, regs: &mut Registers, code: &[Threaded]) {
    if let [this, rest @ ..] = code {
        branch::<TIMED>(run, regs, this.op.pc(run.page), this, rest.len());
    }
}

/// Goes on at `target`, the one place that `from` branches to.
///
/// A link is worth having for its latency: the next instruction's operands need not wait for the
/// filter's entry and then the page's.
#[inline(always)]
fn branch<const TIMED: bool>(
    run: &mut Run,
    regs: &mut Registers,
    target: VirtAddr,
    from: &Threaded,
    left: usize,
) {
    let start = from.link.get();
    if start == 0 {
        return enter_and_link::<TIMED>(run, regs, target, from, left);
    }
    let Some(code @ [first, ..]) = run.code.from(start, left + 1) else {
        return leave(run, target, left);
    };
    let then = first.handler;
    // Without caches, a filter's span is the page that this branch stays in.
    if TIMED {
        match run.code_filter.for_read(target, 1) {
            Some(entry) if left > 0 => run.code_uses.touch(Slot(entry.slot)),
            _ => return leave(run, target, left),
        }
    }
    then(run, regs, code);
}

#[inline(never)]
fn enter_and_link<const TIMED: bool>(
    run: &mut Run,
    regs: &mut Registers,
    target: VirtAddr,
    from: &Threaded,
    left: usize,
) {
    let link = (target.page() == run.page.page()).then_some(&from.link);
    enter::<TIMED>(run, regs, target, link, left)
}

/// Goes on at `pc`, and notes in `link` where its block starts.
#[inline(always)]
fn enter<const TIMED: bool>(
    run: &mut Run,
    regs: &mut Registers,
    pc: VirtAddr,
    link: Option<&Cell<u32>>,
    left: usize,
) {
    let Some(entry) = run.code_filter.for_read(pc, 1).filter(|_| left > 0) else {
        return leave(run, pc, left);
    };
    let start = run.code.start(entry.target, pc);
    let Some(code @ [first, ..]) = run.code.from(start, left + 1).filter(|_| start != 0) else {
        return leave(run, pc, left);
    };
    if TIMED {
        run.code_uses.touch(Slot(entry.slot));
    }
    if let Some(link) = link {
        link.set(start);
    }
    run.page = pc.align_down(PAGE_SIZE);
    (first.handler)(run, regs, code)
}

// The ways out. They take a handler's arguments, so that a handler can jump to them.

#[cold]
#[inline(never)]
fn out_of_cycles(run: &mut Run, _: &mut Registers, code: &[Threaded]) {
    leave(run, code[0].op.pc(run.page), 0)
}

#[cold]
#[inline(never)]
fn missed(run: &mut Run, _: &mut Registers, code: &[Threaded]) {
    let op = code[0].op;
    (run.page, run.exit) = (op.pc(run.page), Exit::Slow(op));
    run.left = code.len() - 1;
}

#[cold]
#[inline(never)]
fn leave(run: &mut Run, pc: VirtAddr, left: usize) {
    run.page = pc;
    run.exit = if left == 0 { Exit::Budget } else { Exit::Fetch };
    run.left = left;
}

/// A bus that serves filter hits, and nothing else.
struct HitBus<'a, 'run, const TIMED: bool> {
    run: &'a mut Run<'run>,
    regs: &'a mut Registers,
}

/// The instruction needs a [`super::step::Step`].
struct Miss;

impl<const TIMED: bool> HitBus<'_, '_, TIMED> {
    /// Hands the `N` bytes at `address` to `access`, if `entry` serves them.
    #[inline(always)]
    fn hit<const N: usize, T>(
        &mut self,
        entry: Option<&FilterEntry>,
        address: VirtAddr,
        access: impl FnOnce(&mut [u8]) -> T,
    ) -> Result<T, Miss> {
        let entry = entry.ok_or(Miss)?;
        let (host, slot) = ((address + entry.target).0 as usize, Slot(entry.slot));
        let start = host.wrapping_sub(self.run.ram.as_ptr().addr());
        let bytes = self.run.ram.get_mut(start..start.wrapping_add(N));
        let result = access(bytes.ok_or(Miss)?);
        if TIMED {
            self.run.data_uses.touch(slot);
        }
        Ok(result)
    }
}

impl<const TIMED: bool> Bus for HitBus<'_, '_, TIMED> {
    type Stop = Miss;

    #[inline(always)]
    fn regs(&mut self) -> &mut Registers {
        self.regs
    }

    #[inline(always)]
    fn load<const N: usize>(&mut self, address: VirtAddr) -> Result<u64, Miss> {
        let entry = self.run.data_filter.for_read(address, N as u64);
        self.hit::<N, _>(entry, address, |bytes| {
            let mut value = [0; 8];
            value[..N].copy_from_slice(bytes);
            u64::from_le_bytes(value)
        })
    }

    #[inline(always)]
    fn store<const N: usize>(&mut self, address: VirtAddr, value: u64) -> Result<(), Miss> {
        let entry = self.run.data_filter.for_write(address, N as u64);
        let value = value.to_le_bytes();
        self.hit::<N, _>(entry, address, |bytes| bytes.copy_from_slice(&value[..N]))
    }

    #[inline(always)]
    fn use_float(&mut self) -> Result<(), Miss> {
        self.run.float_is_dirty.then_some(()).ok_or(Miss)
    }

    #[inline(always)]
    fn illegal(&mut self) -> Miss {
        Miss
    }

    /// Answers the questions that every block of `tm.h` asks.
    #[inline(always)]
    fn system(&mut self, op: &Op) -> Result<Flow, Miss> {
        let value = match (op.inst.op, op.inst.rs1, op.inst.imm as u16) {
            (Opcode::Csrrs, 0, csr::TMHOOKS) => self.run.unit.hooks(),
            (Opcode::Csrrs, 0, csr::TMCOUNT) => self.run.unit.depth(),
            _ => return Err(Miss),
        };
        op.set_xd(self, value);
        Ok(Flow::Next)
    }
}
