//! The shapes of the integer instructions, and the arithmetic that Rust spells differently.

use super::bus::{Bus, Done, Flow};
use super::op::Op;
use crate::types::VirtAddr;

#[inline(always)]
pub fn set<B: Bus>(bus: &mut B, op: &Op, value: u64) -> Done<B> {
    op.set_xd(bus, value);
    Ok(Flow::Next)
}

#[inline(always)]
pub fn with_imm<B: Bus>(bus: &mut B, op: &Op, f: impl Fn(u64, u64) -> u64) -> Done<B> {
    let value = f(op.x1(bus), op.imm());
    set(bus, op, value)
}

#[inline(always)]
pub fn with_rs2<B: Bus>(bus: &mut B, op: &Op, f: impl Fn(u64, u64) -> u64) -> Done<B> {
    let value = f(op.x1(bus), op.x2(bus));
    set(bus, op, value)
}

#[inline(always)]
pub fn link<B: Bus>(bus: &mut B, op: &Op, page: VirtAddr, flow: Flow) -> Done<B> {
    op.set_xd(bus, op.next_pc(page).0);
    Ok(flow)
}

#[inline(always)]
pub fn branch<B: Bus>(
    bus: &mut B,
    op: &Op,
    page: VirtAddr,
    f: impl Fn(u64, u64) -> bool,
) -> Done<B> {
    if f(op.x1(bus), op.x2(bus)) {
        Ok(Flow::Branch(op.pc(page) + op.imm()))
    } else {
        Ok(Flow::Next)
    }
}

#[inline(always)]
pub fn load<const N: usize, B: Bus>(bus: &mut B, op: &Op, extend: impl Fn(u64) -> u64) -> Done<B> {
    let address = op.address(bus);
    let value = bus.load::<N>(address)?;
    set(bus, op, extend(value))
}

#[inline(always)]
pub fn store<const N: usize, B: Bus>(bus: &mut B, op: &Op) -> Done<B> {
    let (address, value) = (op.address(bus), op.x2(bus));
    bus.store::<N>(address, value)?;
    Ok(Flow::Next)
}

/// The low 32 bits, sign-extended.
pub fn word(value: u64) -> u64 {
    value as i32 as u64
}

/// The low 32 bits, zero-extended.
pub fn low(value: u64) -> u64 {
    (value as u32).into()
}

/// The upper half of a product.
pub fn high(a: u128, b: u128) -> u64 {
    (a.wrapping_mul(b) >> u64::BITS) as u64
}

pub fn less(a: u64, b: u64) -> u64 {
    ((a as i64) < b as i64).into()
}

// Rust's wrapping shifts, like RISC-V's, use only the low bits of the amount.

pub fn sll(a: u64, amount: u64) -> u64 {
    a.wrapping_shl(amount as u32)
}

pub fn srl(a: u64, amount: u64) -> u64 {
    a.wrapping_shr(amount as u32)
}

pub fn sra(a: u64, amount: u64) -> u64 {
    (a as i64).wrapping_shr(amount as u32) as u64
}

pub fn sllw(a: u64, amount: u64) -> u64 {
    (a as i32).wrapping_shl(amount as u32) as u64
}

pub fn srlw(a: u64, amount: u64) -> u64 {
    (a as u32).wrapping_shr(amount as u32) as i32 as u64
}

pub fn sraw(a: u64, amount: u64) -> u64 {
    (a as i32).wrapping_shr(amount as u32) as u64
}

// Division by zero gives all ones, and leaves the dividend as its remainder.

pub fn div(a: u64, b: u64) -> u64 {
    match b {
        0 => u64::MAX,
        _ => (a as i64).wrapping_div(b as i64) as u64,
    }
}

pub fn divu(a: u64, b: u64) -> u64 {
    a.checked_div(b).unwrap_or(u64::MAX)
}

pub fn rem(a: u64, b: u64) -> u64 {
    match b {
        0 => a,
        _ => (a as i64).wrapping_rem(b as i64) as u64,
    }
}

pub fn remu(a: u64, b: u64) -> u64 {
    a.checked_rem(b).unwrap_or(a)
}
