//! From files to a stream of statements: includes, macros, repetitions and conditions.
//!
//! Whatever is expanded is paid for before it is read, so a runaway ends at a limit.

mod conditions;
mod cursor;
mod macros;
mod sources;
mod statement;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::fault::{Result, Site};
use super::limits;
use crate::config::Size;
use crate::text::grouped;
use conditions::Condition;
pub use cursor::{Cursor, is_name};
use macros::Macro;
pub use sources::Sources;
pub use statement::Statement;

/// What a run of statements comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    File,
    Macro,
    Repetition,
}

/// Statements that are being read.
struct Frame {
    origin: Origin,
    statements: Rc<[Statement]>,
    next: usize,
    rounds_left: u64,
    /// How many conditions were open at its start.
    conditions: usize,
}

/// Where the assembler is in the source.
#[derive(Default)]
pub struct Reader {
    frames: Vec<Frame>,
    conditions: Vec<Condition>,
    /// By their names in lower case.
    macros: FxHashMap<String, Rc<Macro>>,
    macros_used: u64,
    expanded_statements: u64,
    expanded_size: u64,
}

impl Reader {
    /// Starts on a file that nothing includes.
    pub fn start(&mut self, statements: Rc<[Statement]>) {
        self.push(Origin::File, statements, 1);
    }

    /// Reads `statements` next, `rounds` times.
    pub fn insert(
        &mut self,
        origin: Origin,
        statements: Rc<[Statement]>,
        rounds: u64,
        site: Site,
    ) -> Result {
        let size: u64 = statements.iter().map(|it| it.text().len() as u64).sum();
        let count = statements.len() as u64;
        self.spend(
            count.saturating_mul(rounds),
            size.saturating_mul(rounds),
            site,
        )?;
        self.enter(origin, statements, rounds, site)
    }

    /// The same, for statements that are paid for.
    fn enter(
        &mut self,
        origin: Origin,
        statements: Rc<[Statement]>,
        rounds: u64,
        site: Site,
    ) -> Result {
        let is_file = origin == Origin::File;
        let is_alike = |frame: &&Frame| (frame.origin == Origin::File) == is_file;
        let depth = self.frames.iter().filter(is_alike).count();
        if is_file && depth > limits::INCLUDE_DEPTH {
            return Err(site.fatal(format!(
                "includes nest more than {} deep, which is the limit; a file that includes itself \
                 needs an `.ifndef` around it",
                limits::INCLUDE_DEPTH
            )));
        }
        if !is_file && depth >= limits::MACRO_DEPTH {
            return Err(site.fatal(format!(
                "macros nest more than {} deep, which is the limit; a macro that uses itself needs \
                 an `.if` that ends it",
                limits::MACRO_DEPTH
            )));
        }
        if !statements.is_empty() && rounds > 0 {
            self.push(origin, statements, rounds);
        }
        Ok(())
    }

    fn push(&mut self, origin: Origin, statements: Rc<[Statement]>, rounds: u64) {
        self.frames.push(Frame {
            origin,
            statements,
            next: 0,
            rounds_left: rounds - 1,
            conditions: self.conditions.len(),
        });
    }

    fn spend(&mut self, statements: u64, size: u64, site: Site) -> Result {
        self.expanded_statements = self.expanded_statements.saturating_add(statements);
        self.expanded_size = self.expanded_size.saturating_add(size);
        let limit = if self.expanded_statements > limits::EXPANDED_STATEMENTS {
            format!("{} statements", grouped(limits::EXPANDED_STATEMENTS))
        } else if self.expanded_size > limits::EXPANDED_SIZE {
            Size(limits::EXPANDED_SIZE).to_string()
        } else {
            return Ok(());
        };
        Err(site.fatal(format!(
            "macros, repetitions and includes expand to more than {limit}, which is the limit; \
             write a loop, or `.fill` for data"
        )))
    }

    /// The next statement, whether or not a condition hides it.
    pub fn next(&mut self) -> Result<Option<Statement>> {
        while let Some(frame) = self.frames.last_mut() {
            if let Some(statement) = frame.statements.get(frame.next) {
                frame.next += 1;
                return Ok(Some(statement.clone()));
            }
            if let Some(open) = self.conditions.get(frame.conditions) {
                return Err(open.site.fatal("this condition has no `.endif`"));
            }
            match frame.rounds_left {
                0 => drop(self.frames.pop()),
                left => (frame.next, frame.rounds_left) = (0, left - 1),
            }
        }
        Ok(None)
    }

    /// Takes the statements up to the `end` that matches the directive at `site`.
    fn body(&mut self, starts: &[&str], end: &str, site: Site) -> Result<Rc<[Statement]>> {
        let frame = self.frames.last_mut().expect("a statement is being read");
        let rest = &frame.statements[frame.next..];
        let mut depth = 0_usize;
        for (index, statement) in rest.iter().enumerate() {
            let word = statement.first_word();
            if starts.iter().any(|start| word.eq_ignore_ascii_case(start)) {
                depth += 1;
            } else if word.eq_ignore_ascii_case(end) {
                if depth == 0 {
                    frame.next += index + 1;
                    return Ok(rest[..index].into());
                }
                depth -= 1;
            }
        }
        Err(site.fatal(format!("this has no `{end}`")))
    }

    /// Leaves the innermost macro.
    pub fn exit_macro(&mut self, site: Site) -> Result {
        let index = self
            .frames
            .iter()
            .rposition(|it| it.origin == Origin::Macro);
        let index = index.ok_or_else(|| site.fault("`.exitm` is outside any macro"))?;
        self.conditions.truncate(self.frames[index].conditions);
        self.frames.truncate(index);
        Ok(())
    }

    /// Reads nothing more.
    pub fn stop(&mut self) {
        self.frames.clear();
        self.conditions.clear();
    }
}
