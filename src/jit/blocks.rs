//! Cuts a page's decoded instructions into basic blocks.
//!
//! A block is entered only at its top, takes its whole length from the budget there, and lies in
//! one span of the code filter.

use std::ops::Range;

use super::{Decoded, LONGEST_BLOCK};
use crate::hart::Op;
use crate::types::{PAGE_SIZE, VirtAddr};

pub struct Block {
    /// Its instructions, among the page's.
    pub code: Range<usize>,
    /// The block before it in the list runs on into it.
    pub is_fallen_into: bool,
    /// It has a gate: a way in for jumps from other pages, and through registers.
    pub has_gate: bool,
    /// It may be the first to run from its span, and so has to fetch that.
    pub fetches: bool,
}

/// How control comes to an instruction, other than from the one before it in the list.
#[derive(Clone, Copy, Default)]
struct Arrivals {
    from_own_span: bool,
    from_other_span: bool,
    by_gate: bool,
}

/// The blocks of `code`, in order. `gates` are offsets that need one, beside the usual ones.
pub fn cut(code: &[Decoded], span: u64, gates: &[u16]) -> Vec<Block> {
    let falls_into = |index: usize| {
        let before = index.checked_sub(1).map(|before| &code[before].op);
        before.is_some_and(|op| successor(op) == Some(code[index].op.offset.into()))
    };
    let mut arrivals = vec![Arrivals::default(); PAGE_SIZE as usize / 2];
    for &offset in gates {
        arrivals[usize::from(offset / 2)].by_gate = true;
    }
    for (index, Decoded { op, .. }) in code.iter().enumerate() {
        let is_followed = index + 1 < code.len() && falls_into(index + 1);
        let skips_to = successor(op).filter(|_| !is_followed);
        let targets = op.branch_target(VirtAddr(0)).map(|target| target.0);
        for target in targets.into_iter().chain(skips_to) {
            if let Some(there) = arrivals.get_mut(target as usize / 2) {
                let is_near = target / span == u64::from(op.offset) / span;
                there.from_own_span |= is_near;
                there.from_other_span |= !is_near;
            }
        }
        // Functions, the places that calls return to and a switch's cases are all such.
        arrivals[usize::from(op.offset / 2)].by_gate |= !falls_into(index);
    }

    let mut blocks: Vec<Block> = Vec::new();
    for (index, Decoded { op, .. }) in code.iter().enumerate() {
        let here = arrivals[usize::from(op.offset / 2)];
        let before = &code[index.saturating_sub(1)].op;
        let crosses = u64::from(before.offset) / span != u64::from(op.offset) / span;
        let fetches = here.by_gate || here.from_other_span || crosses;
        let is_leader =
            fetches || here.from_own_span || before.branch_target(VirtAddr(0)).is_some();
        match blocks.last_mut() {
            Some(block) if !is_leader && block.code.len() < LONGEST_BLOCK => block.code.end += 1,
            _ => blocks.push(Block {
                code: index..index + 1,
                is_fallen_into: falls_into(index),
                has_gate: here.by_gate,
                fetches,
            }),
        }
    }
    blocks
}

/// The offset of the instruction that translated code may run after `op` without a jump.
pub fn successor(op: &Op) -> Option<u64> {
    (!op.never_falls_through()).then(|| op.next_pc(VirtAddr(0)).0)
}
