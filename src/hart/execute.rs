//! What each unprivileged instruction does.
//!
//! There is one body for each, generic over its [`Bus`]. The interpreter's inner loop runs it on a
//! bus that serves only filter hits, and gives up on all else; the machine then runs the same body
//! on a bus that can do everything. So a body must change nothing before its bus has agreed.

use std::marker::PhantomData;

use super::bus::{Bus, Done, Flow};
use super::execute_float::{self as fp, arithmetic, compare, from_int, fused, to_int, unary};
use super::execute_integer::*;
use super::float::{self, Double, Single};
use super::op::Op;
use crate::isa::Opcode;
use crate::types::VirtAddr;

/// One row of the table.
pub trait Instruction {
    /// Runs `op`, whose page is at `page`.
    fn run<B: Bus>(bus: &mut B, op: &Op, page: VirtAddr) -> Done<B>;
}

/// Makes something of a row, such as a function with its body inlined.
pub trait Specializer {
    type Output;

    fn of<I: Instruction>() -> Self::Output;
}

/// Runs `op`, whose page is at `page`.
#[inline]
pub fn execute<B: Bus>(bus: &mut B, op: &Op, page: VirtAddr) -> Done<B> {
    struct On<B>(PhantomData<B>);

    impl<B: Bus> Specializer for On<B> {
        type Output = fn(&mut B, &Op, VirtAddr) -> Done<B>;

        fn of<I: Instruction>() -> Self::Output {
            I::run
        }
    }
    specialize::<On<B>>(op.inst.op)(bus, op, page)
}

/// Reads as a `match` on the opcode, and makes each arm an [`Instruction`].
macro_rules! instructions {
    (|$bus:ident, $op:ident, $page:ident| $($opcodes:pat => $body:expr,)*) => {
        /// What `S` makes of the row for `opcode`.
        pub fn specialize<S: Specializer>(opcode: Opcode) -> S::Output {
            use Opcode::*;
            match opcode {$($opcodes => {
                struct Row;

                impl Instruction for Row {
                    #[inline(always)]
                    #[allow(unused_variables, reason = "few rows need their own address")]
                    fn run<B: Bus>($bus: &mut B, $op: &Op, $page: VirtAddr) -> Done<B> {
                        $body
                    }
                }
                S::of::<Row>()
            })*}
        }
    };
}

instructions! {
    |bus, op, page|

    Lui => set(bus, op, op.imm()),
    Auipc => set(bus, op, (op.pc(page) + op.imm()).0),
    Jal => link(bus, op, page, Flow::Branch(op.pc(page) + op.imm())),
    Jalr => {
        let target = op.address(bus).align_down(2);
        link(bus, op, page, Flow::Jump(target))
    },

    Beq => branch(bus, op, page, |a, b| a == b),
    Bne => branch(bus, op, page, |a, b| a != b),
    Blt => branch(bus, op, page, |a, b| (a as i64) < b as i64),
    Bge => branch(bus, op, page, |a, b| a as i64 >= b as i64),
    Bltu => branch(bus, op, page, |a, b| a < b),
    Bgeu => branch(bus, op, page, |a, b| a >= b),

    Lb => load::<1, _>(bus, op, |value| value as i8 as u64),
    Lh => load::<2, _>(bus, op, |value| value as i16 as u64),
    Lw => load::<4, _>(bus, op, word),
    Ld => load::<8, _>(bus, op, |value| value),
    Lbu => load::<1, _>(bus, op, |value| value),
    Lhu => load::<2, _>(bus, op, |value| value),
    Lwu => load::<4, _>(bus, op, |value| value),
    Sb => store::<1, _>(bus, op),
    Sh => store::<2, _>(bus, op),
    Sw => store::<4, _>(bus, op),
    Sd => store::<8, _>(bus, op),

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

    Flw => fp::load::<4, _>(bus, op, |value| float::box_single(value as u32)),
    Fld => fp::load::<8, _>(bus, op, |value| value),
    Fsw => fp::store::<4, _>(bus, op),
    Fsd => fp::store::<8, _>(bus, op),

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
    Xbegin | Xcommit | Xabort | Xopen | Xescape | Xunescape | Xrelease => bus.system(op),
    Xquery | Xsched | Xmark => bus.system(op),
    Xdoom | Xundone | Xpeek | Xpublish | Xrewind | Xget | Xput | Xsuspend | Xresume
    | Xevict | Xflush | Xmove => bus.system(op),
    Illegal => Err(bus.illegal()),
}
