//! The shapes of the floating-point instructions: which registers each reads and writes, and
//! whether it rounds. `execute` pairs them with the arithmetic in `float`.

use super::bus::{Bus, Done, Flow};
use super::execute_integer::set;
use super::float::{Flags, Rounding};
use super::op::Op;

/// The `rm` field that defers to `frm`.
const DYNAMIC: u8 = 7;

#[inline(always)]
pub fn load<const N: usize, B: Bus>(bus: &mut B, op: &Op, widen: impl Fn(u64) -> u64) -> Done<B> {
    bus.use_float()?;
    let address = op.address(bus);
    let value = bus.load::<N>(address)?;
    set_float(bus, op, widen(value))
}

#[inline(always)]
pub fn store<const N: usize, B: Bus>(bus: &mut B, op: &Op) -> Done<B> {
    bus.use_float()?;
    let (address, value) = (op.address(bus), get(bus, op.inst.rs2));
    bus.store::<N>(address, value)?;
    Ok(Flow::Next)
}

#[inline(always)]
pub fn unary<B: Bus>(
    bus: &mut B,
    op: &Op,
    f: impl Fn(u64, Rounding, &mut Flags) -> u64,
) -> Done<B> {
    let rm = rounding(bus, op)?;
    let value = f(get(bus, op.inst.rs1), rm, &mut bus.regs().fflags);
    set_float(bus, op, value)
}

#[inline(always)]
pub fn arithmetic<B: Bus>(
    bus: &mut B,
    op: &Op,
    f: impl Fn(u64, u64, Rounding, &mut Flags) -> u64,
) -> Done<B> {
    let rm = rounding(bus, op)?;
    let (a, b) = (get(bus, op.inst.rs1), get(bus, op.inst.rs2));
    let value = f(a, b, rm, &mut bus.regs().fflags);
    set_float(bus, op, value)
}

#[inline(always)]
pub fn fused<B: Bus>(
    bus: &mut B,
    op: &Op,
    f: impl Fn(u64, u64, u64, Rounding, &mut Flags) -> u64,
) -> Done<B> {
    let rm = rounding(bus, op)?;
    let (a, b) = (get(bus, op.inst.rs1), get(bus, op.inst.rs2));
    let value = f(a, b, get(bus, op.inst.rs3()), rm, &mut bus.regs().fflags);
    set_float(bus, op, value)
}

/// Two operands, and no rounding.
#[inline(always)]
pub fn exact<B: Bus>(bus: &mut B, op: &Op, f: impl Fn(u64, u64, &mut Flags) -> u64) -> Done<B> {
    bus.use_float()?;
    let (a, b) = (get(bus, op.inst.rs1), get(bus, op.inst.rs2));
    let value = f(a, b, &mut bus.regs().fflags);
    set_float(bus, op, value)
}

#[inline(always)]
pub fn compare<B: Bus>(bus: &mut B, op: &Op, f: impl Fn(u64, u64, &mut Flags) -> bool) -> Done<B> {
    bus.use_float()?;
    let (a, b) = (get(bus, op.inst.rs1), get(bus, op.inst.rs2));
    let value = f(a, b, &mut bus.regs().fflags);
    set(bus, op, value.into())
}

#[inline(always)]
pub fn to_int<B: Bus>(
    bus: &mut B,
    op: &Op,
    f: impl Fn(u64, Rounding, &mut Flags) -> u64,
) -> Done<B> {
    let rm = rounding(bus, op)?;
    let value = f(get(bus, op.inst.rs1), rm, &mut bus.regs().fflags);
    set(bus, op, value)
}

#[inline(always)]
pub fn from_int<B: Bus>(
    bus: &mut B,
    op: &Op,
    f: impl Fn(u64, Rounding, &mut Flags) -> u64,
) -> Done<B> {
    let rm = rounding(bus, op)?;
    let value = f(op.x1(bus), rm, &mut bus.regs().fflags);
    set_float(bus, op, value)
}

/// From a floating-point register to an integer one, with no flags.
#[inline(always)]
pub fn move_out<B: Bus>(bus: &mut B, op: &Op, f: impl Fn(u64) -> u64) -> Done<B> {
    bus.use_float()?;
    let value = f(get(bus, op.inst.rs1));
    set(bus, op, value)
}

/// From an integer register to a floating-point one, with no flags.
#[inline(always)]
pub fn move_in<B: Bus>(bus: &mut B, op: &Op, f: impl Fn(u64) -> u64) -> Done<B> {
    bus.use_float()?;
    let value = f(op.x1(bus));
    set_float(bus, op, value)
}

/// Admits an instruction that rounds, and says how.
#[inline(always)]
fn rounding<B: Bus>(bus: &mut B, op: &Op) -> Result<Rounding, B::Stop> {
    bus.use_float()?;
    let bits = match op.inst.rounding() {
        DYNAMIC => bus.regs().frm,
        fixed => fixed,
    };
    Rounding::from_bits(bits).ok_or_else(|| bus.illegal())
}

#[inline(always)]
fn get(bus: &mut impl Bus, register: u8) -> u64 {
    bus.regs().f[usize::from(register)]
}

#[inline(always)]
fn set_float<B: Bus>(bus: &mut B, op: &Op, value: u64) -> Done<B> {
    bus.regs().f[usize::from(op.inst.rd)] = value;
    Ok(Flow::Next)
}
