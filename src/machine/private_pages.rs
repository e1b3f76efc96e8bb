//! The hardware's part of XTM-g and XTM-e (Chung 2006): a transaction that is partly in the cache,
//! and partly on private pages that the kernel has given it.
//!
//! A second page table lists those pages, by entries with the OV bit. The transaction's accesses to
//! them leave no marks, so their lines come and go freely. XTM-e notes them in the ELB.

use super::Machine;
use super::access::Part;
use super::step::{Step, Stop};
use crate::config::Overflow;
use crate::hart::{AccessKind, Exception, INDEX_BITS, LEVELS, Pte, Trap};
use crate::tm::{Tag, Transaction};
use crate::types::{PAGE_SIZE, PhysAddr, VirtAddr};

const OV: u64 = 1 << 8;

impl Machine {
    /// Where `transaction` has `address`, if that is on a private page.
    pub fn private_address(
        &self,
        transaction: &Transaction,
        address: VirtAddr,
    ) -> Option<PhysAddr> {
        let mut pte = Pte::of_table(transaction.spill.root?);
        for offset in Pte::offsets(address) {
            pte = self.private_entry(pte.frame() + offset)?;
        }
        (pte.0 & OV != 0 && self.ram.contains(pte.frame(), PAGE_SIZE))
            .then(|| pte.frame() + address.page_offset())
    }

    fn private_entry(&self, at: PhysAddr) -> Option<Pte> {
        let entry = self.ram.read(at, Pte::SIZE);
        entry.map(Pte).filter(|pte| pte.is_well_formed())
    }

    /// The pages that `transaction` has moved, in the order of their addresses.
    pub fn moved_pages(&self, transaction: &Transaction) -> Vec<VirtAddr> {
        // A table that the guest has made circular lists more pages than RAM has.
        let most = (self.config.memory.size / PAGE_SIZE) as usize;
        let mut tables = Vec::from_iter(transaction.spill.root.map(|root| (0, root)));
        for _ in 0..LEVELS {
            let entries = |(prefix, table): (u64, PhysAddr)| {
                (0..1 << INDEX_BITS).filter_map(move |index| {
                    let pte = self.private_entry(table + index * Pte::SIZE)?;
                    Some((prefix << INDEX_BITS | index, pte.frame()))
                })
            };
            tables = tables.into_iter().flat_map(entries).take(most).collect();
        }
        let pages = tables
            .into_iter()
            .map(|(page, _)| VirtAddr(page * PAGE_SIZE));
        pages.collect()
    }
}

impl Step<'_> {
    /// Where the running transaction has `address`, if that is on a private page.
    #[cold]
    pub fn moved_address(&self, address: VirtAddr) -> Option<PhysAddr> {
        let transaction = &self.machine.tm.unit(self.id).transaction;
        self.machine.private_address(transaction, address)
    }

    /// Notes an access to a private page in the ELB, or traps to have that emptied.
    pub fn note_private_use(&mut self, part: &Part, write: bool) -> Result<(), Stop> {
        let config = &self.machine.config;
        let (line, room) = (
            part.address.align_down(config.cache.line_size),
            config.xtm.elb_entries,
        );
        if config.tm.overflow == Overflow::Lines {
            let noted = self.transaction().spill.note_in_elb(line, write, room);
            noted.ok_or(Trap::Exception(Exception::Overflow, 0))?;
        }
        Ok(())
    }

    /// Whether the access to a private page that `part` stands for would change nothing in the ELB.
    pub fn is_noted(&self, part: &Part, write: bool) -> bool {
        let (config, spill) = (
            &self.machine.config,
            &self.machine.tm.unit(self.id).transaction.spill,
        );
        config.tm.overflow != Overflow::Lines
            || spill.elb_shows(part.address.align_down(config.cache.line_size), write)
    }

    /// `xmove`: takes the page of `address` out of the hardware's sets, and writes what the
    /// transaction has stored there to the page `private`. Fails if either is not there.
    pub fn move_page(&mut self, address: VirtAddr, private: PhysAddr) -> Option<()> {
        let (page, private) = (address.align_down(PAGE_SIZE), private.align_down(PAGE_SIZE));
        let frame = self.translate(page, AccessKind::Load).ok()?.physical;
        self.machine.ram.slice(private, PAGE_SIZE)?;
        let line_size = self.machine.config.cache.line_size;
        for offset in (0..PAGE_SIZE).step_by(line_size as usize) {
            let line = Tag(self.machine.line_of(frame + offset).0);
            if self.transaction().marks.get(line).is_none() {
                continue;
            }
            let copy = self.transaction().buffer.get(line).copied();
            for (place, run) in copy
                .iter()
                .flat_map(|it| it.dirty.runs().map(|run| (it.place, run)))
            {
                let (at, size) = (private + (offset + run.start), run.end - run.start);
                self.machine
                    .ram
                    .copy_from_spare(place + run.start, at, size);
                self.wrote_directly(at, size);
            }
            if self.machine.config.tm.overflow == Overflow::Lines {
                (self.transaction().spill).note_in_elb(page + offset, copy.is_some(), u64::MAX);
            }
            self.machine.tm.give_up(self.id, line);
            self.latency += 1;
        }
        self.hart().filters.flush_transaction();
        Some(())
    }
}
