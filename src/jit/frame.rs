//! Which host register holds what, and the way from Rust into translated code and back.
//!
//! The guest's busiest registers are in host registers in all translated code, so a jump moves
//! none, and any instruction is a way in. `rax`, `rcx` and `rdx` hold nothing between instructions.

use std::io;
use std::mem::offset_of;

use iced_x86::Code::{Call_rm64, Jmp_rm64, Lea_r64_m, Pop_r64, Push_r64, Retnq};
use iced_x86::Register::{
    self, R8, R9, R10, R11, R12, R13, R14, R15, RAX, RBP, RBX, RCX, RDI, RDX, RSI, RSP,
};

use super::Shape;
use super::arena::Arena;
use super::x86::{ADD, Assembler, Imm, Operand, Reg, SUB, at};
use crate::hart::float::{Flags, Rounding};
use crate::hart::{Bus, FilterEntry, Flow, Op, Registers, execute};
use crate::memory::Way;
use crate::types::VirtAddr;

/// Points this far into the guest's registers, so that a byte reaches each integer one.
const REGISTERS: Register = RBP;
const BIAS: i32 = 128;

/// The instructions that may run after the present block.
pub const BUDGET: Register = R15;
pub const DATA_FILTER: Register = R14;
/// With caches, the data L1's count of uses.
pub const USES: Register = R13;

/// Compilers use these most. The last has no host register where that is [`USES`].
const KEPT: [(u8, Register); 9] = [
    (15, RBX),
    (14, RSI),
    (13, RDI),
    (12, R8),
    (11, R9),
    (10, R10),
    (8, R11),
    (2, R12),
    (16, R13),
];

const CALLEE_SAVED: [Register; 6] = [RBX, RBP, R12, R13, R14, R15];

/// How much of floating point may run on the host's unit. Each allows all that those before do.
#[derive(Clone, Copy)]
#[repr(u64)]
pub enum Floats {
    /// The instruction has to change `mstatus`, or trap.
    None,
    /// What does not round.
    Moves,
    /// What rounds to nearest, and raises no flag but NX, which is set already.
    Rounding,
}

impl Floats {
    #[inline(always)]
    pub fn of(regs: &Registers, is_dirty: bool) -> Self {
        let is_plain = regs.fflags.has(Flags::INEXACT) && regs.frm == Rounding::NearestEven as u8;
        match (is_dirty, is_plain) {
            (false, _) => Self::None,
            (true, false) => Self::Moves,
            (true, true) => Self::Rounding,
        }
    }
}

/// What translated code reads, from a copy on the host's stack.
#[repr(C)]
pub struct Constants {
    pub code_filter: *const FilterEntry,
    /// With caches: the ways of the L1s.
    pub code_ways: *mut Way,
    pub data_ways: *mut Way,
    /// The stamp of a fetch is this, less the budget.
    pub last_stamp: u64,
    /// `tmhooks` and `tmcount`.
    pub hooks: u64,
    pub depth: u64,
    pub floats: Floats,
}

/// One hart, ready for translated code.
#[repr(C)]
pub struct Frame {
    pub constants: Constants,
    pub regs: *mut Registers,
    pub data_filter: *const FilterEntry,
    /// In and out.
    pub data_uses: u64,
    /// Out: the budget that is left.
    pub left: u64,
}

/// The stack under translated code.
#[repr(C)]
struct Stack {
    constants: Constants,
    frame: *mut Frame,
    assisted: *const Op,
}

// With the return address and the saved registers, this aligns the stack for a call.
const _: () = assert!(size_of::<Stack>() % 16 == 8);

/// One of the [`Constants`].
macro_rules! constant {
    ($field:ident) => {
        $crate::jit::x86::at(
            iced_x86::Register::RSP,
            std::mem::offset_of!($crate::jit::frame::Constants, $field),
        )
    };
}
pub(super) use constant;

/// Why translated code has left, and where.
#[derive(Clone, Copy)]
pub enum Left {
    /// A jump has found no gate at this address.
    Jump(VirtAddr),
    /// The block here needs more budget than is left, or its line is not in the code filter.
    Block(VirtAddr),
    /// The instruction with this index, in the page at this address, needs more than the filters.
    Slow(u32, VirtAddr),
}

/// What translated code returns, in `rax` and `rdx`: an address, and one of these or else an index
/// above them.
#[repr(C)]
struct Returned(u64, u64);

pub const LEFT_BY_JUMP: i32 = 0;
pub const LEFT_AT_BLOCK: i32 = 1;
pub const FIRST_INDEX: i32 = 2;

fn kept(shape: Shape) -> &'static [(u8, Register)] {
    &KEPT[..KEPT.len() - usize::from(shape.is_timed)]
}

fn home(register: u8) -> Operand {
    let offset = offset_of!(Registers, x) + size_of::<u64>() * usize::from(register);
    at(REGISTERS, offset as i32 - BIAS)
}

/// Where an integer register is.
pub fn integer(shape: Shape, register: u8) -> Operand {
    let found = kept(shape).iter().find(|(guest, _)| *guest == register);
    match (register, found) {
        (0, _) => Imm(0),
        (_, Some(&(_, host))) => Reg(host),
        (_, None) => home(register),
    }
}

/// Where a floating-point register is, from this `byte` on.
pub fn float(register: u8, byte: usize) -> Operand {
    let offset = offset_of!(Registers, f) + size_of::<u64>() * usize::from(register) + byte;
    at(REGISTERS, offset as i32 - BIAS)
}

/// The code that all translations share.
pub struct Glue {
    /// Leaves with [`Left::Jump`] to `rax`. It is the arena's first code.
    pub no_gate: u32,
    /// Leaves with `rax` and `rdx`.
    pub leave: u32,
    /// A function that runs the assisted instruction with the index in `eax`. It gives zero in
    /// `eax` if that needs more than the registers.
    pub assist: u32,
    enter: u32,
}

impl Glue {
    pub fn new(arena: &mut Arena, shape: Shape) -> io::Result<Self> {
        let mut asm = Assembler::new(arena.next());
        let no_gate = asm.here();
        asm.mov(Reg(RDX), Imm(LEFT_BY_JUMP));
        let glue = Self {
            no_gate,
            leave: write_leave(&mut asm, shape),
            assist: write_assist(&mut asm, shape),
            enter: write_enter(&mut asm, shape),
        };
        arena.append(&asm.finish())?;
        Ok(glue)
    }

    /// Runs the code at `place`, with a `budget` for the blocks after its own.
    ///
    /// # Safety
    ///
    /// `place` must be that of an instruction, translated with this glue into `arena`, and all in
    /// `frame` valid for it.
    #[inline(always)]
    pub unsafe fn enter(
        &self,
        arena: &Arena,
        place: u32,
        frame: &mut Frame,
        assisted: &[Op],
        budget: u64,
    ) -> Left {
        type Enter = unsafe extern "sysv64" fn(*mut Frame, *const u8, u64, *const Op) -> Returned;
        // SAFETY: `write_enter` has put a function of this type there, and the caller vouches for
        // what that goes on to.
        let Returned(address, how) = unsafe {
            let enter = std::mem::transmute::<*const u8, Enter>(arena.address(self.enter));
            enter(frame, arena.address(place), budget, assisted.as_ptr())
        };
        match how as i32 {
            LEFT_BY_JUMP => Left::Jump(VirtAddr(address)),
            LEFT_AT_BLOCK => Left::Block(VirtAddr(address)),
            index => Left::Slow((index - FIRST_INDEX) as u32, VirtAddr(address)),
        }
    }
}

fn load_kept(asm: &mut Assembler, shape: Shape) {
    (kept(shape).iter()).for_each(|&(guest, host)| asm.mov(Reg(host), home(guest)));
}

fn store_kept(asm: &mut Assembler, shape: Shape) {
    (kept(shape).iter()).for_each(|&(guest, host)| asm.mov(home(guest), Reg(host)));
}

fn write_enter(asm: &mut Assembler, shape: Shape) -> u32 {
    let (start, [frame, code, budget, assisted]) = (asm.here(), [RDI, RSI, RDX, RCX]);
    (CALLEE_SAVED.into_iter()).for_each(|register| asm.emit(Push_r64, [Reg(register)]));
    asm.op(SUB, Reg(RSP), Imm(size_of::<Stack>() as i32));
    for word in (0..size_of::<Constants>()).step_by(size_of::<u64>()) {
        asm.mov(Reg(RAX), at(frame, word));
        asm.mov(at(RSP, word), Reg(RAX));
    }
    asm.mov(at(RSP, offset_of!(Stack, frame)), Reg(frame));
    asm.mov(at(RSP, offset_of!(Stack, assisted)), Reg(assisted));
    asm.mov(Reg(BUDGET), Reg(budget));
    asm.mov(Reg(RAX), Reg(code));
    asm.mov(Reg(DATA_FILTER), at(frame, offset_of!(Frame, data_filter)));
    asm.mov(Reg(USES), at(frame, offset_of!(Frame, data_uses)));
    asm.mov(Reg(REGISTERS), at(frame, offset_of!(Frame, regs)));
    asm.op(SUB, Reg(REGISTERS), Imm(-BIAS));
    load_kept(asm, shape);
    asm.emit(Jmp_rm64, [Reg(RAX)]);
    start
}

fn write_leave(asm: &mut Assembler, shape: Shape) -> u32 {
    let start = asm.here();
    store_kept(asm, shape);
    asm.mov(Reg(RCX), at(RSP, offset_of!(Stack, frame)));
    asm.mov(at(RCX, offset_of!(Frame, left)), Reg(BUDGET));
    if shape.is_timed {
        asm.mov(at(RCX, offset_of!(Frame, data_uses)), Reg(USES));
    }
    asm.op(ADD, Reg(RSP), Imm(size_of::<Stack>() as i32));
    (CALLEE_SAVED.into_iter().rev()).for_each(|register| asm.emit(Pop_r64, [Reg(register)]));
    asm.emit(Retnq, []);
    start
}

fn write_assist(asm: &mut Assembler, shape: Shape) -> u32 {
    let start = asm.here();
    store_kept(asm, shape);
    asm.emit(Lea_r64_m, [Reg(RDI), at(RSP, size_of::<u64>())]);
    asm.mov(Reg(RSI), Reg(RAX));
    asm.load_constant(RAX, assist as *const () as u64);
    asm.emit(Push_r64, [Reg(RAX)]);
    asm.emit(Call_rm64, [Reg(RAX)]);
    asm.emit(Pop_r64, [Reg(RCX)]);
    load_kept(asm, shape);
    asm.emit(Retnq, []);
    start
}

/// Runs an instruction that has no code of its own, or whose operands are unusual, by the body that
/// the interpreter has for it.
unsafe extern "sysv64" fn assist(stack: &mut Stack, index: usize) -> u32 {
    // SAFETY: `Glue::enter` has lent both for the run, and the index is one that was pushed.
    let (regs, op) = unsafe { (&mut *(*stack.frame).regs, &*stack.assisted.add(index)) };
    let is_dirty = !matches!(stack.constants.floats, Floats::None);
    let done = execute(&mut RegistersOnly { regs, is_dirty }, op, VirtAddr(0));
    stack.constants.floats = Floats::of(regs, is_dirty);
    done.is_ok().into()
}

struct RegistersOnly<'a> {
    regs: &'a mut Registers,
    is_dirty: bool,
}

impl Bus for RegistersOnly<'_> {
    type Stop = ();

    fn regs(&mut self) -> &mut Registers {
        self.regs
    }

    fn load<const N: usize>(&mut self, _: VirtAddr) -> Result<u64, ()> {
        Err(())
    }

    fn store<const N: usize>(&mut self, _: VirtAddr, _: u64) -> Result<(), ()> {
        Err(())
    }

    fn use_float(&mut self) -> Result<(), ()> {
        self.is_dirty.then_some(()).ok_or(())
    }

    fn illegal(&mut self) {}

    fn system(&mut self, _: &Op) -> Result<Flow, ()> {
        Err(())
    }
}
