//! Names for addresses, and addresses for names.
//!
//! Every name that leaves here is demangled and safe to print. That work is done on demand, since a
//! run shows a handful of a program's thousands of symbols.

use std::fmt;
use std::ops::Range;

use cpp_demangle::DemangleOptions;
use goblin::elf::section_header::{SHT_DYNSYM, SHT_SYMTAB};
use goblin::elf::sym::{STB_LOCAL, STT_FUNC, STT_GNU_IFUNC, STT_NOTYPE, STT_OBJECT, STT_TLS};
use goblin::elf::{Sym, Symtab};

use super::{Elf, LAYOUT, MAX_NAME, name_at};
use crate::text::printable;
use crate::types::VirtAddr;

/// The symbols of one file.
#[derive(Clone, Debug, Default)]
pub struct Symbols {
    names: Vec<u8>,
    all: Vec<Symbol>,
    /// The symbols that addresses are named after: in order, and without overlap.
    shown: Vec<Symbol>,
}

#[derive(Clone, Copy, Debug)]
struct Symbol {
    start: u64,
    end: u64,
    /// A label in assembly code has no size. It reaches to the next symbol in its section.
    is_label: bool,
    is_local: bool,
    kind: SymbolKind,
    name: usize,
}

/// What a symbol names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    Code,
    Data,
    /// Its value is not an address, but a distance from `tp`.
    ThreadLocal,
}

/// What a symbol stands for.
#[derive(Clone, Copy, Debug)]
pub struct Definition {
    pub kind: SymbolKind,
    pub value: u64,
    /// A label has none.
    pub size: Option<u64>,
    pub is_local: bool,
}

/// A place within a function or variable. It prints as `name` or `name+0x10`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    pub name: String,
    pub offset: u64,
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.offset {
            0 => f.write_str(&self.name),
            offset => write!(f, "{}+{offset:#x}", self.name),
        }
    }
}

impl Symbols {
    /// Reads the symbols of `elf`, or of one of its sections.
    pub(super) fn read(elf: &Elf, only_section: Option<usize>) -> Self {
        let of_type = |kind| {
            elf.sections
                .iter()
                .position(|section| section.sh_type == kind)
        };
        let Some(index) = of_type(SHT_SYMTAB).or_else(|| of_type(SHT_DYNSYM)) else {
            return Self::default();
        };
        let bytes = elf.section_bytes(index);
        let names = elf.section_bytes(elf.sections[index].sh_link as usize);
        let count = bytes.len() / Sym::size(LAYOUT.container);
        let table = Symtab::parse(bytes, 0, count, LAYOUT).unwrap_or_default();
        let all: Vec<Symbol> = table
            .iter()
            .filter(|sym| only_section.is_none_or(|section| sym.st_shndx == section))
            .filter(|sym| is_meant_for_people(name_at(names, sym.st_name)))
            .filter_map(|sym| Symbol::new(elf, &sym))
            .collect();
        Self {
            shown: choose_shown(all.clone(), names),
            all,
            names: names.to_vec(),
        }
    }

    /// The function or variable that holds `address`.
    pub fn locate(&self, address: VirtAddr) -> Option<Location> {
        let (start, name) = self.overlapping(address..address + 1).next()?;
        Some(Location {
            name,
            offset: address.0 - start.0,
        })
    }

    /// All of the function or variable that holds `address`.
    pub fn extent_of(&self, address: VirtAddr) -> Option<Range<VirtAddr>> {
        let first = self.shown.partition_point(|symbol| symbol.end <= address.0);
        let symbol = self
            .shown
            .get(first)
            .filter(|symbol| symbol.start <= address.0)?;
        Some(VirtAddr(symbol.start)..VirtAddr(symbol.end))
    }

    /// Where each function or variable that reaches into `range` begins, and its name.
    pub fn overlapping(&self, range: Range<VirtAddr>) -> impl Iterator<Item = (VirtAddr, String)> {
        let first = self
            .shown
            .partition_point(|symbol| symbol.end <= range.start.0);
        self.shown[first..]
            .iter()
            .take_while(move |symbol| symbol.start < range.end.0)
            .map(|symbol| {
                (
                    VirtAddr(symbol.start),
                    readable(name_at(&self.names, symbol.name)),
                )
            })
    }

    /// The address of the symbol that the linker knows as `name`. A global one wins.
    pub fn address_of(&self, name: &str) -> Option<VirtAddr> {
        let named = |symbol: &&Symbol| name_at(&self.names, symbol.name) == name.as_bytes();
        let symbol = self
            .all
            .iter()
            .filter(named)
            .filter(|symbol| symbol.kind != SymbolKind::ThreadLocal)
            .min_by_key(|symbol| symbol.is_local)?;
        Some(VirtAddr(symbol.start))
    }

    /// Every symbol, aliases too.
    pub fn definitions(&self) -> impl Iterator<Item = (String, Definition)> {
        self.all.iter().map(|symbol| {
            let definition = Definition {
                kind: symbol.kind,
                value: symbol.start,
                size: (!symbol.is_label).then(|| symbol.end - symbol.start),
                is_local: symbol.is_local,
            };
            (readable(name_at(&self.names, symbol.name)), definition)
        })
    }
}

impl Symbol {
    /// `None` unless `sym` names a place in memory.
    fn new(elf: &Elf, sym: &Sym) -> Option<Self> {
        let section = elf
            .sections
            .get(sym.st_shndx)
            .filter(|section| section.is_alloc())?;
        let (kind, bias) = match sym.st_type() {
            STT_TLS => (SymbolKind::ThreadLocal, 0),
            STT_FUNC | STT_GNU_IFUNC => (SymbolKind::Code, elf.bias),
            STT_NOTYPE if section.is_executable() => (SymbolKind::Code, elf.bias),
            STT_NOTYPE | STT_OBJECT => (SymbolKind::Data, elf.bias),
            _ => return None,
        };
        let end = match sym.st_size {
            0 if sym.st_value < section.sh_addr => sym.st_value,
            0 => section.sh_addr + section.sh_size,
            size => sym.st_value.checked_add(size)?,
        };
        Some(Self {
            start: sym.st_value.checked_add(bias)?,
            end: end.checked_add(bias)?,
            is_label: sym.st_size == 0,
            is_local: sym.st_bind() == STB_LOCAL,
            kind,
            name: sym.st_name,
        })
    }
}

/// Rules out the assembler's local labels, and its marks between code and data.
fn is_meant_for_people(name: &[u8]) -> bool {
    !name.is_empty() && !name.starts_with(b".L") && !name.starts_with(b"$")
}

/// Picks one symbol for each address: the outermost, and of aliases the plainest, which is `malloc`
/// and not `__libc_malloc`.
fn choose_shown(mut symbols: Vec<Symbol>, names: &[u8]) -> Vec<Symbol> {
    symbols.retain(|symbol| symbol.start < symbol.end && symbol.kind != SymbolKind::ThreadLocal);
    symbols.sort_by_cached_key(|symbol| {
        let name = name_at(names, symbol.name);
        let underscores = name.iter().take_while(|&&byte| byte == b'_').count();
        (
            symbol.start,
            symbol.is_label,
            underscores,
            symbol.is_local,
            name.len(),
            name,
        )
    });
    let mut shown: Vec<Symbol> = Vec::new();
    for symbol in symbols {
        match shown.last_mut() {
            Some(last) if last.is_label && last.start < symbol.start => {
                last.end = last.end.min(symbol.start);
                shown.push(symbol);
            }
            Some(last) if symbol.start < last.end => {}
            _ => shown.push(symbol),
        }
    }
    shown
}

fn readable(name: &[u8]) -> String {
    let demangled = demangle(name);
    printable(&demangled.unwrap_or_else(|| String::from_utf8_lossy(name).into_owned()))
}

/// A C++ name as its author wrote it, less the parameters.
fn demangle(name: &[u8]) -> Option<String> {
    // The demangler also takes bare types, and would turn a C variable `i` into `int`.
    if !name.starts_with(b"_Z") {
        return None;
    }
    let options = DemangleOptions::new().no_params().no_return_type();
    let mut text = Bounded(String::new());
    let symbol = cpp_demangle::Symbol::new(name).ok()?;
    symbol.structured_demangle(&mut text, &options).ok()?;
    Some(text.0)
}

/// Refuses to grow long: back references let a short mangled name expand without limit.
struct Bounded(String);

impl fmt::Write for Bounded {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.push_str(text);
        if self.0.len() > MAX_NAME {
            Err(fmt::Error)
        } else {
            Ok(())
        }
    }
}
