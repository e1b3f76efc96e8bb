//! What may enter a data filter, and what makes it leave again in `fast` mode.
//!
//! With caches, coherence does the second job: an entry goes when its line does. Without them,
//! entries span pages, and [`PageHolders`] finds the harts that must drop one when a transaction or
//! a reservation needs to see their accesses.

use super::Model;
use super::access::Part;
use super::acquire::Cached;
use super::step::Step;
use crate::config::{Config, Detection, Granularity};
use crate::event::Origin;
use crate::hart::{FilterEntry, Filters, Rights};
use crate::tm::{ByteSet, Demand, Standing, WORD};
use crate::types::{HartSet, Line, LineState, PAGE_SIZE, PhysAddr};

/// Pages that share a slot displace each other from a filter, and are dropped together.
const PAGE_SLOTS: usize = 4096;

/// The slot that a filter entry for the page of `at` names, when there are no caches.
pub fn page_slot(at: PhysAddr) -> u32 {
    (at.page() % PAGE_SLOTS as u64) as u32
}

/// The same for a transaction's entry, which spans a line.
pub fn line_slot(line: Line) -> u32 {
    (line.0 % PAGE_SLOTS as u64) as u32
}

/// For each slot, the harts that may have an entry for one of its pages.
pub struct PageHolders(Box<[Holders; PAGE_SLOTS]>);

#[derive(Clone, Copy, Default)]
struct Holders {
    any: HartSet,
    writers: HartSet,
}

impl Default for PageHolders {
    fn default() -> Self {
        Self(Box::new([Holders::default(); _]))
    }
}

impl Model {
    /// Empty filters of the shape that this model needs.
    pub(super) fn filters(&self, config: &Config) -> Filters {
        let line_size = config.cache.line_size;
        match self {
            Self::Timed(_) => {
                Filters::new(line_size, line_size, (config.l1.size / line_size) as usize)
            }
            Self::Fast(_) => Filters::new(PAGE_SIZE, line_size, PAGE_SLOTS),
        }
    }
}

impl Step<'_> {
    /// Lets the filter serve later accesses near `part`, as far as they would change nothing.
    #[inline(always)]
    pub fn enter_in_filter(&mut self, part: &Part, cached: Cached) {
        match self.machine.tm.buffers() {
            true => self.enter_beside_buffers(part, cached),
            false => self.enter::<false>(part, cached),
        }
    }

    /// Apart, so that the other designs' misses do not pay for it.
    #[inline(never)]
    fn enter_beside_buffers(&mut self, part: &Part, cached: Cached) {
        self.enter::<true>(part, cached);
    }

    #[inline(always)]
    fn enter<const BUFFERS: bool>(&mut self, part: &Part, cached: Cached) {
        let machine = &*self.machine;
        let every_access_counts = machine.detail || machine.explorer.is_some();
        // An entry for the log would outlast a change of the log registers.
        if !machine.config.sim.filter || every_access_counts || part.origin == Origin::Log {
            return;
        }
        let mut read = part.span_rights.contains(Rights::READ);
        let mut write = part.span_rights.contains(Rights::WRITE)
            && !machine.code.has_page(part.physical)
            && machine
                .tohost
                .is_none_or(|at| at.page() != part.physical.page());
        let transactional = part.origin == Origin::Transaction;
        let (mut copy, mut needs_modified) = (None, true);
        if BUFFERS {
            let rights = self.rights_beside_buffers(part);
            if rights.is_empty() {
                return;
            }
            read &= rights.contains(Rights::READ);
            write &= rights.contains(Rights::WRITE);
            copy = self.copy_for(part).copied();
            needs_modified =
                copy.is_none() || self.machine.config.tm.detection == Detection::Access;
        }
        let machine = &mut *self.machine;
        let tag = machine.tm.spot(part.address, part.line).tag;
        if machine.tm.has_barriers(self.id) && part.origin != Origin::Private {
            // Barriers go by line, and bind whatever access would use the entry next.
            let spans_a_line = transactional || matches!(machine.model, Model::Timed(_));
            let is_open = |write| {
                machine
                    .tm
                    .barrier(self.id, tag, write, Standing::Bound)
                    .is_none()
            };
            if !spans_a_line || !is_open(false) {
                return;
            }
            write = write && is_open(true);
        }

        let slot = match (&mut machine.model, cached) {
            // A hit must take no more than the instruction's own cycle.
            (Model::Timed(_), Some((slot, state))) if machine.config.l1.latency == 1 => {
                // A store that was given up can leave the line modified, yet still reserved.
                write = write
                    && (state == LineState::Modified || !needs_modified)
                    && !machine.reservations.is_held_by_others(self.id, part.line);
                if machine.nodes.are_shared() {
                    let (is_read, is_written) = machine.tm.marks_of_siblings(self.id, tag);
                    (read, write) = (read && !is_written, write && !is_read && !is_written);
                }
                slot.0
            }
            (Model::Timed(_), _) => return,
            // Its own marks keep others from the line.
            (Model::Fast(_), _) if transactional => line_slot(part.line),
            // The page may hold the claimed line, and a hit there would not settle the claim.
            (Model::Fast(_), _) if machine.tm.has_claim(self.id) => return,
            (Model::Fast(pages), _) => {
                let nobody_else = |harts: HartSet| harts.without(self.id).is_empty();
                read &= nobody_else(machine.tm.suspects(part.line, false));
                write &= nobody_else(machine.tm.suspects(part.line, true))
                    && nobody_else(machine.reservations.near(part.line));
                let slot = page_slot(part.physical);
                let holders = &mut pages.0[slot as usize];
                holders.any.insert(self.id);
                if write {
                    holders.writers.insert(self.id);
                }
                slot
            }
        };

        let line_size = machine.config.cache.line_size;
        let (start, mut physical) = (part.address.align_down(line_size), part.physical);
        if let Some(copy) = copy {
            physical = machine
                .ram
                .spare_address(copy.place + (part.address.0 - start.0));
        }
        let target = (machine.ram.host_address(physical)).wrapping_sub(part.address.0);
        let mut entry = FilterEntry::new(target, slot);
        if transactional && !(BUFFERS && part.is_moved) {
            let marks = &machine.tm.unit(self.id).transaction.marks;
            let own = marks.get(tag);
            let logged = marks.logged_among(own);
            read &= own.is_some_and(|marks| marks.is_read());
            write &= logged != 0;
            if let Some(copy) = copy {
                let words = (0..line_size).step_by(WORD as usize);
                for clean in words.filter(|&at| !copy.dirty.covers(ByteSet::of(at, WORD))) {
                    entry.hold_back(start + clean, WORD);
                }
            } else if write {
                let block = machine.config.log.granularity;
                let all = u64::MAX >> (u64::from(u64::BITS) - (line_size >> block.ilog2()));
                entry.hold_back_blocks(start, all & !logged, block);
            }
        }
        let (_, filter) = machine.harts[self.id.index()].filters.in_use();
        let span = filter.span();
        if !(machine.probes).cover_data(part.address.align_down(span), span) {
            filter.insert(part.address, entry, read, write);
            if write {
                machine.ram.expect_stores(physical);
            }
        }
    }

    /// Where the hardware holds the versions: the accesses near `part` that would abort nobody,
    /// leave no new trace, and find their data at one place.
    #[inline(never)]
    fn rights_beside_buffers(&mut self, part: &Part) -> Rights {
        let (standing, spot) = (self.standing(part), self.spot(part));
        let (machine, mut rights) = (&*self.machine, Rights::empty());
        let (tm, own) = (&machine.tm, &machine.tm.unit(self.id).transaction);
        let is_shut_out = match (part.origin, &machine.model) {
            (Origin::Transaction, _) => machine.config.tm.granularity == Granularity::Word,
            (Origin::Private, _) => false,
            (_, Model::Timed(_)) => self.copy_for(part).is_some(),
            (_, Model::Fast(_)) => !own.buffer.is_empty(),
        };
        let exempt = match part.origin {
            Origin::Private => HartSet::EMPTY,
            _ => HartSet::only(self.id),
        };
        for (right, write) in [(Rights::READ, false), (Rights::WRITE, true)] {
            let has_rival = self.demand(part, write, standing).is_some()
                && !tm.rivals(exempt, spot, Demand::of(write)).is_empty();
            let is_news = part.is_moved && !self.is_noted(part, write)
                || tm.stamps(self.id)
                    && part.origin != Origin::Private
                    && !tm.metadata.shows(spot.tag, write);
            rights.set(right, !is_shut_out && !has_rival && !is_news);
        }
        rights
    }

    /// The same as `enter_in_filter`, after log writes that may have displaced `part`'s line or its translation.
    pub fn enter_in_filter_after_logging(&mut self, part: &Part) {
        let cached = match &self.machine.model {
            Model::Timed(caches) => caches.find_data(self.node(), part.line),
            Model::Fast(_) => None,
        };
        if self.hart().remembers(part.address) {
            self.enter_in_filter(part, cached);
        }
    }

    /// Makes other harts' writes to `part`'s line miss their filters, and their reads too if
    /// `exclusive`. With caches, acquiring the line has done that, except to those that share them.
    #[inline]
    pub fn expose_to_others(&mut self, part: &Part, exclusive: bool) {
        let Model::Fast(pages) = &mut self.machine.model else {
            if self.machine.nodes.are_shared() {
                self.expose_to_siblings(part.line);
            }
            return;
        };
        let slot = page_slot(part.physical);
        let holders = &mut pages.0[slot as usize];
        let losers = if exclusive {
            holders.any
        } else {
            holders.writers
        }
        .without(self.id);
        for hart in losers.iter() {
            self.machine.harts[hart.index()].filters.forget_data(slot);
        }
        holders.any = holders.any & !losers;
        holders.writers = holders.writers & !losers;
    }

    #[inline(never)]
    fn expose_to_siblings(&mut self, line: Line) {
        let caches = self.machine.caches();
        if let Some((slot, _)) = caches.and_then(|caches| caches.find_data(self.node(), line)) {
            for sibling in self.machine.nodes.siblings(self.id).iter() {
                (self.machine.harts[sibling.index()].filters).forget_data(slot.0);
            }
        }
    }
}
