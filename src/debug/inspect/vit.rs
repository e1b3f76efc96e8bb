//! A virtualized transaction, as the kernel keeps it (`kernel-stub/tm/xtm/xtm.h`).

use super::kernel::{DEEPEST_TREE, Kernel, WORD};
use super::{LogRecord, View};
use crate::types::{PAGE_SIZE, VirtAddr};

/// The virtualization information table of one transaction.
pub struct Vit {
    /// In the order in which they were first touched.
    pub pages: Vec<VitPage>,
    /// Oldest first.
    pub compensations: Vec<LogRecord>,
    /// Its failed validations.
    pub losses: u64,
}

/// A page that a virtualized transaction has touched. The copies can be read at their addresses.
pub struct VitPage {
    pub address: VirtAddr,
    /// The level that first touched it.
    pub level: u64,
    pub private: VirtAddr,
    /// The page as the transaction found it, which validation compares with the original.
    pub base: VirtAddr,
    /// The level that each snapshot belongs to, and its address. Oldest first.
    pub snapshots: Vec<(u64, VirtAddr)>,
}

impl View<'_> {
    /// The thread's table, if it is in XTM. It is empty between a failed validation and the retry.
    pub fn vit(&self) -> Option<Vit> {
        let (kernel, xtm) = self.xtm()?;
        let (facts, levels) = (kernel.facts, kernel.levels(xtm));
        let entries = kernel.list(xtm + facts.xtm_entries, facts.entry_node);
        let first_touches = entries.filter(|&at| kernel.pointer(at + facts.entry_older).is_none());
        let page = |entry| kernel.vit_page(kernel.pointer(entry + facts.entry_page)?, &levels);
        let newest_first = kernel.chain(xtm + facts.xtm_compensation, facts.compensation_older);
        let compensation = |at| {
            Some(LogRecord::Compensation {
                function: VirtAddr(kernel.word(at + facts.compensation_function)?),
                argument: kernel.word(at + facts.compensation_argument)?,
            })
        };
        let mut compensations: Vec<_> = newest_first.filter_map(compensation).collect();
        compensations.reverse();
        Some(Vit {
            pages: first_touches.filter_map(page).collect(),
            compensations,
            losses: kernel.word(xtm + facts.xtm_losses)?,
        })
    }

    /// The pages that have left the thread's hardware transaction for private copies.
    pub fn moved_pages(&self) -> Vec<VirtAddr> {
        (self.transaction()).map_or(Vec::new(), |open| self.machine().moved_pages(open))
    }

    /// Where the thread's own copy of the byte at `address` is, if it has one.
    pub(super) fn private_copy(&self, address: VirtAddr) -> Option<VirtAddr> {
        let (kernel, page) = self.page_record(address)?;
        Some(kernel.pointer(page + kernel.facts.page_private)? + address.page_offset())
    }

    /// The page of `address`, if the thread has touched it in XTM.
    pub fn vit_page(&self, address: VirtAddr) -> Option<VitPage> {
        let (kernel, page) = self.page_record(address)?;
        kernel.vit_page(page, &kernel.levels(self.xtm()?.1))
    }

    /// Searches the kernel's digital tree for a `struct page`.
    fn page_record(&self, address: VirtAddr) -> Option<(Kernel<'_>, VirtAddr)> {
        let (kernel, xtm) = self.xtm()?;
        if (self.hart).is_some_and(|hart| self.sees_originals(kernel, hart)) {
            return None;
        }
        let (facts, wanted) = (kernel.facts, address.align_down(PAGE_SIZE));
        let mut page = kernel.pointer(xtm + facts.xtm_pages)?;
        for depth in 0..DEEPEST_TREE {
            if kernel.word(page + facts.page_address)? == wanted.0 {
                return Some((kernel, page));
            }
            let side = address.page() >> depth & 1;
            page = kernel.pointer(page + facts.page_children + WORD * side)?;
        }
        None
    }

    /// The thread's `struct xtm`.
    pub(super) fn xtm(&self) -> Option<(Kernel<'_>, VirtAddr)> {
        let kernel = self.kernel?;
        let xtm = kernel.pointer(self.record? + kernel.facts.thread_xtm)?;
        Some((kernel, xtm))
    }
}

impl Kernel<'_> {
    /// The places in the history at which the open levels began, outermost first.
    fn levels(self, xtm: VirtAddr) -> Vec<u64> {
        let facts = self.facts;
        let inward = self.chain(xtm + facts.xtm_level, facts.level_parent);
        let mut places: Vec<_> =
            (inward.filter_map(|at| self.word(at + facts.level_place))).collect();
        places.reverse();
        places
    }

    fn vit_page(self, page: VirtAddr, levels: &[u64]) -> Option<VitPage> {
        let facts = self.facts;
        let level = |entry| {
            let place = self.word(entry + facts.entry_place)?;
            Some(levels.partition_point(|&begun| begun <= place) as u64)
        };
        let entries: Vec<_> = (self.chain(page + facts.page_newest, facts.entry_older)).collect();
        let snapshot = |&entry| Some((level(entry)?, self.pointer(entry + facts.entry_snapshot)?));
        let private = self.pointer(page + facts.page_private)?;
        Some(VitPage {
            address: VirtAddr(self.word(page + facts.page_address)?),
            level: level(*entries.last()?)?,
            private,
            base: self.pointer(page + facts.page_original).unwrap_or(private),
            snapshots: entries.iter().rev().filter_map(snapshot).collect(),
        })
    }
}
