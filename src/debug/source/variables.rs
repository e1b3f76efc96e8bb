//! What a name means in one frame.
//!
//! The frame's blocks are searched first, then its source file, its image and the other images.
//! Within an image, debug information goes before symbols.

use std::collections::BTreeSet;

use super::entry::Entry;
use super::image::{Image, Unit};
use super::location::Locator;
use super::outline::{Named, NamedKind};
use super::stack::Context;
use super::types::{Kind, Type, constant};
use super::value::Object;
use super::{Local, Source, SourceError, Target, Value, is_called};
use crate::elf::{Definition, SymbolKind};
use crate::text::nearest;

/// The most variables of one block.
const MAX_LOCALS: usize = 1000;

/// A frame, as expressions see it.
pub struct Environment<'a> {
    source: &'a Source,
    pub target: &'a dyn Target,
    /// `None` if the target has no registers.
    pub context: Option<Context<'a>>,
}

impl Source {
    /// The parameters and then the local variables of a frame of the backtrace.
    pub fn locals(&self, frame: usize, target: &dyn Target) -> Vec<Local> {
        let Ok(environment) = Environment::new(self, frame, target) else {
            return Vec::new();
        };
        let local = |(name, entry): (String, Entry)| Local {
            name,
            is_parameter: entry.tag() == gimli::DW_TAG_formal_parameter,
            value: environment.finish(environment.locator().variable(&entry)),
        };
        let mut locals: Vec<Local> = environment.locals().into_iter().map(local).collect();
        locals.sort_by_key(|local| !local.is_parameter);
        locals
    }
}

impl<'a> Environment<'a> {
    pub fn new(
        source: &'a Source,
        frame: usize,
        target: &'a dyn Target,
    ) -> Result<Self, SourceError> {
        match source.contexts(target).nth(frame) {
            None if frame > 0 => Err(SourceError::NoFrame(frame)),
            context => Ok(Self {
                source,
                target,
                context,
            }),
        }
    }

    /// Reads a result. A structure or array that cannot be read still has a place and parts.
    pub fn finish(&self, object: Object) -> Result<Value, SourceError> {
        let object = self.seen_through(object)?;
        let object = match object.clone().loaded(self.target) {
            Err(_) if object.of.class().is_none() => object,
            loaded => loaded?,
        };
        let images = self.source.images.clone();
        Ok(Value { object, images })
    }

    /// What a reference refers to, and anything else as it is.
    pub fn seen_through(&self, object: Object) -> Result<Object, SourceError> {
        match object.of.kind() {
            Kind::Reference(to) if !object.is_optimized_out() => {
                let address = object.clone().loaded(self.target)?.word()?;
                Ok(Object::at(self.completed(to), address as u64))
            }
            _ => Ok(object),
        }
    }

    /// The definition of a structure that its own unit only declares, or else `of` itself.
    pub fn completed(&self, of: &Type) -> Type {
        let Kind::Record {
            size: None, entry, ..
        } = of.kind()
        else {
            return of.clone();
        };
        let defined = entry
            .name()
            .and_then(|name| self.type_called(&name, &[entry.tag()]));
        defined.unwrap_or_else(|| of.clone())
    }

    /// The type that has `name` and one of `tags`.
    pub fn type_called(&self, name: &str, tags: &[gimli::DwTag]) -> Option<Type> {
        let is_wanted = |kind| matches!(kind, NamedKind::Type(tag) if tags.contains(&tag));
        self.images().find_map(|image| {
            let (unit, named) = self.best(image, name, is_wanted)?;
            Some(Type::read(&Entry::at(unit.dwarf(), named.id)?))
        })
    }

    pub fn type_names(&self) -> impl Iterator<Item = &str> {
        let named = self.images().flat_map(Image::named).map(|(_, named)| named);
        named
            .filter(|it| matches!(it.kind, NamedKind::Type(_)))
            .map(|it| it.name.as_str())
    }

    /// Whether `name` is a variable, and so hides a type.
    pub fn is_variable(&self, name: &str) -> bool {
        let is_variable = |kind| matches!(kind, NamedKind::Variable { .. });
        let image = self.images().next();
        self.local(name).is_some()
            || image.is_some_and(|image| self.best(image, name, is_variable).is_some())
    }

    pub fn lookup(&self, name: &str) -> Result<Object, SourceError> {
        let member = || {
            let this = self.local("this")?.loaded(self.target).ok()?;
            let Kind::Pointer(class) = this.of.kind() else {
                return None;
            };
            Object::at(class.clone(), this.word().ok()? as u64).member_called(name)
        };
        let global = || self.images().find_map(|image| self.global(image, name));
        self.local(name)
            .or_else(member)
            .or_else(global)
            .ok_or_else(|| {
                let locals = self.locals();
                let locals = locals.iter().map(|(name, _)| name.as_str());
                let globals = self.source.names().filter(|name| !name.contains('.'));
                unknown("variable or function", name, locals.chain(globals))
            })
    }

    fn locator(&self) -> Locator<'_> {
        let (context, target) = (self.context.as_ref(), self.target);
        Locator { context, target }
    }

    /// The frame's variables, from its innermost block outwards.
    fn locals(&self) -> Vec<(String, Entry)> {
        let Some(Context {
            unit: Some(unit),
            scopes,
            ..
        }) = &self.context
        else {
            return Vec::new();
        };
        let mut locals = Vec::new();
        let blocks = scopes.iter().rev();
        for block in blocks.filter_map(|scope| Entry::at(unit.dwarf(), scope.id)) {
            // A copy of a function leaves its static variables, and some dead ones, to the original.
            let mut seen = BTreeSet::new();
            let original = block.follow(gimli::DW_AT_abstract_origin);
            let children = [&block]
                .into_iter()
                .chain(&original)
                .flat_map(Entry::children);
            let variables = children.filter(|child| {
                matches!(
                    child.tag(),
                    gimli::DW_TAG_variable | gimli::DW_TAG_formal_parameter
                ) && !child.flag(gimli::DW_AT_declaration)
            });
            let named = variables.filter_map(|entry| Some((entry.name()?, entry)));
            let first = locals.len();
            locals.extend(
                named
                    .take(MAX_LOCALS)
                    .filter(|(name, _)| seen.insert(name.clone())),
            );
            locals[first..]
                .sort_by_key(|(_, entry)| entry.origins().last().map(|it| it.id().offset));
        }
        locals
    }

    fn local(&self, name: &str) -> Option<Object> {
        let (_, entry) = self.locals().into_iter().find(|(it, _)| it == name)?;
        Some(self.locator().variable(&entry))
    }

    /// The frame's image, and then the others.
    fn images(&self) -> impl Iterator<Item = &'a Image> {
        let own = self.context.as_ref().and_then(|context| context.image);
        let is_other = move |image: &&Image| own.is_none_or(|own| !std::ptr::eq(own, *image));
        own.into_iter()
            .chain(self.source.images.iter().filter(is_other))
    }

    /// Of what is called `name` in `image`, that which is most likely meant.
    fn best(
        &self,
        image: &'a Image,
        name: &str,
        is_wanted: impl Fn(NamedKind) -> bool,
    ) -> Option<(Unit<'a>, &'a Named)> {
        let context = self.context.as_ref();
        let context = context.filter(|it| it.image.is_some_and(|own| std::ptr::eq(own, image)));
        let own_unit = context.and_then(|context| Some(context.unit?.number));
        let found = image.named();
        let found =
            found.filter(|(_, named)| is_wanted(named.kind) && is_called(&named.name, name));
        found.min_by_key(|(unit, named)| {
            let entry = Entry::at(unit.dwarf(), named.id);
            let is_declaration = entry.is_none_or(|entry| entry.flag(gimli::DW_AT_declaration));
            (
                named.name != name,
                is_declaration,
                Some(unit.number) != own_unit,
            )
        })
    }

    fn global(&self, image: &'a Image, name: &str) -> Option<Object> {
        let symbol = |name: &str| image.definitions().get(name)?.first();
        let is_value = |kind| !matches!(kind, NamedKind::Type(_));
        let described = self.best(image, name, is_value);
        // The static variable of some function does not hide a function of the same name.
        let described = described.filter(|(_, named)| named.name == name || symbol(name).is_none());
        if let Some((unit, named)) = described {
            let entry = Entry::at(unit.dwarf(), named.id)?;
            if let NamedKind::Enumerator { of } = named.kind {
                let of = Type::read(&Entry::at(unit.dwarf(), of)?);
                return Some(Object::of_integer(of, constant(&entry)?));
            }
            // GCC describes no place for a thread-local, nor for what a library defines.
            let object = self.locator().variable(&entry);
            let address = symbol(&named.name).and_then(|symbol| self.address_of(symbol));
            return Some(match address.filter(|_| object.is_optimized_out()) {
                Some(address) => Object::at(self.completed(&object.of), address),
                None => object,
            });
        }
        let functions = image
            .functions()
            .filter(|(_, scope)| scope.call().is_none());
        let functions = functions.filter(|(_, scope)| is_called(&scope.name, name));
        if let Some((unit, function)) = functions.min_by_key(|(_, scope)| scope.name != name) {
            let of = Type::read(&Entry::at(unit.dwarf(), function.id)?);
            return Some(Object::at(of, function.ranges[0].start));
        }
        let symbol = symbol(name)?;
        Some(Object::at(type_by_size(symbol), self.address_of(symbol)?))
    }

    fn address_of(&self, symbol: &Definition) -> Option<u64> {
        match symbol.kind {
            SymbolKind::ThreadLocal => self.locator().thread_local(symbol.value),
            SymbolKind::Code | SymbolKind::Data => Some(symbol.value),
        }
    }
}

/// A guess at the type of what has only a symbol: an integer, or an array of them.
fn type_by_size(symbol: &Definition) -> Type {
    const WORD: u64 = 8;
    match symbol.size.unwrap_or(WORD) {
        _ if symbol.kind == SymbolKind::Code => Type::function(),
        size @ (1 | 2 | 4 | WORD) => Type::integer(size, true),
        size => match 1 << (size | WORD).trailing_zeros() {
            element @ (4 | WORD) => Kind::Array(Type::integer(element, true), Some(size / element)),
            _ => Kind::Array(Type::char(), Some(size)),
        }
        .into(),
    }
}

pub fn unknown<'a>(
    what: &'static str,
    name: &str,
    known: impl Iterator<Item = &'a str>,
) -> SourceError {
    let nearest = nearest(name, known.filter(|known| *known != name)).map(String::from);
    let name = name.into();
    SourceError::Unknown {
        what,
        name,
        nearest,
    }
}
