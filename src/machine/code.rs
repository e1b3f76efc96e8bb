//! Decoded instructions, by physical page, shared by all harts.
//!
//! A block runs on through branches that are not taken. It ends at a jump or at the end of a
//! filter's span, so that entering it is the only fetch to model. Each of its instructions is an
//! entry point. A store that changes a decoded instruction discards its whole page.

use super::Probes;
use super::interpreter::{LONGEST_RUN, Threaded};
use crate::config::{Config, Mode};
use crate::hart::Op;
use crate::isa;
#[cfg(translator)]
use crate::jit::{Decoded, Translator};
#[cfg(translator)]
use crate::memory::Ram;
use crate::types::{PAGE_SIZE, PhysAddr, RAM_BASE, VirtAddr};

const HALFWORDS: usize = PAGE_SIZE as usize / 2;
const LONGEST_BLOCK: usize = 128;

/// Past either of these, everything is discarded.
const MOST_INSTRUCTIONS: usize = 1 << 20;
const MOST_PAGES: usize = 1 << 12;

/// All decoded code.
pub struct Code {
    mode: Mode,
    /// For each page of RAM, one more than its index in `pages`, or zero.
    by_frame: Vec<u16>,
    /// For each halfword of a page, the index in `blocks` of the instruction there, or zero.
    pages: Vec<[u32; HALFWORDS]>,
    /// The rest of what is known of each, and the number of pages that there have been.
    names: Vec<Name>,
    pages_made: u64,
    free_pages: Vec<u16>,
    /// The blocks, end to end from index 1, and then enough filler that a run's slice always fits.
    blocks: Vec<Threaded>,
    /// Where the filler begins.
    used: usize,
    /// Its translations, unless the engine is the interpreter.
    #[cfg(translator)]
    pub translator: Option<Translator>,
}

#[derive(Clone, Copy, Default)]
#[cfg_attr(not(translator), allow(dead_code, reason = "only the translator asks"))]
struct Name {
    /// The page's index, below a number that no other has had.
    bits: u64,
    frame: PhysAddr,
    instructions: u64,
}

impl Code {
    /// No code.
    pub fn new(config: &Config, mode: Mode) -> Self {
        Self {
            mode,
            by_frame: vec![0; (config.memory.size / PAGE_SIZE) as usize],
            pages: Vec::new(),
            names: Vec::new(),
            pages_made: 0,
            free_pages: Vec::new(),
            blocks: vec![Threaded::end(0, mode); 1 + LONGEST_RUN],
            used: 1,
            #[cfg(translator)]
            translator: super::translated::translator(config, mode),
        }
    }

    /// Whether it should be cleared before more is decoded.
    pub fn is_full(&self) -> bool {
        self.used >= MOST_INSTRUCTIONS || self.pages.len() - self.free_pages.len() >= MOST_PAGES
    }

    /// Discards everything. No code filter may keep an entry.
    pub fn clear(&mut self, config: &Config) {
        *self = Self::new(config, self.mode);
    }

    /// Whether the page of `at`, which is RAM, has decoded instructions.
    #[inline]
    pub fn has_page(&self, at: PhysAddr) -> bool {
        self.by_frame[frame(at)] != 0
    }

    /// Decodes the block at `at` unless that has been done, from `page`, the bytes of its page.
    /// Returns the page's name for [`CodeView::start`], and the instruction at `at`.
    pub fn decode(
        &mut self,
        at: PhysAddr,
        page: &[u8],
        span: u64,
        probes: &Probes,
    ) -> Option<(u64, Op)> {
        let index = self.page_index(at);
        if self.pages[index][halfword(at.0)] == 0 {
            let mut next = None;
            for op in block_at(page, at.page_offset(), span).take(LONGEST_BLOCK) {
                let start = &mut self.pages[index][halfword(op.offset.into())];
                if *start == 0 {
                    *start = self.used as u32;
                    self.names[index].instructions += 1;
                }
                self.push(match probes.may_cover_code(op.offset.into()) {
                    true => Threaded::probed(op, self.mode),
                    false => Threaded::instruction(op, self.mode, span),
                });
                next = Some(op.next_pc(VirtAddr(0)).0);
            }
            self.push(Threaded::end(next?, self.mode));
        }
        let start = self.pages[index][halfword(at.0)];
        Some((self.names[index].bits, self.blocks[start as usize].op))
    }

    /// Discards the page of `at` if the `size` bytes there, all in that page, may belong to a
    /// decoded instruction. If so, no code filter may keep an entry.
    #[inline]
    pub fn discard_if_overwritten(&mut self, at: PhysAddr, size: u64) -> bool {
        let Some(index) = self.by_frame[frame(at)].checked_sub(1) else {
            return false;
        };
        let entries = &mut self.pages[usize::from(index)];
        // An instruction that starts one halfword earlier may reach this far.
        let starts = halfword(at.0).saturating_sub(1)..=halfword(at.0 + size - 1);
        let overwritten = entries[starts].iter().any(|&entry| entry != 0);
        if overwritten {
            entries.fill(0);
            self.by_frame[frame(at)] = 0;
            self.free_pages.push(index);
        }
        overwritten
    }

    /// Borrows what the inner loop needs.
    #[inline]
    pub fn view(&self) -> CodeView<'_> {
        CodeView {
            pages: &self.pages,
            blocks: &self.blocks,
        }
    }

    fn push(&mut self, entry: Threaded) {
        self.blocks.push(entry);
        let last = self.blocks.len() - 1;
        self.blocks.swap(self.used, last);
        self.used += 1;
    }

    fn page_index(&mut self, at: PhysAddr) -> usize {
        let known = &mut self.by_frame[frame(at)];
        if *known == 0 {
            *known = 1 + self.free_pages.pop().unwrap_or_else(|| {
                self.pages.push([0; _]);
                self.names.push(Name::default());
                self.pages.len() as u16 - 1
            });
            self.pages_made += 1;
            self.names[usize::from(*known - 1)] = Name {
                bits: self.pages_made << u16::BITS | u64::from(*known - 1),
                frame: at.align_down(PAGE_SIZE),
                instructions: 0,
            };
        }
        usize::from(*known - 1)
    }
}

#[cfg(translator)]
impl Code {
    /// The instruction with this index.
    #[inline(always)]
    pub fn op(&self, index: u32) -> Op {
        self.blocks[index as usize].op
    }

    /// How many instructions the page with this name has.
    pub fn size(&self, page: u64) -> u64 {
        self.names[usize::from(page as u16)].instructions
    }

    /// Those instructions, in order, when it is at `start`.
    pub fn list(&self, page: u64, start: VirtAddr, ram: &Ram, probes: &Probes) -> Vec<Decoded> {
        let page = usize::from(page as u16);
        let decoded = |&index: &u32| {
            let op = self.op(index);
            let bits = ram.read(self.names[page].frame + op.offset.into(), op.length.into());
            Decoded {
                op,
                bits: bits.expect("it was decoded from RAM") as u32,
                index,
                is_probed: probes.code.contains(&op.pc(start)),
            }
        };
        let indices = self.pages[page].iter().filter(|&&index| index != 0);
        indices.map(decoded).collect()
    }
}

/// Decoded code, ready for look-ups.
#[derive(Clone, Copy)]
pub struct CodeView<'a> {
    pages: &'a [[u32; HALFWORDS]],
    blocks: &'a [Threaded],
}

impl<'a> CodeView<'a> {
    /// The index of the instruction at `pc`, in the page with this name. Zero if it has none.
    #[inline(always)]
    pub fn start(self, page: u64, pc: VirtAddr) -> u32 {
        (self.pages.get(usize::from(page as u16))).map_or(0, |page| page[halfword(pc.0)])
    }

    /// `count` entries from index `start`, whatever blocks they belong to.
    #[inline(always)]
    pub fn from(self, start: u32, count: usize) -> Option<&'a [Threaded]> {
        self.blocks.get(start as usize..)?.get(..count)
    }
}

/// The instructions from `offset` on. One that reaches into the next page belongs to no block.
fn block_at(page: &[u8], offset: u64, span: u64) -> impl Iterator<Item = Op> {
    let end = (offset / span + 1) * span;
    let op_at = move |offset: u64| {
        let half = |n: usize| page.get(offset as usize + 2 * n..)?.first_chunk().copied();
        let low = u16::from_le_bytes(half(0).filter(|_| offset < end)?);
        let high = match isa::length(low) {
            2 => 0,
            _ => u16::from_le_bytes(half(1)?),
        };
        Some(Op::decode(
            u32::from(high) << u16::BITS | u32::from(low),
            offset,
        ))
    };
    std::iter::successors(op_at(offset), move |op| match op.never_falls_through() {
        true => None,
        false => op_at(u64::from(op.offset) + u64::from(op.length)),
    })
}

fn frame(at: PhysAddr) -> usize {
    (at.page() - RAM_BASE.page()) as usize
}

#[inline(always)]
fn halfword(address: u64) -> usize {
    (address % PAGE_SIZE / 2) as usize
}
