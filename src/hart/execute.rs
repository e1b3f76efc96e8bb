//! What each unprivileged instruction does.
//!
//! There is one body for each, generic over its [`Bus`]. The interpreter's inner loop runs it on a
//! bus that serves only filter hits, and gives up on all else; the machine then runs the same body
//! on a bus that can do everything. So a body must change nothing before its bus has agreed.

use super::execute_float::{self as fp, arithmetic, compare, from_int, fused, to_int, unary};
use super::float::{self, Double, Single};
use super::op::Op;
use super::registers::Registers;
use crate::isa::Opcode;
use crate::types::VirtAddr;

/// The world outside an instruction.
pub trait Bus {
    /// Why an instruction did not complete.
    type Stop;

    /// The hart's registers.
    fn regs(&mut self) -> &mut Registers;

    /// Loads `N` bytes, zero-extended.
    fn load<const N: usize>(&mut self, address: VirtAddr) -> Result<u64, Self::Stop>;

    /// Stores the low `N` bytes of `value`.
    fn store<const N: usize>(&mut self, address: VirtAddr, value: u64) -> Result<(), Self::Stop>;

    /// Lets a floating-point instruction run, if `mstatus.FS` does.
    fn use_float(&mut self) -> Result<(), Self::Stop>;

    /// Refuses an illegal instruction.
    fn illegal(&mut self) -> Self::Stop;

    /// Runs an atomic, privileged or Xtm instruction.
    fn system(&mut self, op: &Op) -> Result<Flow, Self::Stop>;
}

/// Where execution goes after an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Next,
    Jump(VirtAddr),
}

/// Runs `op`, whose page is at `page`.
#[inline(always)]
pub fn execute<B: Bus>(bus: &mut B, op: &Op, page: VirtAddr) -> Result<Flow, B::Stop> {
    use Opcode::*;
    match op.inst.op {
        Lui => set(bus, op, op.imm()),
        Auipc => set(bus, op, (op.pc(page) + op.imm()).0),
        Jal => jump(bus, op, page, op.pc(page) + op.imm()),
        Jalr => {
            let target = op.address(bus).align_down(2);
            jump(bus, op, page, target)
        }

        Beq => branch(bus, op, page, |a, b| a == b),
        Bne => branch(bus, op, page, |a, b| a != b),
        Blt => branch(bus, op, page, |a, b| (a as i64) < b as i64),
        Bge => branch(bus, op, page, |a, b| a as i64 >= b as i64),
        Bltu => branch(bus, op, page, |a, b| a < b),
        Bgeu => branch(bus, op, page, |a, b| a >= b),

        Lb => load::<1, B>(bus, op, |value| value as i8 as u64),
        Lh => load::<2, B>(bus, op, |value| value as i16 as u64),
        Lw => load::<4, B>(bus, op, word),
        Ld => load::<8, B>(bus, op, |value| value),
        Lbu => load::<1, B>(bus, op, |value| value),
        Lhu => load::<2, B>(bus, op, |value| value),
        Lwu => load::<4, B>(bus, op, |value| value),
        Sb => store::<1, B>(bus, op),
        Sh => store::<2, B>(bus, op),
        Sw => store::<4, B>(bus, op),
        Sd => store::<8, B>(bus, op),

        Addi => with_imm(bus, op, u64::wrapping_add),
        Slti => with_imm(bus, op, less),
        Sltiu => with_imm(bus, op, |a, b| (a < b).into()),
        Xori => with_imm(bus, op, |a, b| a ^ b),
        Ori => with_imm(bus, op, |a, b| a | b),
        Andi => with_imm(bus, op, |a, b| a & b),
        Slli => with_imm(bus, op, sll),
        Srli => with_imm(bus, op, srl),
        Srai => with_imm(bus, op, sra),
        Addiw => with_imm(bus, op, |a, b| word(a.wrapping_add(b))),
        Slliw => with_imm(bus, op, sllw),
        Srliw => with_imm(bus, op, srlw),
        Sraiw => with_imm(bus, op, sraw),

        Add => with_rs2(bus, op, u64::wrapping_add),
        Sub => with_rs2(bus, op, u64::wrapping_sub),
        Slt => with_rs2(bus, op, less),
        Sltu => with_rs2(bus, op, |a, b| (a < b).into()),
        Xor => with_rs2(bus, op, |a, b| a ^ b),
        Or => with_rs2(bus, op, |a, b| a | b),
        And => with_rs2(bus, op, |a, b| a & b),
        Sll => with_rs2(bus, op, sll),
        Srl => with_rs2(bus, op, srl),
        Sra => with_rs2(bus, op, sra),
        Addw => with_rs2(bus, op, |a, b| word(a.wrapping_add(b))),
        Subw => with_rs2(bus, op, |a, b| word(a.wrapping_sub(b))),
        Sllw => with_rs2(bus, op, sllw),
        Srlw => with_rs2(bus, op, srlw),
        Sraw => with_rs2(bus, op, sraw),

        Mul => with_rs2(bus, op, u64::wrapping_mul),
        Mulh => with_rs2(bus, op, |a, b| high(a as i64 as u128, b as i64 as u128)),
        Mulhsu => with_rs2(bus, op, |a, b| high(a as i64 as u128, b.into())),
        Mulhu => with_rs2(bus, op, |a, b| high(a.into(), b.into())),
        Div => with_rs2(bus, op, div),
        Divu => with_rs2(bus, op, divu),
        Rem => with_rs2(bus, op, rem),
        Remu => with_rs2(bus, op, remu),
        Mulw => with_rs2(bus, op, |a, b| word(a.wrapping_mul(b))),
        Divw => with_rs2(bus, op, |a, b| word(div(word(a), word(b)))),
        Divuw => with_rs2(bus, op, |a, b| word(divu(low(a), low(b)))),
        Remw => with_rs2(bus, op, |a, b| word(rem(word(a), word(b)))),
        Remuw => with_rs2(bus, op, |a, b| word(remu(low(a), low(b)))),

        // Memory is sequentially consistent, and fetch always sees stores.
        Fence | FenceI => Ok(Flow::Next),

        Flw => fp::load::<4, B>(bus, op, |value| float::box_single(value as u32)),
        Fld => fp::load::<8, B>(bus, op, |value| value),
        Fsw => fp::store::<4, B>(bus, op),
        Fsd => fp::store::<8, B>(bus, op),

        FaddS => arithmetic(bus, op, float::add::<Single>),
        FsubS => arithmetic(bus, op, float::sub::<Single>),
        FmulS => arithmetic(bus, op, float::mul::<Single>),
        FdivS => arithmetic(bus, op, float::div::<Single>),
        FsqrtS => unary(bus, op, float::sqrt::<Single>),
        FmaddS => fused(bus, op, float::madd::<Single>),
        FmsubS => fused(bus, op, float::msub::<Single>),
        FnmsubS => fused(bus, op, float::nmsub::<Single>),
        FnmaddS => fused(bus, op, float::nmadd::<Single>),
        FsgnjS => fp::exact(bus, op, |a, b, _| float::sgnj::<Single>(a, b)),
        FsgnjnS => fp::exact(bus, op, |a, b, _| float::sgnjn::<Single>(a, b)),
        FsgnjxS => fp::exact(bus, op, |a, b, _| float::sgnjx::<Single>(a, b)),
        FminS => fp::exact(bus, op, float::min::<Single>),
        FmaxS => fp::exact(bus, op, float::max::<Single>),
        FeqS => compare(bus, op, float::eq::<Single>),
        FltS => compare(bus, op, float::lt::<Single>),
        FleS => compare(bus, op, float::le::<Single>),
        FclassS => fp::move_out(bus, op, float::classify::<Single>),
        FcvtWS => to_int(bus, op, float::to_int::<Single, i32>),
        FcvtWuS => to_int(bus, op, float::to_int::<Single, u32>),
        FcvtLS => to_int(bus, op, float::to_int::<Single, i64>),
        FcvtLuS => to_int(bus, op, float::to_int::<Single, u64>),
        FcvtSW => from_int(bus, op, float::from_int::<Single, i32>),
        FcvtSWu => from_int(bus, op, float::from_int::<Single, u32>),
        FcvtSL => from_int(bus, op, float::from_int::<Single, i64>),
        FcvtSLu => from_int(bus, op, float::from_int::<Single, u64>),
        FmvXW => fp::move_out(bus, op, word),
        FmvWX => fp::move_in(bus, op, |value| float::box_single(value as u32)),

        FaddD => arithmetic(bus, op, float::add::<Double>),
        FsubD => arithmetic(bus, op, float::sub::<Double>),
        FmulD => arithmetic(bus, op, float::mul::<Double>),
        FdivD => arithmetic(bus, op, float::div::<Double>),
        FsqrtD => unary(bus, op, float::sqrt::<Double>),
        FmaddD => fused(bus, op, float::madd::<Double>),
        FmsubD => fused(bus, op, float::msub::<Double>),
        FnmsubD => fused(bus, op, float::nmsub::<Double>),
        FnmaddD => fused(bus, op, float::nmadd::<Double>),
        FsgnjD => fp::exact(bus, op, |a, b, _| float::sgnj::<Double>(a, b)),
        FsgnjnD => fp::exact(bus, op, |a, b, _| float::sgnjn::<Double>(a, b)),
        FsgnjxD => fp::exact(bus, op, |a, b, _| float::sgnjx::<Double>(a, b)),
        FminD => fp::exact(bus, op, float::min::<Double>),
        FmaxD => fp::exact(bus, op, float::max::<Double>),
        FeqD => compare(bus, op, float::eq::<Double>),
        FltD => compare(bus, op, float::lt::<Double>),
        FleD => compare(bus, op, float::le::<Double>),
        FclassD => fp::move_out(bus, op, float::classify::<Double>),
        FcvtWD => to_int(bus, op, float::to_int::<Double, i32>),
        FcvtWuD => to_int(bus, op, float::to_int::<Double, u32>),
        FcvtLD => to_int(bus, op, float::to_int::<Double, i64>),
        FcvtLuD => to_int(bus, op, float::to_int::<Double, u64>),
        FcvtDW => from_int(bus, op, float::from_int::<Double, i32>),
        FcvtDWu => from_int(bus, op, float::from_int::<Double, u32>),
        FcvtDL => from_int(bus, op, float::from_int::<Double, i64>),
        FcvtDLu => from_int(bus, op, float::from_int::<Double, u64>),
        FmvXD => fp::move_out(bus, op, |value| value),
        FmvDX => fp::move_in(bus, op, |value| value),
        FcvtSD => unary(bus, op, float::convert::<Double, Single>),
        FcvtDS => unary(bus, op, float::convert::<Single, Double>),

        LrW | ScW | AmoswapW | AmoaddW | AmoxorW | AmoandW | AmoorW | AmominW | AmomaxW
        | AmominuW | AmomaxuW | LrD | ScD | AmoswapD | AmoaddD | AmoxorD | AmoandD | AmoorD
        | AmominD | AmomaxD | AmominuD | AmomaxuD => bus.system(op),
        Csrrw | Csrrs | Csrrc | Csrrwi | Csrrsi | Csrrci => bus.system(op),
        Ecall | Ebreak | Mret | Sret | Wfi | SfenceVma => bus.system(op),
        Xbegin | Xcommit | Xabort | Xquery | Xdoom | Xundone | Xpeek | Xmark => bus.system(op),
        Illegal => Err(bus.illegal()),
    }
}

impl Op {
    /// The immediate, sign-extended.
    #[inline(always)]
    pub fn imm(&self) -> u64 {
        self.inst.imm as u64
    }

    /// The value of integer register rs1.
    #[inline(always)]
    pub fn x1(&self, bus: &mut impl Bus) -> u64 {
        bus.regs().x[usize::from(self.inst.rs1)]
    }

    /// The value of integer register rs2.
    #[inline(always)]
    pub fn x2(&self, bus: &mut impl Bus) -> u64 {
        bus.regs().x[usize::from(self.inst.rs2)]
    }

    /// Writes integer register rd.
    #[inline(always)]
    pub fn set_xd(&self, bus: &mut impl Bus, value: u64) {
        bus.regs().x[usize::from(self.xd)] = value;
    }

    #[inline(always)]
    pub(super) fn address(&self, bus: &mut impl Bus) -> VirtAddr {
        VirtAddr(self.x1(bus)) + self.imm()
    }
}

/// How an instruction ends on bus `B`.
pub(super) type Done<B> = Result<Flow, <B as Bus>::Stop>;

#[inline(always)]
pub(super) fn set<B: Bus>(bus: &mut B, op: &Op, value: u64) -> Done<B> {
    op.set_xd(bus, value);
    Ok(Flow::Next)
}

#[inline(always)]
fn with_imm<B: Bus>(bus: &mut B, op: &Op, f: impl Fn(u64, u64) -> u64) -> Done<B> {
    let value = f(op.x1(bus), op.imm());
    set(bus, op, value)
}

#[inline(always)]
fn with_rs2<B: Bus>(bus: &mut B, op: &Op, f: impl Fn(u64, u64) -> u64) -> Done<B> {
    let value = f(op.x1(bus), op.x2(bus));
    set(bus, op, value)
}

#[inline(always)]
fn jump<B: Bus>(bus: &mut B, op: &Op, page: VirtAddr, target: VirtAddr) -> Done<B> {
    op.set_xd(bus, op.next_pc(page).0);
    Ok(Flow::Jump(target))
}

#[inline(always)]
fn branch<B: Bus>(bus: &mut B, op: &Op, page: VirtAddr, f: impl Fn(u64, u64) -> bool) -> Done<B> {
    if f(op.x1(bus), op.x2(bus)) {
        Ok(Flow::Jump(op.pc(page) + op.imm()))
    } else {
        Ok(Flow::Next)
    }
}

#[inline(always)]
fn load<const N: usize, B: Bus>(bus: &mut B, op: &Op, extend: impl Fn(u64) -> u64) -> Done<B> {
    let address = op.address(bus);
    let value = bus.load::<N>(address)?;
    set(bus, op, extend(value))
}

#[inline(always)]
fn store<const N: usize, B: Bus>(bus: &mut B, op: &Op) -> Done<B> {
    let (address, value) = (op.address(bus), op.x2(bus));
    bus.store::<N>(address, value)?;
    Ok(Flow::Next)
}

/// The low 32 bits, sign-extended.
pub(super) fn word(value: u64) -> u64 {
    value as i32 as u64
}

/// The low 32 bits, zero-extended.
fn low(value: u64) -> u64 {
    (value as u32).into()
}

/// The upper half of a product.
fn high(a: u128, b: u128) -> u64 {
    (a.wrapping_mul(b) >> u64::BITS) as u64
}

fn less(a: u64, b: u64) -> u64 {
    ((a as i64) < b as i64).into()
}

// Rust's wrapping shifts, like RISC-V's, use only the low bits of the amount.

fn sll(a: u64, amount: u64) -> u64 {
    a.wrapping_shl(amount as u32)
}

fn srl(a: u64, amount: u64) -> u64 {
    a.wrapping_shr(amount as u32)
}

fn sra(a: u64, amount: u64) -> u64 {
    (a as i64).wrapping_shr(amount as u32) as u64
}

fn sllw(a: u64, amount: u64) -> u64 {
    (a as i32).wrapping_shl(amount as u32) as u64
}

fn srlw(a: u64, amount: u64) -> u64 {
    (a as u32).wrapping_shr(amount as u32) as i32 as u64
}

fn sraw(a: u64, amount: u64) -> u64 {
    (a as i32).wrapping_shr(amount as u32) as u64
}

// Division by zero gives all ones, and leaves the dividend as its remainder.

fn div(a: u64, b: u64) -> u64 {
    match b {
        0 => u64::MAX,
        _ => (a as i64).wrapping_div(b as i64) as u64,
    }
}

fn divu(a: u64, b: u64) -> u64 {
    a.checked_div(b).unwrap_or(u64::MAX)
}

fn rem(a: u64, b: u64) -> u64 {
    match b {
        0 => a,
        _ => (a as i64).wrapping_rem(b as i64) as u64,
    }
}

fn remu(a: u64, b: u64) -> u64 {
    a.checked_rem(b).unwrap_or(a)
}
