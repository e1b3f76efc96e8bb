//! Where in the source an address is: in which inlined calls, and on which line of each.
//!
//! An artificial function, such as one of tm.h, is no call here. Its code is its caller's.

use super::SourceLine;
use super::files::FileLine;
use super::image::Unit;
use super::lines::Row;
use super::outline::Scope;

/// What an address stands for. In optimized code the two can differ.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// A stop there: the statement that is about to run.
    Stop,
    /// The instruction there: the line that it was compiled from.
    Instruction,
}

/// The real function at an address, or a call that was inlined into it.
#[derive(Default)]
pub struct Level<'a> {
    /// The function, and then its blocks around the address. Assembly may have none.
    pub scopes: Vec<&'a Scope>,
    pub line: Option<SourceLine>,
}

impl<'a> Level<'a> {
    pub fn function(&self) -> Option<&'a Scope> {
        self.scopes.first().copied()
    }

    fn is_artificial(&self) -> bool {
        let call = self.function().and_then(Scope::call);
        call.is_some_and(|call| call.is_artificial)
    }
}

impl<'a> Unit<'a> {
    pub fn line_of(self, row: &Row) -> Option<FileLine> {
        FileLine::new(self.dwarf().file(self.number, row.file)?, row.line.into())
    }

    /// The real function at `pc`, and then the inlined calls. Never empty.
    pub fn levels(self, pc: u64, reading: Reading) -> Vec<Level<'a>> {
        let scopes = self.outline().scopes_at(pc);
        let mut levels: Vec<Level> = Vec::new();
        // The outermost call that begins at `pc`. Without optimization, it may have no row.
        let mut entered = None;
        for scopes in scopes.chunk_by(|_, next| next.is_block()) {
            if let (Some(depth), Some(call)) = (levels.len().checked_sub(1), scopes[0].call()) {
                levels[depth].line = shown(call.from.clone(), false);
                if call.entry == pc && !levels[depth].is_artificial() {
                    entered = entered.or(call.from.clone().map(|from| (depth, from)));
                }
            }
            let (scopes, line) = (scopes.to_vec(), None);
            levels.push(Level { scopes, line });
        }
        if levels.is_empty() {
            levels.push(Level::default());
        }

        let row = self.lines().covering(pc);
        let starts = row.is_some_and(|row| row.address == pc && row.is_statement);
        let innermost = levels.len() - 1;
        // A row can outlast the artificial call that it began in. The rest is the call's line.
        let around_row = row.map_or(Vec::new(), |row| self.outline().scopes_at(row.address));
        let ended = (around_row.into_iter())
            .filter(|&scope| !scopes.iter().any(|&own| std::ptr::eq(own, scope)))
            .find_map(|scope| scope.call().filter(|call| call.is_artificial));
        let line = match ended {
            Some(call) => call.from.clone(),
            None => row.and_then(|row| self.line_of(row)),
        };
        levels[innermost].line = shown(line, starts);

        // The outermost statement wins, or `next` would miss each line that is an inlined call.
        let statements = self.lines().statements_at(pc).rev().filter_map(|row| {
            let line = self.line_of(row)?;
            let depth = owner(&levels, &line)?;
            (!levels[depth].is_artificial()).then_some((depth, line))
        });
        let statement = entered.into_iter().chain(statements);
        if let Some((depth, line)) = statement.min_by_key(|&(depth, _)| depth)
            && reading == Reading::Stop
        {
            levels.truncate(depth + 1);
            levels[depth].line = shown(Some(line), true);
        }

        levels.retain(|level| !level.is_artificial());
        for (depth, level) in (0..).zip(&mut levels) {
            if let Some(line) = &mut level.line {
                line.inline_depth = depth;
            }
        }
        levels
    }
}

/// The level whose function `line` is most likely in: the one that starts nearest above it.
fn owner(levels: &[Level], line: &FileLine) -> Option<usize> {
    let start = |(depth, level): (usize, &Level)| {
        let start = level.function()?.declared_at.as_ref()?;
        (start.file == line.file && start.line <= line.line).then_some((start.line, depth))
    };
    let (_, depth) = levels.iter().enumerate().filter_map(start).max()?;
    Some(depth)
}

pub fn shown(line: Option<FileLine>, starts_statement: bool) -> Option<SourceLine> {
    line.map(|FileLine { file, line }| SourceLine {
        file,
        line,
        starts_statement,
        inline_depth: 0,
    })
}
