//! One loaded file, and the tables made from it. Each table is made when it is first needed.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use super::dwarf::Dwarf;
use super::entry::Entry;
use super::lines::Lines;
use super::outline::{Named, NamedKind, Outline, Scope};
use super::unwind::CallFrames;
use crate::elf::{Definition, Elf, ElfError, Symbols};
use crate::guest;
use crate::isa::{self, Inst};
use crate::types::VirtAddr;

/// How a file was loaded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// By the kernel stub.
    Program,
    KernelStub,
    Bare,
}

pub struct Image {
    pub role: Role,
    file: Vec<u8>,
    segments: Vec<Range<u64>>,
    /// Where it has instructions, in order, and where each stretch of them starts in the file.
    code: Vec<(Range<u64>, usize)>,
    symbols: OnceCell<Symbols>,
    definitions: OnceCell<BTreeMap<String, Vec<Definition>>>,
    info: OnceCell<Info>,
    variables: OnceCell<Vec<(u64, Entry, String)>>,
    call_frames: OnceCell<CallFrames>,
}

struct Info {
    dwarf: Rc<Dwarf>,
    tables: Vec<(OnceCell<Lines>, OnceCell<Outline>)>,
    /// The ranges of the units in order, each with its unit.
    ranges: Vec<(Range<u64>, usize)>,
}

/// A compilation unit: what was built from one source file.
#[derive(Clone, Copy)]
pub struct Unit<'a> {
    info: &'a Info,
    pub number: usize,
}

fn parse(file: &[u8], role: Role) -> Result<Elf<'_>, ElfError> {
    match role {
        Role::Program => Elf::program(file),
        Role::KernelStub | Role::Bare => Elf::executable(file),
    }
}

impl Image {
    /// `None` unless `file` is an ELF file that can be loaded.
    pub fn new(file: &[u8], role: Role) -> Option<Self> {
        let elf = parse(file, role).ok()?;
        let extent = |start: VirtAddr, size| start.0..start.0.saturating_add(size);
        let code = elf.code().into_iter().filter(|code| !code.bytes.is_empty());
        let code = code.map(|code| {
            let offset = code.bytes.as_ptr().addr() - file.as_ptr().addr();
            (extent(code.address, code.bytes.len() as u64), offset)
        });
        let mut code: Vec<_> = code.collect();
        code.sort_by_key(|(range, _)| range.start);
        Some(Self {
            role,
            file: file.to_vec(),
            segments: Vec::from_iter(elf.segments().map(|it| extent(it.address, it.size))),
            code,
            symbols: OnceCell::new(),
            definitions: OnceCell::new(),
            info: OnceCell::new(),
            variables: OnceCell::new(),
            call_frames: OnceCell::new(),
        })
    }

    fn elf(&self) -> Elf<'_> {
        parse(&self.file, self.role).expect("the same bytes were parsed before")
    }

    pub fn contains(&self, address: u64) -> bool {
        self.segments.iter().any(|range| range.contains(&address))
    }

    /// The instruction that the file has at `pc`, and the address of the next.
    pub fn instruction(&self, pc: u64) -> Option<(Inst, u64)> {
        let after = self.code.partition_point(|(range, _)| range.start <= pc);
        let (range, offset) = self.code[..after].last()?;
        let code = &self.file[*offset..][..(range.end - range.start) as usize];
        let rest = code.get((pc - range.start) as usize..)?;
        let length = isa::length(u16::from_le_bytes(*rest.first_chunk()?));
        let bytes = rest.get(..length as usize)?.iter().rev();
        let bits = bytes.fold(0, |bits, &byte| bits << u8::BITS | u32::from(byte));
        Some((isa::decode(bits), pc + length))
    }

    pub fn symbols(&self) -> &Symbols {
        self.symbols.get_or_init(|| self.elf().symbols())
    }

    /// The symbols by their names. Of those with one name, a global one is first.
    pub fn definitions(&self) -> &BTreeMap<String, Vec<Definition>> {
        self.definitions.get_or_init(|| {
            let mut by_name = BTreeMap::<_, Vec<Definition>>::new();
            for (name, definition) in self.symbols().definitions() {
                by_name.entry(name).or_default().push(definition);
            }
            for definitions in by_name.values_mut() {
                definitions.sort_by_key(|definition| definition.is_local);
            }
            by_name
        })
    }

    pub fn call_frames(&self) -> &CallFrames {
        self.call_frames
            .get_or_init(|| CallFrames::read(&self.elf()))
    }

    fn info(&self) -> &Info {
        self.info.get_or_init(|| {
            let code = self.code.iter().map(|(range, _)| range.clone()).collect();
            let dwarf = Rc::new(Dwarf::new(
                &self.elf(),
                code,
                guest::is_built_in(&self.file),
            ));
            let units = 0..dwarf.unit_count();
            let mut ranges = Vec::new();
            for root in units.clone().filter_map(|unit| Entry::root(&dwarf, unit)) {
                ranges.extend(root.ranges().into_iter().map(|it| (it, root.id().unit)));
            }
            ranges.sort_by_key(|(range, _)| range.start);
            Info {
                tables: units.map(|_| Default::default()).collect(),
                dwarf,
                ranges,
            }
        })
    }

    pub fn units(&self) -> impl Iterator<Item = Unit<'_>> + Clone {
        let info = self.info();
        (0..info.tables.len()).map(move |number| Unit { info, number })
    }

    /// The unit that has an instruction at `pc`.
    pub fn unit_at(&self, pc: u64) -> Option<Unit<'_>> {
        let info = self.info();
        let after = info.ranges.partition_point(|(range, _)| range.start <= pc);
        let &(ref range, number) = info.ranges[..after].last()?;
        range.contains(&pc).then_some(Unit { info, number })
    }

    /// The address, entry and name of each variable that has a fixed address, in order.
    pub fn variables(&self) -> &[(u64, Entry, String)] {
        self.variables.get_or_init(|| {
            let placed = |(unit, named): (Unit, &Named)| match named.kind {
                NamedKind::Variable { address } => Some((
                    address?,
                    Entry::at(unit.dwarf(), named.id)?,
                    named.name.clone(),
                )),
                _ => None,
            };
            let mut variables: Vec<_> = self.named().filter_map(placed).collect();
            variables.sort_by_key(|&(address, ..)| address);
            variables.dedup_by_key(|&mut (address, ..)| address);
            variables
        })
    }

    /// The variables, types and enumerators of all units.
    pub fn named(&self) -> impl Iterator<Item = (Unit<'_>, &Named)> {
        let units = self.units();
        units.flat_map(|unit| unit.outline().named.iter().map(move |named| (unit, named)))
    }

    /// The functions and inlined calls of all units.
    pub fn functions(&self) -> impl Iterator<Item = (Unit<'_>, &Scope)> {
        let units = self.units();
        units
            .flat_map(|unit| unit.outline().scopes.iter().map(move |scope| (unit, scope)))
            .filter(|(_, scope)| !scope.name.is_empty())
    }
}

impl<'a> Unit<'a> {
    pub fn dwarf(self) -> &'a Rc<Dwarf> {
        &self.info.dwarf
    }

    pub fn lines(self) -> &'a Lines {
        let (lines, _) = &self.info.tables[self.number];
        lines.get_or_init(|| Lines::read(self.dwarf(), self.number))
    }

    pub fn outline(self) -> &'a Outline {
        let (_, outline) = &self.info.tables[self.number];
        outline.get_or_init(|| Outline::read(self.dwarf(), self.number))
    }
}
