//! What the kernel stub's image says of itself (`kernel-stub/debug.h`).

use std::ops::Range;

use crate::driver::Simulation;
use crate::elf::Elf;
use crate::observe::activity::Software;
use crate::types::VirtAddr;

const WORD: usize = size_of::<u64>();
/// A fact is a name of this many bytes, and then a word.
const NAME_SIZE: usize = 32;

macro_rules! facts {
    ($($name:ident)*) => {
        /// Addresses of the kernel's variables, and offsets of fields as `structure_field`.
        pub(super) struct Facts {
            $(pub $name: u64,)*
        }

        impl Facts {
            fn read(section: &[u8]) -> Option<Self> {
                Some(Self { $($name: fact(section, stringify!($name))?,)* })
            }
        }
    };
}

facts! {
    direct_map logs_start logs_end
    root_table group_span pte_resident pte_busy pte_swapped pte_number_end
    frame_infos frame_size frame_used_groups
    unused_next unused_reserve freed_first freed_count freed_next_ticket freed_serving
    areas space_has_writer
    area_start area_end area_protection area_file area_offset area_left area_right
    program_operations bytes_operations file_operations file_bytes_start file_bytes_size
    list_first node_next
    harts hart_size hart_current hart_fp_version
    fp_save fp_load fp_replace sched_run tm_switch_in
    threads thread_regs thread_id thread_node thread_parked thread_is_blocked thread_xtm
    thread_fp_version thread_fp_regs thread_fcsr
    thread_logbase thread_logptr thread_logbound
    thread_stamp thread_status thread_ptsw thread_depth thread_escapes
    xtm_level xtm_compensation xtm_entries xtm_pages xtm_losses xtm_is_current
    xtm_rollback_target xtm_must_abort
    level_parent level_place
    entry_node entry_page entry_older entry_snapshot entry_place
    page_address page_children page_newest page_private page_original
    compensation_older compensation_function compensation_argument
}

fn fact(section: &[u8], name: &str) -> Option<u64> {
    section.chunks_exact(NAME_SIZE + WORD).find_map(|fact| {
        let (label, value) = fact.split_last_chunk()?;
        let label = label.split(|&byte| byte == 0).next()?;
        (label == name.as_bytes()).then(|| u64::from_le_bytes(*value))
    })
}

/// Where the kernel's assembly code keeps one of the program's registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kept {
    InItself,
    InThread,
    InSscratch,
    InSepc,
    InA0,
}

/// From `address` on, the registers that have a bit are kept there. The pc has that of x0.
struct Whereabouts {
    address: VirtAddr,
    kept: Kept,
    registers: u64,
}

impl Whereabouts {
    fn read(row: &[[u8; WORD]; 3]) -> Option<Self> {
        use Kept::*;
        let [address, place, registers] = row.map(u64::from_le_bytes);
        let places = [InItself, InThread, InSscratch, InSepc, InA0];
        Some(Self {
            address: VirtAddr(address),
            kept: *places.get(usize::try_from(place).ok()?)?,
            registers,
        })
    }
}

/// A kernel that has described itself.
pub(super) struct Description {
    pub facts: Facts,
    /// In the order of their addresses.
    whereabouts: Vec<Whereabouts>,
    /// The functions that move floating-point registers to or from a hart.
    pub moving_floats: Vec<Range<VirtAddr>>,
    /// Those that put a thread's transactional registers on a hart.
    pub switching_in: Vec<Range<VirtAddr>>,
}

impl Description {
    fn read(kernel: &Elf) -> Option<Self> {
        let facts = Facts::read(&kernel.section(".facts")?.1)?;
        let (_, section) = kernel.section(".whereabouts")?;
        let (words, _) = section.as_chunks();
        let rows = words.as_chunks().0.iter().map(Whereabouts::read);
        let mut whereabouts: Vec<_> = rows.collect::<Option<_>>()?;
        whereabouts.sort_by_key(|row| row.address);
        let symbols = kernel.symbols();
        let extents = |functions: &[u64]| -> Option<Vec<_>> {
            let extent = |&start| symbols.extent_of(VirtAddr(start));
            functions.iter().map(extent).collect()
        };
        Some(Self {
            moving_floats: extents(&[facts.fp_save, facts.fp_load, facts.fp_replace])?,
            switching_in: extents(&[facts.sched_run, facts.tm_switch_in])?,
            facts,
            whereabouts,
        })
    }

    /// Where the assembly code at `pc` keeps register `number`.
    pub fn kept(&self, number: u8, pc: VirtAddr) -> Option<Kept> {
        let so_far = self.whereabouts.partition_point(|row| row.address <= pc);
        let mut rows = self.whereabouts[..so_far].iter();
        Some(rows.rfind(|row| row.registers >> number & 1 != 0)?.kept)
    }
}

/// What the debugger knows of the kernel stub: nothing on the bare machine, or if it does not say.
pub struct Layout {
    pub(super) kernel: Option<Description>,
}

impl Layout {
    pub fn new(simulation: &Simulation) -> Self {
        let image = match simulation.software() {
            Software::Process => simulation.images().nth(1),
            Software::Bare => None,
        };
        let kernel = image.and_then(|image| Description::read(&Elf::parse(image).ok()?));
        Self { kernel }
    }
}
