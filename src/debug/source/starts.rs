//! Where in a unit's code its lines and functions begin.

use rustc_hash::FxHashSet;

use super::entry::Entry;
use super::files::SourceFile;
use super::image::Unit;
use super::lines::Row;
use super::outline::Scope;
use super::position::Reading;

/// An address at which the program comes to a line.
pub struct Start {
    address: u64,
    pub line: u32,
    column: u32,
}

impl Unit<'_> {
    /// Where the program comes to each line of `file`.
    pub fn starts_in(self, file: &SourceFile) -> Vec<Start> {
        let is_here = |row: &Row| self.dwarf().file(self.number, row.file).as_ref() == Some(file);
        let statements = self.lines().all().iter().filter(|row| row.is_statement);
        let mut starts = Vec::new();
        let mut previous: Option<&Row> = None;
        for row in statements {
            // A macro is many statements with one line and column.
            let goes_on = previous.is_some_and(|previous| {
                let function = |row: &Row| Some(self.outline().scopes_at(row.address).first()?.id);
                (previous.file, previous.line) == (row.file, row.line)
                    && function(previous) == function(row)
            });
            if is_here(row) && !goes_on {
                let (address, line, column) = (row.address, row.line, row.column);
                starts.push(Start {
                    address,
                    line,
                    column,
                });
            }
            previous = Some(row);
        }
        for call in self.outline().scopes.iter().filter_map(Scope::call) {
            if let Some(from) = &call.from
                && from.file == *file
            {
                // Any row of the line has a lower column, and so is preferred.
                let (address, line, column) = (call.entry, from.line, u32::MAX);
                starts.push(Start {
                    address,
                    line,
                    column,
                });
            }
        }
        starts
    }

    /// Those of the starts of one line at which it begins, and is not only returned to.
    pub fn first_of(self, mut starts: Vec<Start>) -> Vec<u64> {
        if self.lines().marks_statements {
            // An optimizer may have copied the statement, and any copy may be the one that runs.
            let column = starts.iter().map(|start| start.column).min();
            starts.retain(|start| Some(start.column) == column);
        } else {
            starts.sort_by_key(|start| start.address);
            let mut seen = FxHashSet::default();
            starts.retain(|start| {
                let levels = self.levels(start.address, Reading::Stop);
                let function = levels.last().and_then(|level| level.function());
                function.is_none_or(|function| seen.insert(function.id))
            });
        }
        let stop = |start: Start| match self.outline().scopes_at(start.address).first() {
            Some(function) if function.ranges[0].start == start.address => {
                self.after_prologue(function)
            }
            _ => start.address,
        };
        starts.into_iter().map(stop).collect()
    }

    /// The first address at which a function's parameters are where its description says.
    pub fn after_prologue(self, function: &Scope) -> u64 {
        let entry = function.ranges[0].start;
        let rows = self.lines().within(function.ranges[0].clone());
        if let Some(marked) = rows.iter().find(|row| row.ends_prologue) {
            return marked.address;
        }
        // Optimized code describes its parameters from the start, and assembly has none.
        if self.lines().marks_statements || self.is_assembly() {
            return entry;
        }
        let mut later = rows.iter().filter(|row| row.address > entry);
        later.next().map_or(entry, |row| row.address)
    }

    fn is_assembly(self) -> bool {
        let root = Entry::root(self.dwarf(), self.number);
        root.and_then(|root| root.language()) == Some(gimli::DW_LANG_Mips_Assembler)
    }

    /// The entry of an inlined call, and of the copies that an optimizer made of it afterwards.
    pub fn copies_of_entry(self, callee: &Scope, entry: u64) -> impl Iterator<Item = u64> {
        let is_callees = |row: &&Row| {
            let lines = self.line_of(row).zip(callee.declared_at.as_ref());
            lines.is_some_and(|(it, start)| it.file == start.file && it.line >= start.line)
        };
        let place = |row: &Row| (row.file, row.line, row.column);
        let first = self.lines().statements_at(entry).filter(is_callees);
        let first = first
            .map(place)
            .min()
            .filter(|_| self.lines().marks_statements);
        let function = self.outline().scopes_at(entry).first().copied();
        let ranges = function.into_iter().flat_map(|function| &function.ranges);
        let rows = ranges.flat_map(move |range| self.lines().within(range.clone()));
        let copies = rows.filter(move |row| row.is_statement && Some(place(row)) == first);
        copies.map(|row| row.address).chain([entry])
    }
}
