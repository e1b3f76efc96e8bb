//! Address translation: Sv39, with the A and D bits set by hardware and no ASIDs.

use bitflags::bitflags;
use serde::{Deserialize, Serialize};

use super::Hart;
use super::status::Status;
use super::trap::{Exception, Trap};
use crate::types::{PAGE_SIZE, PhysAddr, Privilege, VirtAddr};

pub const LEVELS: u32 = 3;
pub const INDEX_BITS: u32 = 9;
pub(super) const ADDRESS_BITS: u32 = PAGE_SIZE.ilog2() + LEVELS * INDEX_BITS;
const FRAME_BITS: u32 = 44;

/// What memory is accessed for. An AMO is a store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AccessKind {
    Fetch,
    Load,
    Store,
}

impl AccessKind {
    /// The right that it takes.
    pub fn right(self) -> Rights {
        match self {
            Self::Fetch => Rights::EXECUTE,
            Self::Load => Rights::READ,
            Self::Store => Rights::WRITE,
        }
    }

    /// Its trap where nothing answers, or PMP forbids it.
    pub fn access_fault(self, address: VirtAddr) -> Trap {
        match self {
            Self::Fetch => Exception::FetchAccessFault.at(address),
            Self::Load => Exception::LoadAccessFault.at(address),
            Self::Store => Exception::StoreAccessFault.at(address),
        }
    }

    fn page_fault(self, address: VirtAddr) -> Trap {
        match self {
            Self::Fetch => Exception::FetchPageFault.at(address),
            Self::Load => Exception::LoadPageFault.at(address),
            Self::Store => Exception::StorePageFault.at(address),
        }
    }
}

bitflags! {
    /// What may be done to memory, as PMP and, one bit higher, page tables encode it.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Rights: u8 {
        const READ = 1;
        const WRITE = 2;
        const EXECUTE = 4;
    }
}

/// All that the rights to a page depend on, beside its entry.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Context {
    pub privilege: Privilege,
    sum: bool,
    mxr: bool,
}

impl Context {
    /// That of fetches in `privilege`, on which SUM and MXR have no bearing.
    pub fn bare(privilege: Privilege) -> Self {
        Self {
            privilege,
            sum: false,
            mxr: false,
        }
    }
}

/// Where a virtual address leads.
#[derive(Clone, Copy, Debug)]
pub struct Translation {
    pub physical: PhysAddr,
    /// What the page allows with no further walk.
    pub rights: Rights,
    /// The page's U bit, unless paging is off.
    pub user_page: Option<bool>,
}

/// The root of the page tables, if paging is on.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Satp(u64);

impl Satp {
    const MODE_SHIFT: u32 = 60;
    const BARE: u64 = 0;
    const SV39: u64 = 8;

    pub fn bits(self) -> u64 {
        self.0
    }

    fn is_sv39(self) -> bool {
        self.0 >> Self::MODE_SHIFT == Self::SV39
    }

    fn root(self) -> PhysAddr {
        frame(self.0)
    }
}

/// A page-table entry.
#[derive(Clone, Copy)]
pub struct Pte(pub u64);

impl Pte {
    pub const SIZE: u64 = 8;
    const VALID: u64 = 1;
    const USER: u64 = 1 << 4;
    const ACCESSED: u64 = 1 << 6;
    pub const DIRTY: u64 = 1 << 7;
    const FRAME_SHIFT: u32 = 10;

    fn has(self, bits: u64) -> bool {
        self.0 & bits != 0
    }

    /// One that leads to the table in `frame`.
    pub fn of_table(frame: PhysAddr) -> Self {
        Self(frame.page() << Self::FRAME_SHIFT | Self::VALID)
    }

    /// One that shows `frame` to a program, as a page that has been written.
    pub fn of_user_page(frame: PhysAddr, mut rights: Rights) -> Self {
        if rights.contains(Rights::WRITE) {
            rights.insert(Rights::READ);
        }
        let used = Self::USER | Self::ACCESSED | Self::DIRTY;
        Self(Self::of_table(frame).0 | used | u64::from(rights.bits()) << 1)
    }

    pub fn is_valid(self) -> bool {
        self.has(Self::VALID)
    }

    /// Whether it leads to a table of the next level.
    pub fn is_table(self) -> bool {
        self.is_valid() && self.granted().is_empty()
    }

    pub fn frame(self) -> PhysAddr {
        frame(self.0 >> Self::FRAME_SHIFT)
    }

    fn granted(self) -> Rights {
        Rights::from_bits_truncate((self.0 >> 1) as u8)
    }

    pub fn is_well_formed(self) -> bool {
        let granted = self.granted();
        self.has(Self::VALID)
            && self.0 >> (Self::FRAME_SHIFT + FRAME_BITS) == 0
            && granted & (Rights::READ | Rights::WRITE) != Rights::WRITE
            && !(granted.is_empty() && self.has(Self::USER | Self::ACCESSED | Self::DIRTY))
    }

    /// Where this leaf of a 4 KiB page takes `address`.
    #[inline(always)]
    fn translation(self, address: VirtAddr, context: Context) -> Translation {
        Translation {
            physical: self.frame() + address.page_offset(),
            rights: self.rights(context),
            user_page: Some(self.has(Self::USER)),
        }
    }

    /// What this leaf allows in `context`. A clean page allows no write until a walk dirties it.
    fn rights(self, context: Context) -> Rights {
        let mut rights = self.granted();
        if context.mxr && rights.contains(Rights::EXECUTE) {
            rights.insert(Rights::READ);
        }
        if !self.has(Self::DIRTY) {
            rights.remove(Rights::WRITE);
        }
        match (context.privilege == Privilege::User, self.has(Self::USER)) {
            (true, true) | (false, false) => rights,
            (false, true) if context.sum => rights - Rights::EXECUTE,
            (true, false) | (false, true) => Rights::empty(),
        }
    }
}

/// The RAM that page tables lie in.
pub trait PageTables {
    /// The 64-bit entry at `at`, if that is RAM.
    fn read(&self, at: PhysAddr) -> Option<u64>;

    /// Replaces an entry that `read` gave.
    fn update(&mut self, at: PhysAddr, entry: u64);
}

impl Hart {
    /// Translates `address` for an access of `kind`. PMP is a separate question: [`Hart::pmp`].
    pub fn translate(
        &mut self,
        address: VirtAddr,
        kind: AccessKind,
        tables: &mut impl PageTables,
    ) -> Result<Translation, Trap> {
        match self.translate_cached(address, kind) {
            Some(found) => Ok(found),
            None => {
                Ok((self.walk(address, kind, tables)?).translation(address, self.context(kind)))
            }
        }
    }

    /// The same, if it takes no walk.
    #[inline(always)]
    pub fn translate_cached(&mut self, address: VirtAddr, kind: AccessKind) -> Option<Translation> {
        let context = self.context(kind);
        if !self.is_paged(context) {
            return Some(Translation {
                physical: PhysAddr(address.0),
                rights: Rights::all(),
                user_page: None,
            });
        }
        let found = self
            .tlbs
            .of(kind)
            .get(address)?
            .translation(address, context);
        found.rights.contains(kind.right()).then_some(found)
    }

    /// Translates a store to the log, through the micro-TLB. Also says whether that missed.
    pub fn translate_log(
        &mut self,
        address: VirtAddr,
        tables: &mut impl PageTables,
    ) -> Result<(PhysAddr, bool), Trap> {
        let (context, page) = (self.data_context, address.align_down(PAGE_SIZE));
        if let Some((cached_in, cached, frame)) = self.tlbs.log
            && (cached_in, cached) == (context, page)
        {
            return Ok((frame + address.page_offset(), false));
        }
        let found = self.translate(address, AccessKind::Store, tables)?;
        self.tlbs.log = Some((context, page, found.physical.align_down(PAGE_SIZE)));
        Ok((found.physical, true))
    }

    /// The root of the page tables, if its loads and stores use them.
    pub fn page_table(&self) -> Option<PhysAddr> {
        (self.is_paged(self.data_context)).then(|| self.csrs.satp.root())
    }

    /// Whether the data TLB still holds the translation of `address`, or none is needed.
    pub fn remembers(&mut self, address: VirtAddr) -> bool {
        !self.is_paged(self.data_context) || self.tlbs.of(AccessKind::Load).get(address).is_some()
    }

    /// What PMP lets an access of `kind` do to all `size` bytes at `at`.
    #[inline(always)]
    pub fn pmp(&self, at: PhysAddr, size: u64, kind: AccessKind) -> Rights {
        self.pmp.rights(at, size, self.context(kind).privilege)
    }

    /// Runs `sfence.vma`, for one address or for all.
    pub fn fence_translations(&mut self, address: Option<VirtAddr>) -> Result<(), Trap> {
        self.require_supervisor(Status::TVM)?;
        match address {
            Some(address) if !self.tlbs.may_be_superpage(address) => {
                self.tlbs.remove(address);
                self.filters.forget_page(address, AccessKind::Fetch);
                self.filters.forget_page(address, AccessKind::Load);
            }
            _ => self.flush_translations(),
        }
        Ok(())
    }

    pub(super) fn set_satp(&mut self, value: u64) {
        let mode = value >> Satp::MODE_SHIFT;
        // A write with a mode that the hart lacks has no effect.
        if matches!(mode, Satp::BARE | Satp::SV39) {
            self.csrs.satp = Satp(mode << Satp::MODE_SHIFT | frame(value).page());
            self.flush_translations();
        }
    }

    pub(super) fn find_data_context(&self) -> Context {
        let privilege = match self.privilege {
            Privilege::Machine if self.status.contains(Status::MPRV) => self.status.mpp(),
            privilege => privilege,
        };
        Context {
            privilege,
            sum: privilege == Privilege::Supervisor && self.status.contains(Status::SUM),
            mxr: self.status.contains(Status::MXR),
        }
    }

    #[inline]
    fn context(&self, kind: AccessKind) -> Context {
        match kind {
            AccessKind::Fetch => Context::bare(self.privilege),
            AccessKind::Load | AccessKind::Store => self.data_context,
        }
    }

    #[inline]
    fn is_paged(&self, context: Context) -> bool {
        self.csrs.satp.is_sv39() && context.privilege != Privilege::Machine
    }

    fn flush_translations(&mut self) {
        self.tlbs.flush();
        self.filters.flush();
    }

    /// Finds the leaf that allows this access, marks it used, and caches it.
    #[inline(never)]
    fn walk(
        &mut self,
        address: VirtAddr,
        kind: AccessKind,
        tables: &mut impl PageTables,
    ) -> Result<Pte, Trap> {
        let (page_fault, access_fault) = (kind.page_fault(address), kind.access_fault(address));
        if !matches!(address.0 as i64 >> (ADDRESS_BITS - 1), 0 | -1) {
            return Err(page_fault);
        }
        let mut table = self.csrs.satp.root();
        for level in (0..LEVELS).rev() {
            let pages_below = 1 << (level * INDEX_BITS);
            let at = table + address.page() / pages_below % (1 << INDEX_BITS) * Pte::SIZE;
            let allowed = self.pmp.rights(at, Pte::SIZE, Privilege::Supervisor);
            let entry = tables.read(at).filter(|_| allowed.contains(Rights::READ));
            let pte = Pte(entry.ok_or(access_fault)?);
            if !pte.is_well_formed() {
                return Err(page_fault);
            }
            if pte.granted().is_empty() {
                table = pte.frame();
                continue;
            }

            let dirty = if kind == AccessKind::Store {
                Pte::DIRTY
            } else {
                0
            };
            let used = Pte(pte.0 | Pte::ACCESSED | dirty);
            let is_aligned = pte.frame().page().is_multiple_of(pages_below);
            if !is_aligned || !used.rights(self.context(kind)).contains(kind.right()) {
                return Err(page_fault);
            }
            if used.0 != pte.0 {
                if !allowed.contains(Rights::WRITE) {
                    return Err(access_fault);
                }
                tables.update(at, used.0);
            }

            if level > 0 {
                self.tlbs.note_superpage(address);
            }
            let piece = Pte(used.0 | (address.page() % pages_below) << Pte::FRAME_SHIFT);
            if let Some(replaced) = self.tlbs.of(kind).insert(address, piece) {
                self.filters.forget_page(replaced, kind);
            }
            return Ok(piece);
        }
        Err(page_fault)
    }
}

/// The page whose number is in the low bits of `number`.
fn frame(number: u64) -> PhysAddr {
    PhysAddr(number % (1 << FRAME_BITS) * PAGE_SIZE)
}
