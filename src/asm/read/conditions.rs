//! `.if` and its kin.

use super::Cursor;
use crate::asm::Assembler;
use crate::asm::fault::{Result, Site};

/// An `.if` whose `.endif` is still to come.
pub struct Condition {
    pub site: Site,
    state: State,
    has_else: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// No branch has held yet.
    Seeking,
    Taking,
    /// One has, or an outer condition hides them all.
    Done,
}

type Test = fn(&mut Assembler, &mut Cursor) -> Result<bool>;

const TESTS: &[(&str, Test)] = &[
    (".if", |it, text| Ok(it.constant(text)? != 0)),
    (".ifne", |it, text| Ok(it.constant(text)? != 0)),
    (".ifeq", |it, text| Ok(it.constant(text)? == 0)),
    (".iflt", |it, text| Ok(it.constant(text)? < 0)),
    (".ifle", |it, text| Ok(it.constant(text)? <= 0)),
    (".ifgt", |it, text| Ok(it.constant(text)? > 0)),
    (".ifge", |it, text| Ok(it.constant(text)? >= 0)),
    (".ifdef", |it, text| Ok(it.symbols.is_defined(text.name()?))),
    (".ifndef", |it, text| {
        Ok(!it.symbols.is_defined(text.name()?))
    }),
    (".ifnotdef", |it, text| {
        Ok(!it.symbols.is_defined(text.name()?))
    }),
    (".ifb", |_, text| Ok(text.take_rest().is_empty())),
    (".ifnb", |_, text| Ok(!text.take_rest().is_empty())),
    (".ifc", |_, text| are_same_words(text)),
    (".ifnc", |_, text| Ok(!are_same_words(text)?)),
    (".ifeqs", |_, text| are_same_strings(text)),
    (".ifnes", |_, text| Ok(!are_same_strings(text)?)),
];

const CONTINUATIONS: [&str; 3] = [".elseif", ".else", ".endif"];

impl Assembler {
    pub(in crate::asm) fn condition_names() -> impl Iterator<Item = &'static str> {
        TESTS.iter().map(|(name, _)| *name).chain(CONTINUATIONS)
    }

    /// Whether a condition hides the present statement.
    pub(in crate::asm) fn is_skipping(&self) -> bool {
        (self.reader.conditions.last()).is_some_and(|it| it.state != State::Taking)
    }

    /// Carries out `directive`, if it belongs to a condition.
    pub(in crate::asm) fn condition(
        &mut self,
        directive: &str,
        text: &mut Cursor,
    ) -> Option<Result> {
        if CONTINUATIONS.contains(&directive) {
            return Some(self.continue_condition(directive, text));
        }
        let &(_, test) = TESTS.iter().find(|(name, _)| *name == directive)?;
        let is_hidden = self.is_skipping();
        self.reader.conditions.push(Condition {
            site: self.site,
            state: State::Done,
            has_else: false,
        });
        Some(if is_hidden {
            Ok(())
        } else {
            self.decide(test, text)
        })
    }

    fn continue_condition(&mut self, directive: &str, text: &mut Cursor) -> Result {
        let outer = self.reader.frames.last().map_or(0, |it| it.conditions);
        let Some(open) = self.reader.conditions[outer..].last_mut() else {
            return Err(self.site.fault(format!("`{directive}` follows no `.if`")));
        };
        if directive == ".endif" {
            self.reader.conditions.pop();
            return text.finish();
        }
        let was_seeking = std::mem::replace(&mut open.state, State::Done) == State::Seeking;
        if std::mem::replace(&mut open.has_else, directive == ".else") {
            return Err(self.site.fault(format!("`{directive}` follows an `.else`")));
        }
        match (directive, was_seeking) {
            (".else", true) => self.decide(|_, _| Ok(true), text),
            (".else", false) => text.finish(),
            (_, true) => self.decide(|it, text| Ok(it.constant(text)? != 0), text),
            (_, false) => Ok(()),
        }
    }

    /// After a fault in the test, no branch is taken.
    fn decide(&mut self, test: Test, text: &mut Cursor) -> Result {
        let holds = test(self, text)?;
        let open = self
            .reader
            .conditions
            .last_mut()
            .expect("an open condition");
        open.state = if holds { State::Taking } else { State::Seeking };
        text.finish()
    }
}

fn are_same_words(text: &mut Cursor) -> Result<bool> {
    let first = text.take_while(|c| c != ',').trim_end();
    text.expect(",")?;
    Ok(first == text.take_rest())
}

fn are_same_strings(text: &mut Cursor) -> Result<bool> {
    let first = text.string()?;
    text.expect(",")?;
    Ok(first == text.string()?)
}
