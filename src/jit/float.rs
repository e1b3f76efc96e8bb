//! The code of the floating-point instructions.
//!
//! The host's unit serves where `hart::float::host` would take its result with no test: rounding to
//! nearest, NX set already, and a result that can have raised no other flag. All else is assisted.

use iced_x86::Code::{self, *};
use iced_x86::Register::{AL, RAX, RCX, RDX, XMM0, XMM1};

use super::frame::{Floats, constant, float};
use super::page::Writer;
use super::x86::Width::{self, Double, Word};
use super::x86::{AND, CMP, Imm, Label, MOV, OR, Reg, SUB, XOR, indexed};
use crate::hart::Op;
use crate::hart::float::{self as formats, Format, Rounding};
use crate::isa::Opcode;

/// The `rm` field that defers to `frm`.
const DYNAMIC: u8 = 7;

/// An operation's encodings, for singles and for doubles.
type Pair = [Code; 2];

const LOAD: Pair = [Movss_xmm_xmmm32, Movsd_xmm_xmmm64];
const MOVE_OUT: Pair = [Movd_rm32_xmm, Movq_rm64_xmm];
const PLUS: Pair = [Addss_xmm_xmmm32, Addsd_xmm_xmmm64];
const MINUS: Pair = [Subss_xmm_xmmm32, Subsd_xmm_xmmm64];
const TIMES: Pair = [Mulss_xmm_xmmm32, Mulsd_xmm_xmmm64];
const OVER: Pair = [Divss_xmm_xmmm32, Divsd_xmm_xmmm64];
const ROOT: Pair = [Sqrtss_xmm_xmmm32, Sqrtsd_xmm_xmmm64];
const COMPARE: Pair = [Ucomiss_xmm_xmmm32, Ucomisd_xmm_xmmm64];
const TRUNCATE: Pair = [Cvttss2si_r64_xmmm32, Cvttsd2si_r64_xmmm64];
const FROM_INTEGER: Pair = [Cvtsi2ss_xmm_rm64, Cvtsi2sd_xmm_rm64];

// RISC-V's "negated" forms negate the addend too, so their names cross over.
const MADD: Pair = [
    VEX_Vfmadd231ss_xmm_xmm_xmmm32,
    VEX_Vfmadd231sd_xmm_xmm_xmmm64,
];
const MSUB: Pair = [
    VEX_Vfmsub231ss_xmm_xmm_xmmm32,
    VEX_Vfmsub231sd_xmm_xmm_xmmm64,
];
const NMSUB: Pair = [
    VEX_Vfnmadd231ss_xmm_xmm_xmmm32,
    VEX_Vfnmadd231sd_xmm_xmm_xmmm64,
];
const NMADD: Pair = [
    VEX_Vfnmsub231ss_xmm_xmm_xmmm32,
    VEX_Vfnmsub231sd_xmm_xmm_xmmm64,
];

/// The results that raise no flag but NX.
#[derive(Clone, Copy)]
enum Safe {
    /// A tiny sum is exact.
    Finite,
    /// Well beyond the smallest normal number, which a tiny result can round up to.
    Normal,
}

impl Writer<'_> {
    /// Writes `op`, if it is one of them.
    pub fn float(&mut self, op: &Op) -> bool {
        use Opcode::*;
        match op.inst.op {
            FaddS => self.arithmetic(op, Word, PLUS, Safe::Finite),
            FaddD => self.arithmetic(op, Double, PLUS, Safe::Finite),
            FsubS => self.arithmetic(op, Word, MINUS, Safe::Finite),
            FsubD => self.arithmetic(op, Double, MINUS, Safe::Finite),
            FmulS => self.arithmetic(op, Word, TIMES, Safe::Normal),
            FmulD => self.arithmetic(op, Double, TIMES, Safe::Normal),
            FdivS => self.arithmetic(op, Word, OVER, Safe::Normal),
            FdivD => self.arithmetic(op, Double, OVER, Safe::Normal),
            FsqrtS => self.unary(op, [Word; 2], ROOT[0]),
            FsqrtD => self.unary(op, [Double; 2], ROOT[1]),
            FcvtSD => self.unary(op, [Double, Word], Cvtsd2ss_xmm_xmmm64),
            FcvtDS => self.unary(op, [Word, Double], Cvtss2sd_xmm_xmmm32),
            FmaddS => self.fused(op, Word, MADD),
            FmaddD => self.fused(op, Double, MADD),
            FmsubS => self.fused(op, Word, MSUB),
            FmsubD => self.fused(op, Double, MSUB),
            FnmsubS => self.fused(op, Word, NMSUB),
            FnmsubD => self.fused(op, Double, NMSUB),
            FnmaddS => self.fused(op, Word, NMADD),
            FnmaddD => self.fused(op, Double, NMADD),

            FeqS => self.relation(op, Word, Sete_rm8),
            FeqD => self.relation(op, Double, Sete_rm8),
            FltS => self.relation(op, Word, Setb_rm8),
            FltD => self.relation(op, Double, Setb_rm8),
            FleS => self.relation(op, Word, Setbe_rm8),
            FleD => self.relation(op, Double, Setbe_rm8),
            FsgnjS | FsgnjnS | FsgnjxS => self.inject_sign(op, Word),
            FsgnjD | FsgnjnD | FsgnjxD => self.inject_sign(op, Double),
            FmvXW => self.move_out(op, Word),
            FmvXD => self.move_out(op, Double),
            FmvWX => self.move_in(op, Word),
            FmvDX => self.move_in(op, Double),

            FcvtWS => self.truncate(op, Word, Word),
            FcvtWD => self.truncate(op, Double, Word),
            FcvtLS => self.truncate(op, Word, Double),
            FcvtLD => self.truncate(op, Double, Double),
            FcvtSW => self.convert(op, Word, Word),
            FcvtDW => self.convert(op, Word, Double),
            FcvtSL => self.convert(op, Double, Word),
            FcvtDL => self.convert(op, Double, Double),

            FminS | FminD | FmaxS | FmaxD | FclassS | FclassD | FcvtWuS | FcvtWuD | FcvtLuS
            | FcvtLuD | FcvtSWu | FcvtDWu | FcvtSLu | FcvtDLu => self.assist(op),
            _ => return false,
        }
        true
    }

    /// Jumps unless the host may do that much.
    pub fn require(&mut self, floats: Floats, otherwise: Label) {
        self.asm
            .alu(CMP, Word, constant!(floats), Imm(floats as i32));
        self.asm.jump(Jb_rel32_64, otherwise);
    }

    /// Sets floating-point register `rd` to the bits in `rax`, boxed if they are a word.
    pub fn set_float(&mut self, width: Width, rd: u8) {
        if width == Word {
            self.asm.load_constant(RCX, formats::box_single(0));
            self.asm.op(OR, Reg(RAX), Reg(RCX));
        }
        self.asm.mov(float(rd, 0), Reg(RAX));
    }

    /// Writes `usual` for when the host may do `floats`, and `sources` are boxed if they are words.
    fn on_host(
        &mut self,
        op: &Op,
        floats: Floats,
        (width, sources): (Width, &[u8]),
        usual: impl FnOnce(&mut Self, Label),
    ) {
        self.unless_unusual(op, |this, unusual| {
            this.require(floats, unusual);
            for &source in sources.iter().filter(|_| width == Word) {
                this.asm.alu(CMP, Word, float(source, 4), Imm(-1));
                this.asm.jump(Jne_rel32_64, unusual);
            }
            usual(this, unusual);
        });
    }

    /// Writes an operation that rounds. `compute` leaves its result, of this `width`, in `xmm0`.
    fn rounded(
        &mut self,
        op: &Op,
        sources: (Width, &[u8]),
        (width, safe): (Width, Safe),
        compute: impl FnOnce(&mut Self),
    ) {
        if ![Rounding::NearestEven as u8, DYNAMIC].contains(&op.inst.rounding()) {
            return self.assist(op);
        }
        let (normal, infinity) = match width {
            Word => (formats::Single::MIN_NORMAL, formats::Single::INFINITY),
            Double => (formats::Double::MIN_NORMAL, formats::Double::INFINITY),
        };
        let least = match safe {
            Safe::Finite => 0,
            Safe::Normal => 2 * normal,
        };
        self.on_host(op, Floats::Rounding, sources, |this, unusual| {
            compute(this);
            (this.asm).emit(MOVE_OUT[width as usize], [Reg(RAX).sized(width), Reg(XMM0)]);
            let exponent = |bits: u64| Imm((bits / normal) as i32);
            this.asm
                .emit(Lea_r64_m, [Reg(RCX), indexed(RAX, RAX, 1, 0)]);
            let shift = [Shr_rm32_imm8, Shr_rm64_imm8][width as usize];
            (this.asm).emit(
                shift,
                [Reg(RCX).sized(width), Imm(normal.ilog2() as i32 + 1)],
            );
            if least != 0 {
                this.asm.alu(SUB, Word, Reg(RCX), exponent(least));
            }
            this.asm
                .alu(CMP, Word, Reg(RCX), exponent(infinity - least));
            this.asm.jump(Jae_rel32_64, unusual);
            this.set_float(width, op.inst.rd);
        });
    }

    fn arithmetic(&mut self, op: &Op, width: Width, codes: Pair, safe: Safe) {
        let sources @ [a, b] = [op.inst.rs1, op.inst.rs2];
        self.rounded(op, (width, &sources), (width, safe), |this| {
            this.asm
                .emit(LOAD[width as usize], [Reg(XMM0), float(a, 0)]);
            this.asm
                .emit(codes[width as usize], [Reg(XMM0), float(b, 0)]);
        });
    }

    fn unary(&mut self, op: &Op, [from, to]: [Width; 2], code: Code) {
        let source = op.inst.rs1;
        self.rounded(op, (from, &[source]), (to, Safe::Normal), |this| {
            (this.asm).emit(LOAD[from as usize], [Reg(XMM0), float(source, 0)]);
            this.asm.emit(code, [Reg(XMM0), Reg(XMM0)]);
        });
    }

    fn fused(&mut self, op: &Op, width: Width, codes: Pair) {
        if !is_x86_feature_detected!("fma") {
            return self.assist(op);
        }
        let sources @ [a, b, c] = [op.inst.rs1, op.inst.rs2, op.inst.rs3()];
        self.rounded(op, (width, &sources), (width, Safe::Normal), |this| {
            this.asm
                .emit(LOAD[width as usize], [Reg(XMM0), float(c, 0)]);
            this.asm
                .emit(LOAD[width as usize], [Reg(XMM1), float(a, 0)]);
            (this.asm).emit(codes[width as usize], [Reg(XMM0), Reg(XMM1), float(b, 0)]);
        });
    }

    /// From a signed integer.
    fn convert(&mut self, op: &Op, from: Width, to: Width) {
        self.rounded(op, (to, &[]), (to, Safe::Finite), |this| {
            this.asm.mov(Reg(RAX), this.x(op.inst.rs1));
            if from == Word {
                (this.asm).emit(Movsxd_r64_rm32, [Reg(RAX), Reg(RAX).sized(Word)]);
            }
            this.asm.emit(Xorps_xmm_xmmm128, [Reg(XMM0), Reg(XMM0)]);
            this.asm
                .emit(FROM_INTEGER[to as usize], [Reg(XMM0), Reg(RAX)]);
        });
    }

    /// To a signed integer, as C's casts do.
    fn truncate(&mut self, op: &Op, from: Width, to: Width) {
        if op.inst.rounding() != Rounding::TowardZero as u8 {
            return self.assist(op);
        }
        let source = op.inst.rs1;
        self.on_host(op, Floats::Rounding, (from, &[source]), |this, unusual| {
            (this.asm).emit(TRUNCATE[from as usize], [Reg(RAX), float(source, 0)]);
            // What does not fit in a doubleword gives the least one.
            if to == Word {
                (this.asm).emit(Movsxd_r64_rm32, [Reg(RCX), Reg(RAX).sized(Word)]);
                this.asm.op(CMP, Reg(RAX), Reg(RCX));
                this.asm.jump(Jne_rel32_64, unusual);
            } else {
                this.asm.op(CMP, Reg(RAX), Imm(1));
                this.asm.jump(Jo_rel32_64, unusual);
            }
            this.set(op.inst.rd, Reg(RAX));
        });
    }

    fn relation(&mut self, op: &Op, width: Width, set: Code) {
        let sources @ [a, b] = [op.inst.rs1, op.inst.rs2];
        self.on_host(op, Floats::Moves, (width, &sources), |this, unusual| {
            this.asm.alu(XOR, Word, Reg(RAX), Reg(RAX));
            this.asm
                .emit(LOAD[width as usize], [Reg(XMM0), float(a, 0)]);
            (this.asm).emit(COMPARE[width as usize], [Reg(XMM0), float(b, 0)]);
            this.asm.jump(Jp_rel32_64, unusual);
            this.asm.emit(set, [Reg(AL)]);
            this.set(op.inst.rd, Reg(RAX));
        });
    }

    /// Flips rs1's sign where `rcx` has its top bit.
    fn inject_sign(&mut self, op: &Op, width: Width) {
        use Opcode::{FsgnjD, FsgnjS, FsgnjnD, FsgnjnS};
        let sources @ [a, b] = [op.inst.rs1, op.inst.rs2];
        let sign = [formats::Single::SIGN, formats::Double::SIGN][width as usize];
        self.on_host(op, Floats::Moves, (width, &sources), |this, _| {
            this.asm.mov(Reg(RAX), float(a, 0));
            if a != b || !matches!(op.inst.op, FsgnjS | FsgnjD) {
                this.asm.mov(Reg(RCX), float(b, 0));
                if matches!(op.inst.op, FsgnjS | FsgnjD | FsgnjnS | FsgnjnD) {
                    this.asm.op(XOR, Reg(RCX), Reg(RAX));
                }
                if matches!(op.inst.op, FsgnjnS | FsgnjnD) {
                    this.asm.op(XOR, Reg(RCX), Imm(-1));
                }
                let sign = this.asm.constant(sign, RDX);
                this.asm.op(AND, Reg(RCX), sign);
                this.asm.op(XOR, Reg(RAX), Reg(RCX));
            }
            this.asm.mov(float(op.inst.rd, 0), Reg(RAX));
        });
    }

    fn move_out(&mut self, op: &Op, width: Width) {
        let slow = self.slow();
        self.require(Floats::Moves, slow);
        self.finish(width, op.inst.rd, float(op.inst.rs1, 0));
    }

    fn move_in(&mut self, op: &Op, width: Width) {
        let slow = self.slow();
        self.require(Floats::Moves, slow);
        self.asm.alu(MOV, width, Reg(RAX), self.x(op.inst.rs1));
        self.set_float(width, op.inst.rd);
    }
}
