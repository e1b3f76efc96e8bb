//! `.macro`, `.rept`, `.irp` and `.irpc`. As in GNU's assembler, arguments are put in as text.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::cursor::is_name_part;
use super::statement::token_length;
use super::{Cursor, Origin, Statement};
use crate::asm::fault::{Result, quoted};
use crate::asm::{Assembler, limits};
use crate::text::layout::counted;

const REPETITIONS: [&str; 3] = [".rept", ".irp", ".irpc"];

pub struct Macro {
    name: Rc<str>,
    parameters: Vec<Parameter>,
    body: Rc<[Statement]>,
}

struct Parameter {
    name: String,
    default: String,
    is_required: bool,
    /// Whether it takes all the remaining text.
    is_vararg: bool,
}

/// The text for each parameter, by its name.
type Arguments<'a> = FxHashMap<&'a str, &'a str>;

impl Assembler {
    pub(in crate::asm) fn define_macro(&mut self, text: &mut Cursor) -> Result {
        let body = self.reader.body(&[".macro"], ".endm", self.site)?;
        let (site, name) = (text.site(), text.name()?);
        text.eat(",");
        let mut parameters = Vec::new();
        while !text.is_done() {
            parameters.push(parameter(text)?);
        }
        let key = name.to_ascii_lowercase();
        if self.reader.macros.contains_key(&key) {
            return Err(site.fault(format!(
                "there is a macro {} already; choose another name, or `.purgem` that one",
                quoted(name)
            )));
        }
        let definition = Macro {
            name: name.into(),
            parameters,
            body,
        };
        self.reader.macros.insert(key, definition.into());
        Ok(())
    }

    pub(in crate::asm) fn purge_macro(&mut self, text: &mut Cursor) -> Result {
        let (site, name) = (text.site(), text.name()?);
        match self.reader.macros.remove(&name.to_ascii_lowercase()) {
            Some(_) => Ok(()),
            None => Err(site.fault(format!("there is no macro {}", quoted(name)))),
        }
    }

    pub(in crate::asm) fn macro_names(&self) -> Vec<&str> {
        let mut names = Vec::from_iter(self.reader.macros.keys().map(String::as_str));
        names.sort_unstable();
        names
    }

    /// Expands the macro called `name`, if there is one.
    pub(in crate::asm) fn use_macro(&mut self, name: &str, text: &mut Cursor) -> Option<Result> {
        let used = self.reader.macros.get(name)?.clone();
        Some(self.expand(&used, text))
    }

    fn expand(&mut self, used: &Macro, text: &mut Cursor) -> Result {
        let arguments = used.bind(*text)?;
        let call = self.sources.add_call(used.name.clone(), self.site);
        let mut statements = Vec::new();
        self.reader
            .spend(0, used.parameters.len() as u64, self.site)?;
        self.substitute(&used.body, &arguments, &mut statements)?;
        self.reader.macros_used += 1;
        for statement in &mut statements {
            statement.site.call = Some(call);
        }
        (self.reader).enter(Origin::Macro, statements.into(), 1, self.site)
    }

    pub(in crate::asm) fn repeat(&mut self, text: &mut Cursor) -> Result {
        let body = self.reader.body(&REPETITIONS, ".endr", self.site)?;
        let rounds = self.constant_in(text, 0..=i64::MAX, "a count")?;
        (self.reader).insert(Origin::Repetition, body, rounds as u64, self.site)
    }

    /// `.irp`, or with `by_character` `.irpc`.
    pub(in crate::asm) fn repeat_for_each(
        &mut self,
        text: &mut Cursor,
        by_character: bool,
    ) -> Result {
        let body = self.reader.body(&REPETITIONS, ".endr", self.site)?;
        let name = text.name()?;
        text.eat(",");
        let mut values = Vec::new();
        while !text.is_done() {
            match argument(text) {
                value if by_character => values.extend(value.split_inclusive(|_| true)),
                value => values.push(value),
            }
        }
        if values.is_empty() {
            values.push("");
        }
        let mut statements = Vec::new();
        for value in values {
            self.substitute(
                &body,
                &Arguments::from_iter([(name, value)]),
                &mut statements,
            )?;
        }
        (self.reader).enter(Origin::Repetition, statements.into(), 1, self.site)
    }

    /// Adds `body` to `statements`, with the arguments in place.
    fn substitute(
        &mut self,
        body: &[Statement],
        arguments: &Arguments,
        statements: &mut Vec<Statement>,
    ) -> Result {
        let serial = self.reader.macros_used.to_string();
        for statement in body {
            let text = substituted(statement.text(), arguments, &serial);
            let size = text
                .as_ref()
                .map_or(0, String::len)
                .max(statement.text().len());
            self.reader.spend(1, size as u64, self.site)?;
            match text {
                None => statements.push(statement.clone()),
                Some(text) => statements.extend(statement.replaced_by(&text)?),
            }
        }
        Ok(())
    }
}

impl Macro {
    fn bind<'a>(&'a self, mut text: Cursor<'a>) -> Result<Arguments<'a>> {
        let text = &mut text;
        let mut arguments = Arguments::default();
        let mut in_order = self.parameters.iter();
        while !text.is_done() {
            let site = text.site();
            let parameter = self.named_parameter(text).or_else(|| in_order.next());
            let Some(parameter) = parameter else {
                let most = counted(self.parameters.len() as u64, "argument");
                return Err(site.fault(format!("the macro {} takes {most}", quoted(&self.name))));
            };
            let value = match parameter.is_vararg {
                true => text.take_rest(),
                false => argument(text),
            };
            arguments.insert(&parameter.name, value);
        }
        for parameter in &self.parameters {
            let value = arguments.entry(&parameter.name).or_default();
            if value.is_empty() && parameter.is_required {
                let (name, missing) = (quoted(&self.name), quoted(&parameter.name));
                return Err((text.site()).fault(format!("the macro {name} needs its {missing}")));
            } else if value.is_empty() {
                *value = &parameter.default;
            }
        }
        Ok(arguments)
    }

    /// Reads the `name=` of an argument that has one.
    fn named_parameter(&self, text: &mut Cursor) -> Option<&Parameter> {
        let mut ahead = *text;
        let name = ahead
            .word()
            .filter(|_| !ahead.eat("==") && ahead.eat("="))?;
        let parameter = self.parameters.iter().find(|it| it.name == name)?;
        *text = ahead;
        Some(parameter)
    }
}

fn parameter(text: &mut Cursor) -> Result<Parameter> {
    let name = text.name()?.into();
    let (has_qualifier, before) = (text.eat(":"), *text);
    let (is_required, is_vararg) = match has_qualifier.then(|| text.word()) {
        None => (false, false),
        Some(Some("req")) => (true, false),
        Some(Some("vararg")) => (false, true),
        Some(_) => return Err(before.expected("`req` or `vararg`")),
    };
    let default = if text.eat("=") { argument(text) } else { "" };
    text.eat(",");
    Ok(Parameter {
        name,
        default: default.into(),
        is_required,
        is_vararg,
    })
}

/// Reads an argument and its comma. A space also ends one, unless an operator is beside it.
/// Quotes around it are dropped.
fn argument<'a>(text: &mut Cursor<'a>) -> &'a str {
    let (rest, mut length, mut depth) = (text.rest(), 0, 0_usize);
    while let Some(c) = rest[length..].chars().next() {
        let (before, after) = rest.split_at(length);
        let spaces = after.len() - after.trim_start().len();
        let parts_words = || {
            before.ends_with(|c| is_name_part(c) || "\")'".contains(c))
                && after[spaces..].starts_with(|c| is_name_part(c) || "\"'".contains(c))
        };
        match c {
            ',' if depth == 0 => break,
            _ if spaces > 0 && depth == 0 && parts_words() => break,
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        length += token_length(after.as_bytes()).max(c.len_utf8()).max(spaces);
    }
    let value = text.take(length).trim_end();
    text.eat(",");
    let is_one_string = !value.is_empty() && token_length(value.as_bytes()) == value.len();
    let inside = value.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
    inside.filter(|_| is_one_string).unwrap_or(value)
}

/// `text` with each `\name`, `\@` and `\()` replaced, if it has any. It is cut short where it
/// exceeds the limit.
fn substituted(text: &str, arguments: &Arguments, serial: &str) -> Option<String> {
    let (mut result, mut rest, mut is_changed) = (String::new(), text, false);
    while let Some((before, after)) = rest.split_once('\\')
        && result.len() as u64 <= limits::EXPANDED_SIZE
    {
        let name = &after[..after.len() - after.trim_start_matches(is_name_part).len()];
        let (value, length) = match arguments.get(name) {
            Some(value) => (*value, name.len()),
            None if after.starts_with('@') => (serial, 1),
            None if after.starts_with("()") => ("", 2),
            None => ("\\", 0),
        };
        result.extend([before, value]);
        is_changed |= length > 0;
        rest = &after[length..];
    }
    is_changed.then(|| result + rest)
}
