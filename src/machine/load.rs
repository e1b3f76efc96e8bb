//! Lays out RAM for a boot: firmware, image, initial RAM disk and device tree.
//!
//! Things go where QEMU's `virt` board puts them, as far as firmware depends on that. Nothing
//! overlaps, and all of it lies in RAM. `docs/board.md` has the layout.

#[cfg(test)]
mod tests;

use std::fmt;
use std::ops::Range;

use thiserror::Error;

use crate::board::device_tree::DeviceTree;
use crate::config::{Config, Size};
use crate::elf::{self, Elf, ElfError};
use crate::types::{PAGE_SIZE, PhysAddr, Privilege, RAM_BASE};

/// A kernel follows its firmware on a boundary of this size, so that it can map itself with
/// megapages.
const MEGAPAGE: u64 = 2 << 20;

/// The initial RAM disk lies half of RAM past the image's entry, but at most this far.
const INITRD_DISTANCE: u64 = 128 << 20;

/// Firmware edits the device tree in place, and it grows.
const DEVICE_TREE_SLACK: u64 = 32 << 10;

/// The device tree ends below this address, since some firmware keeps its address in 32 bits.
const DEVICE_TREE_LIMIT: u64 = 3 << 30;

/// The first two words of OpenSBI's `fw_dynamic_info`.
const FIRMWARE_INFO_MAGIC: u64 = u32::from_le_bytes(*b"OSBI") as u64;
const FIRMWARE_INFO_VERSION: u64 = 2;
const FIRMWARE_INFO_WORDS: usize = 6;

/// The files to boot from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Images<'a> {
    /// An ELF file, or else raw bytes.
    pub image: &'a [u8],
    /// Firmware that runs first, and starts the image in supervisor mode.
    pub bios: Option<&'a [u8]>,
    pub initrd: Option<&'a [u8]>,
    /// The kernel's command line.
    pub append: Option<&'a str>,
}

/// The machine at reset. Every hart starts at `entry`, in machine mode, with its id in `a0`.
#[derive(Debug)]
pub struct Boot {
    /// What RAM holds, other than zeros.
    pub contents: Vec<(PhysAddr, Vec<u8>)>,
    pub entry: PhysAddr,
    /// The address of the device tree.
    pub a1: u64,
    /// The address of the firmware's `fw_dynamic_info`, or 0 without firmware.
    pub a2: u64,
    pub tohost: Option<PhysAddr>,
}

/// One of the things that share RAM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Firmware,
    Image,
    Initrd,
    DeviceTree,
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Firmware => "the firmware",
            Self::Image => "the image",
            Self::Initrd => "the initial RAM disk",
            Self::DeviceTree => "the device tree",
        })
    }
}

/// Why the files cannot be booted.
#[derive(Debug, Error, PartialEq, Eq)]
pub enum LoadError {
    #[error("{}{}", if *.0 == Part::Firmware { "its firmware: " } else { "" }, .1)]
    BadFile(Part, ElfError),
    #[error(
        "{part} is linked at {address}, outside RAM; link it at {RAM_BASE} \
         (-static -Wl,-Ttext={RAM_BASE}), or use `rvtm run` if it is a Linux program"
    )]
    OutsideRam { part: Part, address: PhysAddr },
    #[error(
        "{part} does not fit in {} of RAM; raise it with --set memory.size=SIZE",
        Size(*.memory)
    )]
    TooLarge { part: Part, memory: u64 },
    #[error(
        "{part} overlaps {other} at {address}; link it elsewhere (an image that follows firmware \
         usually lies at {})",
        RAM_BASE + MEGAPAGE
    )]
    Overlap {
        part: Part,
        other: Part,
        address: PhysAddr,
    },
    #[error("the command line cannot go in the device tree, so leave out any NUL character")]
    CommandLine(#[from] vm_fdt::Error),
}

impl Boot {
    /// Places `images` in the RAM of the machine that `config` describes.
    pub fn new(images: &Images, config: &Config) -> Result<Self, LoadError> {
        let mut layout = Layout {
            memory: config.memory.size,
            claims: Vec::new(),
            contents: Vec::new(),
        };
        let firmware = images
            .bios
            .map(|bios| layout.load(Part::Firmware, bios))
            .transpose()?;
        let image = layout.load(Part::Image, images.image)?;
        let initrd = images
            .initrd
            .map(|initrd| layout.load_initrd(initrd, image.entry))
            .transpose()?;
        let tree = DeviceTree {
            harts: config.harts as u32,
            memory_size: config.memory.size,
            bootargs: images.append,
            initrd,
        };
        let (a1, info) = layout.load_device_tree(tree.flatten()?)?;
        if firmware.is_some() {
            layout.contents.push((info, firmware_info(image.entry)));
        }
        Ok(Self {
            contents: layout.contents,
            entry: firmware.unwrap_or(image).entry,
            a1: a1.0,
            a2: firmware.map_or(0, |_| info.0),
            tohost: image
                .tohost
                .or(firmware.and_then(|firmware| firmware.tohost)),
        })
    }
}

/// What the loader learns from a program.
#[derive(Clone, Copy)]
struct Loaded {
    entry: PhysAddr,
    tohost: Option<PhysAddr>,
}

/// RAM, as it fills.
struct Layout {
    memory: u64,
    claims: Vec<(Part, Range<PhysAddr>)>,
    contents: Vec<(PhysAddr, Vec<u8>)>,
}

impl Layout {
    /// Loads an ELF file where it says, and anything else after what is there already.
    fn load(&mut self, part: Part, bytes: &[u8]) -> Result<Loaded, LoadError> {
        if bytes.is_empty() || elf::has_magic(bytes) {
            return self.load_elf(part, bytes);
        }
        let entry = self.first_free(MEGAPAGE);
        self.place(part, entry, bytes, bytes.len() as u64)?;
        Ok(Loaded {
            entry,
            tohost: None,
        })
    }

    fn load_elf(&mut self, part: Part, bytes: &[u8]) -> Result<Loaded, LoadError> {
        let elf = Elf::executable(bytes).map_err(|error| LoadError::BadFile(part, error))?;
        for segment in elf.segments() {
            let below_ram = RAM_BASE
                .0
                .saturating_sub(segment.physical.0)
                .min(segment.size);
            let skip = if elf.is_only_headers(&segment, below_ram) {
                below_ram
            } else {
                0
            };
            if skip < segment.size {
                let bytes = segment.bytes.get(skip as usize..).unwrap_or_default();
                self.place(part, segment.physical + skip, bytes, segment.size - skip)?;
            }
        }
        // A kernel that is linked high gives its entry as either kind of address.
        let entry = elf
            .to_physical(elf.entry())
            .unwrap_or(PhysAddr(elf.entry().0));
        if !self.holds(part, entry, 2) {
            return Err(LoadError::BadFile(
                part,
                ElfError::EntryOutside(elf.entry()),
            ));
        }
        let tohost = elf
            .symbols()
            .address_of("tohost")
            .and_then(|at| elf.to_physical(at));
        Ok(Loaded {
            entry,
            tohost: tohost.filter(|&at| self.holds(part, at, 8)),
        })
    }

    /// Puts it well clear of the kernel, which may be larger than its file.
    fn load_initrd(
        &mut self,
        bytes: &[u8],
        kernel: PhysAddr,
    ) -> Result<Range<PhysAddr>, LoadError> {
        let clear = (kernel + INITRD_DISTANCE.min(self.memory / 2)).align_down(PAGE_SIZE);
        let start = clear.max(self.first_free(PAGE_SIZE));
        self.place(Part::Initrd, start, bytes, bytes.len() as u64)?;
        Ok(start..start + bytes.len() as u64)
    }

    /// Puts the tree as high as it may go. Returns its address, and that of room above it for the
    /// firmware's information.
    fn load_device_tree(&mut self, tree: Vec<u8>) -> Result<(PhysAddr, PhysAddr), LoadError> {
        let size = (tree.len() as u64 + DEVICE_TREE_SLACK).next_multiple_of(PAGE_SIZE);
        let end = RAM_BASE.0 + self.memory;
        let start = [end.min(DEVICE_TREE_LIMIT), end]
            .into_iter()
            .map(|top| PhysAddr(top.saturating_sub(size)))
            .find(|&start| start >= RAM_BASE && self.occupant(start..start + size).is_none())
            .ok_or(LoadError::TooLarge {
                part: Part::DeviceTree,
                memory: self.memory,
            })?;
        self.contents.push((start, tree));
        Ok((start, start + (size - 8 * FIRMWARE_INFO_WORDS as u64)))
    }

    /// Claims `size` bytes at `start`, of which `bytes` are the first.
    fn place(
        &mut self,
        part: Part,
        start: PhysAddr,
        bytes: &[u8],
        size: u64,
    ) -> Result<(), LoadError> {
        let Some(offset) = start.0.checked_sub(RAM_BASE.0) else {
            return Err(LoadError::OutsideRam {
                part,
                address: start,
            });
        };
        if offset.saturating_add(size) > self.memory {
            return Err(match part {
                Part::Firmware | Part::Image if offset > self.memory => LoadError::OutsideRam {
                    part,
                    address: start,
                },
                _ => LoadError::TooLarge {
                    part,
                    memory: self.memory,
                },
            });
        }
        if let Some((other, address)) = self.occupant(start..start + size) {
            return Err(LoadError::Overlap {
                part,
                other,
                address,
            });
        }
        self.claims.push((part, start..start + size));
        self.contents.push((start, bytes.to_vec()));
        Ok(())
    }

    /// What already lies in `range`, and from where.
    fn occupant(&self, range: Range<PhysAddr>) -> Option<(Part, PhysAddr)> {
        self.claims.iter().find_map(|(part, claim)| {
            let start = claim.start.max(range.start);
            (start < claim.end.min(range.end)).then_some((*part, start))
        })
    }

    fn holds(&self, part: Part, at: PhysAddr, size: u64) -> bool {
        let within = |claim: &Range<PhysAddr>| claim.contains(&at) && at + size <= claim.end;
        self.claims
            .iter()
            .any(|(owner, claim)| *owner == part && within(claim))
    }

    fn first_free(&self, alignment: u64) -> PhysAddr {
        let end = self.claims.iter().map(|(_, claim)| claim.end).max();
        PhysAddr(end.unwrap_or(RAM_BASE).0.next_multiple_of(alignment))
    }
}

/// Tells OpenSBI's `fw_dynamic` to start `next` in supervisor mode.
fn firmware_info(next: PhysAddr) -> Vec<u8> {
    let (mode, options, boot_hart) = (Privilege::Supervisor as u64, 0, 0);
    let words: [u64; FIRMWARE_INFO_WORDS] = [
        FIRMWARE_INFO_MAGIC,
        FIRMWARE_INFO_VERSION,
        next.0,
        mode,
        options,
        boot_hart,
    ];
    words.into_iter().flat_map(u64::to_le_bytes).collect()
}
