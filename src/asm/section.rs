//! Sections as they fill: bytes of known length, fields in them that the link completes, and gaps
//! between them whose sizes the link decides.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::fault::{Fault, Result, Site, quoted};
use super::limits;
use super::link::Gap;
use super::symbols::Expr;
use crate::config::Size;
use crate::isa::Operand;

/// What a section holds, in the order of addresses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Class {
    Code,
    ReadOnly,
    ThreadData,
    ThreadZeros,
    Data,
    Zeros,
    /// Debug information and notes.
    Unloaded,
}

impl Class {
    pub fn has_bytes(self) -> bool {
        !matches!(self, Self::Zeros | Self::ThreadZeros)
    }

    pub fn is_thread_local(self) -> bool {
        matches!(self, Self::ThreadData | Self::ThreadZeros)
    }
}

/// The well-known names, each also with any `.suffix`, and the section of the program that they join.
const FAMILIES: &[(&str, &str, Class)] = &[
    (".text", ".text", Class::Code),
    (".init", ".init", Class::Code),
    (".fini", ".fini", Class::Code),
    (".rodata", ".rodata", Class::ReadOnly),
    (".srodata", ".rodata", Class::ReadOnly),
    (".tdata", ".tdata", Class::ThreadData),
    (".tbss", ".tbss", Class::ThreadZeros),
    (".data", ".data", Class::Data),
    (".sdata", ".data", Class::Data),
    (".init_array", ".init_array", Class::Data),
    (".fini_array", ".fini_array", Class::Data),
    (".got", ".got", Class::Data),
    (".bss", ".bss", Class::Zeros),
    (".sbss", ".bss", Class::Zeros),
];

/// The section of the program that `name` joins, and what it holds unless it says otherwise.
pub fn family(name: &str) -> Option<(&'static str, Class)> {
    let is_member = |prefix| {
        (name.strip_prefix(prefix))
            .is_some_and(|rest: &str| rest.is_empty() || rest.starts_with('.'))
    };
    let &(_, joined, class) = FAMILIES.iter().find(|(prefix, ..)| is_member(*prefix))?;
    Some((joined, class))
}

/// A position in a section.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Place {
    pub section: u32,
    /// The bytes before it, not counting gaps.
    pub offset: u32,
    /// The gaps before it.
    pub gaps: u32,
}

/// Bits that wait for a value.
pub struct Fixup {
    pub place: Place,
    pub field: Field,
    pub value: Expr,
    pub site: Site,
}

#[derive(Clone, Copy)]
pub enum Field {
    /// This many bytes.
    Data(usize),
    Operand(&'static Operand),
}

pub struct Section {
    pub name: Rc<str>,
    pub subsection: i64,
    pub class: Class,
    /// Whether its code may be written to.
    pub is_writable: bool,
    pub alignment: u64,
    /// Where it was first named.
    pub site: Site,
    /// Empty if its class has none.
    pub bytes: Vec<u8>,
    /// Not counting gaps.
    pub length: u32,
    pub gaps: Vec<Gap>,
    pub fixups: Vec<Fixup>,
    /// Where each instruction begins, and the statement that it comes from.
    pub instructions: Vec<(Place, Site)>,
}

#[derive(Default)]
pub struct Sections {
    pub all: Vec<Section>,
    pub current: u32,
    index: FxHashMap<(Rc<str>, i64), u32>,
    file_size: u64,
    memory_size: u64,
}

impl Sections {
    pub fn find(&self, name: &str, subsection: i64) -> Option<u32> {
        self.index.get(&(name.into(), subsection)).copied()
    }

    /// The section with this name, which is made with `class` if there is none.
    pub fn open(&mut self, name: &str, subsection: i64, class: Class, site: Site) -> u32 {
        let name = Rc::<str>::from(name);
        *self
            .index
            .entry((name.clone(), subsection))
            .or_insert_with(|| {
                self.all.push(Section {
                    name,
                    subsection,
                    class,
                    is_writable: false,
                    alignment: 1,
                    site,
                    bytes: Vec::new(),
                    length: 0,
                    gaps: Vec::new(),
                    fixups: Vec::new(),
                    instructions: Vec::new(),
                });
                self.all.len() as u32 - 1
            })
    }

    pub fn now(&mut self) -> &mut Section {
        &mut self.all[self.current as usize]
    }

    /// Where the next byte of the current section goes.
    pub fn place(&self) -> Place {
        self.end_of(self.current)
    }

    pub fn end_of(&self, number: u32) -> Place {
        let section = &self.all[number as usize];
        Place {
            section: number,
            offset: section.length,
            gaps: section.gaps.len() as u32,
        }
    }

    pub fn emit(&mut self, bytes: &[u8], site: Site) -> Result {
        self.repeat(bytes, 1, site)
    }

    /// Emits `pattern` `count` times.
    pub fn repeat(&mut self, pattern: &[u8], count: u64, site: Site) -> Result {
        let (size, has_bytes) = (
            count.saturating_mul(pattern.len() as u64),
            self.now().class.has_bytes(),
        );
        if size == 0 {
            return Ok(());
        }
        if pattern.iter().any(|&byte| byte != 0) {
            self.require_bytes(site)?;
        }
        self.memory_size = self.memory_size.saturating_add(size);
        self.file_size = self
            .file_size
            .saturating_add(if has_bytes { size } else { 0 });
        check_size(self.file_size, self.memory_size, site)?;
        let section = self.now();
        section.length += size as u32;
        match (has_bytes, count) {
            (false, _) => {}
            (true, 1) => section.bytes.extend_from_slice(pattern),
            (true, _) => section.bytes.append(&mut pattern.repeat(count as usize)),
        }
        Ok(())
    }

    /// Says that the bytes to be emitted next wait for `value`.
    pub fn fix_up(&mut self, field: Field, value: Expr, site: Site) -> Result {
        self.require_bytes(site)?;
        let place = self.place();
        self.now().fixups.push(Fixup {
            place,
            field,
            value,
            site,
        });
        Ok(())
    }

    pub fn require_bytes(&mut self, site: Site) -> Result {
        match self.now() {
            section if section.class.has_bytes() => Ok(()),
            section => Err(site.fault(format!(
                "{} holds only zeros; put `.data` or `.text` above this line",
                quoted(&section.name)
            ))),
        }
    }
}

pub fn check_size(in_file: u64, in_memory: u64, site: Site) -> std::result::Result<(), Fault> {
    let message = if in_file > limits::FILE_SIZE {
        let limit = Size(limits::FILE_SIZE);
        format!("code and data come to more than {limit}, which is the limit; put zeros in `.bss`")
    } else if in_memory > limits::MEMORY_SIZE {
        let limit = Size(limits::MEMORY_SIZE);
        format!("the program comes to more than {limit}, which is the limit; ask `mmap` for more")
    } else {
        return Ok(());
    };
    Err(site.fatal(message))
}
