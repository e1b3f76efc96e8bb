//! The inner loop: decoded blocks, on filter hits alone.
//!
//! Every instruction here takes one cycle and changes nothing outside its hart but RAM and use
//! stamps. The loop leaves before any other, with pc, clock and counts exact.

use super::code::CodeView;
use super::{Machine, Model, node_of};
use crate::hart::{Bus, FilterEntry, FilterView, Flow, Hart, Op, Registers, execute};
use crate::memory::{Slot, Uses};
use crate::types::{HartId, PAGE_SIZE, VirtAddr};

/// Why the loop stopped.
pub enum Exit {
    /// It has used its cycles.
    Budget,
    /// The instruction at the pc is not in the code filter.
    Fetch,
    /// This instruction, at the pc, needs more than the filter.
    Slow(Op),
}

/// Records hits in an L1, if there is one.
trait Hits {
    fn record(&mut self, entry: &FilterEntry);
}

impl Hits for Uses<'_> {
    #[inline(always)]
    fn record(&mut self, entry: &FilterEntry) {
        self.touch(Slot(entry.slot));
    }
}

struct NoCache;

impl Hits for NoCache {
    #[inline(always)]
    fn record(&mut self, _: &FilterEntry) {}
}

/// A bus that serves filter hits, and nothing else.
struct HitBus<'a, H> {
    regs: &'a mut Registers,
    filter: FilterView<'a>,
    ram: &'a mut [u8],
    hits: H,
    float_is_dirty: bool,
}

/// The instruction needs a [`super::step::Step`].
struct Miss;

impl<H: Hits> HitBus<'_, H> {
    #[inline(always)]
    fn bytes<const N: usize>(
        &mut self,
        entry: Option<&FilterEntry>,
        address: VirtAddr,
    ) -> Result<&mut [u8; N], Miss> {
        let entry = entry.ok_or(Miss)?;
        let start = (address + entry.target).0 as usize;
        let bytes = self.ram.get_mut(start..start.wrapping_add(N)).ok_or(Miss)?;
        self.hits.record(entry);
        bytes.try_into().map_err(|_| Miss)
    }
}

impl<H: Hits> Bus for HitBus<'_, H> {
    type Stop = Miss;

    #[inline(always)]
    fn regs(&mut self) -> &mut Registers {
        self.regs
    }

    #[inline(always)]
    fn load<const N: usize>(&mut self, address: VirtAddr) -> Result<u64, Miss> {
        let entry = self.filter.for_read(address, N as u64);
        let mut value = [0; 8];
        value[..N].copy_from_slice(self.bytes::<N>(entry, address)?);
        Ok(u64::from_le_bytes(value))
    }

    #[inline(always)]
    fn store<const N: usize>(&mut self, address: VirtAddr, value: u64) -> Result<(), Miss> {
        let entry = self.filter.for_write(address, N as u64);
        (self.bytes::<N>(entry, address)?).copy_from_slice(&value.to_le_bytes()[..N]);
        Ok(())
    }

    #[inline(always)]
    fn use_float(&mut self) -> Result<(), Miss> {
        self.float_is_dirty.then_some(()).ok_or(Miss)
    }

    #[inline(always)]
    fn illegal(&mut self) -> Miss {
        Miss
    }

    #[inline(always)]
    fn system(&mut self, _: &Op) -> Result<Flow, Miss> {
        Err(Miss)
    }
}

impl Machine {
    /// Runs hart `id` for at most `budget` cycles.
    #[inline]
    pub(super) fn interpret(&mut self, id: HartId, budget: u64) -> Exit {
        let (hart, ram) = (&mut self.harts[id.index()], self.ram.bytes_mut());
        let code = self.code.view();
        match &mut self.model {
            Model::Timed(caches) => run(hart, ram, code, caches.l1_uses(node_of(id)), budget),
            Model::Fast(_) => run(hart, ram, code, (NoCache, NoCache), budget),
        }
    }
}

#[inline(never)]
fn run<H: Hits>(
    hart: &mut Hart,
    ram: &mut [u8],
    code: CodeView,
    hits: (H, H),
    budget: u64,
) -> Exit {
    let float_is_dirty = hart.float_is_dirty();
    let (code_filter, data_filter) = hart.filters.in_use();
    let (code_filter, (mut code_hits, data_hits)) = (code_filter.view(), hits);
    let mut bus = HitBus {
        regs: &mut hart.regs,
        filter: data_filter.view(),
        ram,
        hits: data_hits,
        float_is_dirty,
    };
    let (mut pc, mut left) = (hart.pc, budget as usize);

    let exit = 'blocks: loop {
        let Some(entry) = code_filter.for_read(pc, 1) else {
            break Exit::Fetch;
        };
        let block = code.block(entry.target, pc);
        // Cutting the block short is what makes the budget exact at no cost to an instruction.
        let block = &block[..block.len().min(left)];
        let Some(last) = block.last() else {
            break Exit::Fetch;
        };
        code_hits.record(entry);

        let page = pc.align_down(PAGE_SIZE);
        let mut ops = block.iter();
        left -= block.len();
        while let Some(op) = ops.next() {
            match execute(&mut bus, op, page) {
                Ok(Flow::Next) => {}
                Ok(Flow::Jump(target)) => {
                    (pc, left) = (target, left + ops.len());
                    continue 'blocks;
                }
                Err(Miss) => {
                    (pc, left) = (op.pc(page), left + ops.len() + 1);
                    break 'blocks Exit::Slow(*op);
                }
            }
        }
        pc = last.next_pc(page);
    };

    let retired = budget - left as u64;
    hart.pc = pc;
    hart.now += retired;
    hart.retired += retired;
    if left == 0 { Exit::Budget } else { exit }
}
