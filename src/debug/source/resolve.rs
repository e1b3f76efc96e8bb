//! From the name of a function or line to the addresses where a breakpoint on it goes.
//!
//! A name is the user's program's if that has it, and else the kernel's.

use super::files::{FileLine, SourceFile};
use super::image::{Image, Unit};
use super::outline::Scope;
use super::position::{Reading, shown};
use super::{Source, SourceError, SourceLine, Target, is_called};
use crate::elf::SymbolKind;
use crate::isa::Opcode;
use crate::text::nearest;
use crate::types::VirtAddr;

/// A location as people write it.
enum Location<'a> {
    Address(&'a str),
    Line(&'a str, u32),
    Function(Option<&'a str>, &'a str),
}

impl<'a> Location<'a> {
    fn parse(text: &'a str) -> Result<Self, SourceError> {
        let text = text.trim();
        if let Some(expression) = text.strip_prefix('*') {
            return Ok(Self::Address(expression));
        }
        let is_number = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
        let parts = text
            .split_once(':')
            .filter(|(_, rest)| !rest.starts_with(':'));
        match parts.map(|(file, rest)| (file.trim(), rest.trim())) {
            Some((file, line)) if is_number(line) => match line.parse() {
                Ok(line) if line > 0 => Ok(Self::Line(file, line)),
                _ => Err(SourceError::NoLocation(text.into())),
            },
            Some((file, name)) if !name.is_empty() => Ok(Self::Function(Some(file), name)),
            None if !text.is_empty() && !is_number(text) => Ok(Self::Function(None, text)),
            _ => Err(SourceError::NoLocation(text.into())),
        }
    }
}

/// What an address is computed on when no thread is given.
struct NoTarget;

impl Target for NoTarget {
    fn register(&self, _: &str) -> Option<u64> {
        None
    }

    fn read(&self, _: VirtAddr, _: &mut [u8]) -> Option<()> {
        None
    }
}

impl Source {
    /// The addresses of `function`, `file:function`, `file:line` or `*address`. Never empty.
    pub fn resolve(&self, location: &str) -> Result<Vec<VirtAddr>, SourceError> {
        self.resolve_on(location, &NoTarget)
    }

    /// The same, where an address may also come from registers and memory.
    pub fn resolve_on(
        &self,
        location: &str,
        target: &dyn Target,
    ) -> Result<Vec<VirtAddr>, SourceError> {
        match Location::parse(location)? {
            Location::Address(expression) => {
                let address = self.evaluate(expression, target)?.as_address();
                Ok(vec![
                    address.ok_or(SourceError::NoLocation(location.into()))?,
                ])
            }
            Location::Line(name, line) => {
                let (mut addresses, files) = (Vec::new(), self.files_called(name)?);
                for file in &files {
                    addresses.extend(self.resolve_line(file, line).into_iter().flatten());
                }
                in_order(addresses).ok_or(SourceError::NoCode(files[0].clone(), line))
            }
            Location::Function(file, name) => {
                file.map(|file| self.files_called(file)).transpose()?;
                let mut images = self.images.iter();
                images
                    .find_map(|image| in_order(image.function_stops(file, name)))
                    .ok_or_else(|| self.no_function(name))
            }
        }
    }

    /// The addresses of a line, or of the next one that has code. Never empty.
    pub fn resolve_line(&self, file: &SourceFile, line: u32) -> Result<Vec<VirtAddr>, SourceError> {
        let mut images = self.images.iter();
        images
            .find_map(|image| in_order(image.line_stops(file, line)))
            .ok_or_else(|| SourceError::NoCode(file.clone(), line))
    }

    /// The line that `list` should show for a location, or for a global variable.
    pub fn find_line(&self, location: &str) -> Result<SourceLine, SourceError> {
        let defined_at = match Location::parse(location)? {
            Location::Address(_) => None,
            Location::Line(name, line) => {
                FileLine::new(self.files_called(name)?.remove(0), line.into())
            }
            Location::Function(file, name) => {
                let mut images = self.images.iter();
                images.find_map(|image| image.defined_at(file, name))
            }
        };
        match shown(defined_at, true) {
            Some(line) => Ok(line),
            None => (self.line_at(self.resolve(location)?[0]))
                .ok_or_else(|| SourceError::NoLines(location.trim().into())),
        }
    }

    /// Never empty.
    fn files_called(&self, name: &str) -> Result<Vec<SourceFile>, SourceError> {
        for image in self.images.iter() {
            let mut files = Vec::new();
            for file in image.files().filter(|file| file.is_called(name)) {
                if !files.contains(file) {
                    files.push(file.clone());
                }
            }
            if !files.is_empty() {
                return Ok(files);
            }
        }
        let files = self.images.iter().flat_map(Image::files);
        let names: Vec<String> = files.map(SourceFile::to_string).collect();
        Err(SourceError::NoFile {
            name: name.into(),
            nearest: nearest(name, names.iter().map(String::as_str)).map(String::from),
        })
    }

    fn no_function(&self, name: &str) -> SourceError {
        let names = self.images.iter().flat_map(Image::function_names);
        SourceError::NoFunction {
            name: name.into(),
            nearest: nearest(name, names.filter(|it| *it != name)).map(String::from),
        }
    }
}

fn in_order(addresses: impl IntoIterator<Item = VirtAddr>) -> Option<Vec<VirtAddr>> {
    let mut addresses = Vec::from_iter(addresses);
    addresses.sort();
    addresses.dedup();
    Some(addresses).filter(|addresses| !addresses.is_empty())
}

impl Image {
    pub(super) fn files(&self) -> impl Iterator<Item = &SourceFile> {
        let files = self
            .units()
            .flat_map(|unit| unit.dwarf().files(unit.number));
        files.flatten()
    }

    pub(super) fn function_names(&self) -> impl Iterator<Item = &str> {
        let symbols = self.definitions().iter();
        let symbols = symbols.filter(|(_, all)| all.iter().any(|it| it.kind == SymbolKind::Code));
        let described = self.functions().map(|(_, scope)| &scope.name);
        described
            .chain(symbols.map(|(name, _)| name))
            .map(String::as_str)
    }

    fn functions_called(
        &self,
        file: Option<&str>,
        name: &str,
    ) -> impl Iterator<Item = (Unit<'_>, &Scope)> {
        self.functions().filter(move |(_, scope)| {
            is_called(&scope.name, name) && is_in(scope.declared_at.as_ref(), file)
        })
    }

    fn defined_at(&self, file: Option<&str>, name: &str) -> Option<FileLine> {
        let mut functions = self.functions_called(file, name);
        let variables = self.variables().iter();
        let variables = variables.filter(|(.., full_name)| is_called(full_name, name));
        let mut lines = variables.filter_map(|(_, entry, _)| entry.declared_at());
        (functions.find_map(|(_, scope)| scope.declared_at.clone()))
            .or_else(|| lines.find(|line| is_in(Some(line), file)))
    }

    fn function_stops(&self, file: Option<&str>, name: &str) -> Vec<VirtAddr> {
        let mut stops = Vec::new();
        for (unit, scope) in self.functions_called(file, name) {
            match scope.call() {
                None => stops.push(unit.after_prologue(scope)),
                Some(call) => {
                    let entries = unit.copies_of_entry(scope, call.entry);
                    stops.extend(entries.map(|entry| self.inside_call(unit, scope, entry)));
                }
            }
        }
        if stops.is_empty() && file.is_none() {
            let symbols = self.definitions().iter();
            let symbols = symbols.filter(|(full_name, _)| is_called(full_name, name));
            let code = symbols.flat_map(|(_, all)| all);
            let code = code.filter(|symbol| symbol.kind == SymbolKind::Code);
            stops.extend(code.map(|symbol| symbol.value));
        }
        stops.into_iter().map(VirtAddr).collect()
    }

    /// A stop at the entry of an inlined call shows the caller's line. This looks for one that
    /// shows the callee's, before anything is stored and before the code branches.
    fn inside_call(&self, unit: Unit, callee: &Scope, entry: u64) -> u64 {
        const MAX_INSTRUCTIONS: usize = 8;
        let next = |&pc: &u64| {
            let (inst, next) = self.instruction(pc)?;
            let is_load = matches!(inst.op, Opcode::Ld | Opcode::Lw | Opcode::Lbu);
            let is_setup = matches!(
                inst.op,
                Opcode::Lui | Opcode::Auipc | Opcode::Addi | Opcode::Add
            );
            (is_load || is_setup).then_some(next)
        };
        let is_inside = |&pc: &u64| {
            let levels = unit.levels(pc, Reading::Stop);
            let mut functions = levels.iter().filter_map(|level| level.function());
            functions.any(|function| function.name == callee.name)
        };
        let mut run = std::iter::successors(Some(entry), next).take(MAX_INSTRUCTIONS);
        run.find(is_inside).unwrap_or(entry)
    }

    fn line_stops(&self, file: &SourceFile, line: u32) -> Vec<VirtAddr> {
        let units = self.units().filter(|unit| {
            let mut files = unit.dwarf().files(unit.number).iter().flatten();
            files.any(|known| known == file)
        });
        let starts: Vec<_> = units.map(|unit| (unit, unit.starts_in(file))).collect();
        let lines = starts.iter().flat_map(|(_, starts)| starts);
        let line = lines.map(|start| start.line).filter(|&it| it >= line).min();
        let mut stops = Vec::new();
        for (unit, mut starts) in starts {
            starts.retain(|start| Some(start.line) == line);
            stops.extend(unit.first_of(starts).into_iter().map(VirtAddr));
        }
        stops
    }
}

fn is_in(line: Option<&FileLine>, file: Option<&str>) -> bool {
    file.is_none_or(|name| line.is_some_and(|line| line.file.is_called(name)))
}
