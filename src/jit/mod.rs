//! The translator: the inner loop as x86-64 code, for the pages that are hot.
//!
//! It keeps the interpreter's contract. It runs on filter hits alone, for at most a budget of
//! instructions, and leaves with pc, registers, use stamps and counts exact. It may leave earlier
//! than the interpreter would, since no result depends on that.
//!
//! - `blocks`: a page's decoded instructions, cut into basic blocks
//! - `page`: their code, and the ways between them, in and out
//! - `integer`, `access`, `float`: one instruction's code
//! - `frame`: host registers, and the way from Rust and back
//! - `arena`: the memory of the code, and the table that jumps between pages go through
//! - `x86`: the encoder; `listing`: what was made, for people and for `perf`
//!
//! A translation is of one decoded page at one virtual address, for inside transactions or outside.
//! All harts share it. Nothing is ever patched: a jump from another page checks, in the hart's code
//! filter, that the address still leads to that page.

mod access;
mod arena;
mod blocks;
mod float;
mod frame;
mod integer;
mod listing;
mod page;
mod x86;

use std::io;

pub use frame::{Constants, Floats, Frame, Left};
pub use listing::Listing;

use crate::hart::Op;
use crate::types::{PAGE_SIZE, VirtAddr};
use arena::Arena;
use frame::Glue;

/// Long blocks leave more of a budget's end to the interpreter.
pub const LONGEST_BLOCK: usize = 48;

/// A translation costs as much as interpreting this many more instructions than it has.
const FIXED_COST: u64 = 32;

/// Each translation of a page doubles the heat that the next takes, this many times at most.
const MOST_DOUBLINGS: u32 = 6;

/// The heat of one jump that found no way in, in interpreted instructions.
const MISSED_JUMP: u64 = 8;

/// What all translations of one machine have in common.
#[derive(Clone, Copy)]
pub struct Shape {
    /// There are caches, whose lines a hit has to stamp.
    pub is_timed: bool,
    /// The span of a filter's entry, and of a transaction's.
    pub span: u64,
    pub line_size: u64,
    /// How often a page's instructions are interpreted, on average, before it is translated.
    pub threshold: u64,
}

/// A place in decoded code, as a hart comes to it.
#[derive(Clone, Copy)]
pub struct Place {
    /// What the code filter calls the page: an index, below bits that no other page has had.
    pub page: u64,
    pub pc: VirtAddr,
    pub is_transactional: bool,
}

/// A decoded instruction.
#[derive(Clone, Copy)]
pub struct Decoded {
    pub op: Op,
    /// Its encoding, for a listing.
    pub bits: u32,
    /// By which a run that leaves here names it.
    pub index: u32,
    /// A debugger wants to hear of it.
    pub is_probed: bool,
}

/// Where to enter translated code.
#[derive(Clone, Copy)]
pub struct Entry {
    code: u32,
    /// The instructions from there to the end of their block, which run all or none. It is 0 for
    /// the second of two that were written as one, which is no way in.
    pub length: u64,
}

/// All translations.
pub struct Translator {
    shape: Shape,
    /// By the index of the decoded page: outside transactions, and inside.
    pages: Vec<[Page; 2]>,
    /// None until some code is hot.
    host: Option<(Arena, Glue)>,
    /// The instructions that translated code hands to `frame::assist`.
    assisted: Vec<Op>,
}

#[derive(Default)]
struct Page {
    /// [`Place::page`], and the virtual address of the translation.
    name: u64,
    start: VirtAddr,
    /// For each halfword, a packed [`Entry`] or zero. Empty without a translation.
    entries: Vec<u32>,
    code: u32,
    /// Instructions interpreted since the last translation.
    heat: u64,
    translations: u32,
    /// The translation's gates, by their offsets in order.
    gates: Vec<(u16, u32)>,
    /// The offsets at which jumps have come in that it had not foreseen.
    surprises: Vec<u16>,
}

impl Place {
    #[inline(always)]
    fn index(self) -> usize {
        usize::from(self.page as u16)
    }
}

impl Translator {
    pub fn new(shape: Shape) -> Self {
        Self {
            shape,
            pages: Vec::new(),
            host: None,
            assisted: Vec::new(),
        }
    }

    /// The way into translated code at `place`, if there is one.
    #[inline(always)]
    pub fn entry(&self, place: Place) -> Option<Entry> {
        let page = &self.pages.get(place.index())?[usize::from(place.is_transactional)];
        let packed = *page.entries.get(place.pc.page_offset() as usize / 2)?;
        let is_current = page.name == place.page && page.start == place.pc.align_down(PAGE_SIZE);
        (is_current && packed != 0).then(|| Entry {
            code: page.code + (packed >> u8::BITS),
            length: (packed as u8).into(),
        })
    }

    /// Runs from `entry`, whose length is no more than the `budget`.
    ///
    /// # Safety
    ///
    /// `entry` must be one that it has given since it last translated, for the filters in `frame`.
    /// Those must lead only into live RAM, and name only ways that `frame` has.
    #[inline(always)]
    pub unsafe fn run(&self, entry: Entry, frame: &mut Frame, budget: u64) -> Left {
        let (arena, glue) = self.host.as_ref().expect("an entry leads into the arena");
        // SAFETY: the caller's promise is the one that `enter` needs.
        unsafe {
            glue.enter(
                arena,
                entry.code,
                frame,
                &self.assisted,
                budget - entry.length,
            )
        }
    }

    /// Whether `place`'s page, which has `size` decoded instructions, should be translated now.
    pub fn is_hot(&mut self, place: Place, size: u64) -> bool {
        let threshold = self.shape.threshold;
        let page = self.page(place);
        page.heat >= (threshold * (size + FIXED_COST)) << page.translations.min(MOST_DOUBLINGS)
    }

    /// Whether that page has been, though perhaps not all of it.
    pub fn is_translated(&mut self, place: Place) -> bool {
        !self.page(place).entries.is_empty()
    }

    /// Notes that `instructions` were interpreted from `place`.
    pub fn warm(&mut self, place: Place, instructions: u64) {
        self.page(place).heat += instructions;
    }

    /// Notes a jump to `place` that has come by way of Rust, although that is translated. Returns
    /// whether the page should be translated again, with a gate there.
    pub fn miss_gate(&mut self, place: Place, size: u64) -> bool {
        let (page, offset) = (self.page(place), place.pc.page_offset() as u16);
        if let Ok(at) = page.gates.binary_search_by_key(&offset, |gate| gate.0) {
            // Another address, or another page at this one, has taken its slot.
            let (gate, (arena, _)) = (page.gates[at].1, self.host.as_mut().expect("it has code"));
            arena.link(place.pc, place.is_transactional, gate);
            return false;
        }
        let found = page.surprises.binary_search(&offset);
        let is_new = (found.map_err(|at| page.surprises.insert(at, offset))).is_err();
        self.warm(place, MISSED_JUMP);
        (is_new || self.shape.threshold > 0) && self.is_hot(place, size)
    }

    /// Translates the page of `place`, whose instructions are `code`, in order.
    pub fn translate(
        &mut self,
        place: Place,
        code: &[Decoded],
        listing: Option<&mut Listing>,
    ) -> io::Result<()> {
        if !(self.host.as_ref()).is_some_and(|(arena, _)| arena.has_room(page::LARGEST)) {
            *self = Self::new(self.shape);
            let mut arena = Arena::new()?;
            let glue = Glue::new(&mut arena, self.shape)?;
            self.host = Some((arena, glue));
        }
        let blocks = blocks::cut(code, self.shape.span, &self.page(place).surprises);
        let (arena, glue) = self.host.as_mut().expect("it has just been made");
        let origin = arena.next();
        let made = page::Writer::new(self.shape, place, glue, origin, &mut self.assisted);
        let made = made.write(code, &blocks);
        assert!(made.bytes.len() <= page::LARGEST);
        arena.append(&made.bytes)?;
        let start = place.pc.align_down(PAGE_SIZE);
        for &(offset, code) in &made.gates {
            arena.link(start + offset.into(), place.is_transactional, code);
        }
        if let Some(listing) = listing {
            listing.add(place, code, &made, (arena.address(origin), origin));
        }

        let page = self.page(place);
        page.entries = vec![0; PAGE_SIZE as usize / 2];
        for &(offset, entry) in &made.entries {
            let packed = (entry.code - origin) << u8::BITS | entry.length as u32;
            page.entries[usize::from(offset / 2)] = packed;
        }
        (page.start, page.code, page.gates) = (start, origin, made.gates);
        (page.heat, page.translations) = (0, page.translations + 1);
        Ok(())
    }

    /// What is known of `place`'s page. One that has taken another's index starts cold, unless that
    /// was translated often: code that keeps changing is not worth it.
    fn page(&mut self, place: Place) -> &mut Page {
        if self.pages.len() <= place.index() {
            self.pages.resize_with(place.index() + 1, Default::default);
        }
        let page = &mut self.pages[place.index()][usize::from(place.is_transactional)];
        if page.name != place.page {
            *page = Page {
                name: place.page,
                translations: page.translations,
                ..Page::default()
            };
        }
        page
    }
}
