//! Values as GDB's `print` shows them.
//!
//! The text and the work are bounded whatever the type says: `...` stands for the rest.

use super::number::{Number, extend};
use super::object::{MAX_LOADED, Object};
use super::{Value, text};
use crate::debug::source::Target;
use crate::debug::source::image::Image;
use crate::debug::source::types::{Class, Kind, Type};
use crate::types::VirtAddr;

/// The most elements of all arrays together, and the most characters of a string.
pub const MAX_ELEMENTS: usize = 200;

/// A longer run of equal elements is shown once, and counts as this many.
pub const REPEATS: usize = 10;

const MAX_DEPTH: usize = 20;
const MAX_PARTS: usize = 4000;

/// The most bytes that are compared in search of runs.
const MAX_SCANNED: u64 = 16 << 20;

struct Printer<'a> {
    images: &'a [Image],
    target: &'a dyn Target,
    format: Option<char>,
    elements: usize,
    parts: usize,
    scanned: u64,
}

pub fn show(value: &Value, format: Option<char>, target: &dyn Target) -> String {
    let mut printer = Printer {
        images: &value.images,
        target,
        format: format.filter(|&letter| letter != 's' && Value::FORMATS.contains(letter)),
        elements: 0,
        parts: 0,
        scanned: 0,
    };
    let of = &value.object.of;
    let text = printer.show(&value.object, 0);
    let is_pointer = matches!(of.kind(), Kind::Pointer(_)) && value.object.word().is_ok();
    match is_pointer && !of.is_plain_string() && printer.format.is_none() {
        true => format!("({of}) {text}"),
        false => text,
    }
}

impl Printer<'_> {
    fn show(&mut self, object: &Object, depth: usize) -> String {
        self.parts += 1;
        if object.is_optimized_out() {
            return "<optimized out>".into();
        }
        let object = match object.clone().loaded(self.target) {
            Ok(object) => object,
            Err(error) => return format!("<{error}>"),
        };
        let address = object.address().unwrap_or_default();
        match object.of.kind() {
            _ if depth > MAX_DEPTH => "{...}".into(),
            Kind::Record { size: None, .. } => "<incomplete type>".into(),
            Kind::Record { .. } => self.record(&object, depth),
            Kind::Array(element, None | Some(0)) => self.pointer(element, address),
            Kind::Array(element, Some(length)) => self.array(&object, element, *length, depth),
            Kind::Function { .. } => format!("{{{}}} {}", object.of, self.address(address)),
            &Kind::Base {
                class: Class::Complex,
                size,
                ..
            } => {
                let part = |index| object.element(&Type::float(size / 2), index);
                let [real, imaginary] = [0, 1].map(|index| self.show(&part(index), depth));
                format!("{real} + {imaginary}i")
            }
            Kind::Void => "void".into(),
            Kind::Unknown => "<unknown type>".into(),
            _ => match object.number() {
                // These formats show the bits of a float.
                Ok(Number::Float(_)) if self.format.is_some_and(|it| "xduot".contains(it)) => {
                    let bits = Number::Integer(object.word().unwrap_or_default() as i128);
                    self.scalar(&object.of, bits, depth)
                }
                Ok(number) => self.scalar(&object.of, number, depth),
                Err(_) => "<optimized out>".into(),
            },
        }
    }

    fn record(&mut self, object: &Object, depth: usize) -> String {
        let mut parts = Vec::new();
        for member in object.of.members() {
            if self.parts >= MAX_PARTS {
                parts.push("...".into());
                break;
            }
            let text = self.show(&object.member(&member), depth + 1);
            parts.push(match member.name {
                Some(name) if member.is_base => format!("<{name}> = {text}"),
                Some(name) => format!("{name} = {text}"),
                None => text,
            });
        }
        match parts.is_empty() {
            true => "{<No data fields>}".into(),
            false => format!("{{{}}}", parts.join(", ")),
        }
    }

    fn array(&mut self, array: &Object, of: &Type, length: u64, depth: usize) -> String {
        if of.is_character()
            && self.format.is_none()
            && let Some(text) = self.characters(array, of, length)
        {
            return text;
        }
        let mut parts = Vec::new();
        let mut index = 0;
        while index < length && self.elements < MAX_ELEMENTS && self.parts < MAX_PARTS {
            let run = self.run_at(array, of, index, length);
            let before = self.elements;
            let text = self.show(&array.element(of, index), depth + 1);
            let (text, count, cost) = match run > REPEATS as u64 {
                true => (format!("{text} <repeats {run} times>"), run, REPEATS),
                false => (text, 1, 1),
            };
            parts.push(text);
            self.elements = self.elements.max(before + cost);
            index += count;
            if self.scanned >= MAX_SCANNED {
                break;
            }
        }
        format!(
            "{{{}{}}}",
            parts.join(", "),
            if index < length { "..." } else { "" }
        )
    }

    /// How many elements from `first` on are known to have the same bytes.
    fn run_at(&mut self, array: &Object, of: &Type, first: u64, length: u64) -> u64 {
        let Some(size) = of.size().filter(|size| (1..=MAX_LOADED).contains(size)) else {
            return 1;
        };
        let load = |index, count| {
            let some = Kind::Array(of.clone(), Some(count)).into();
            let some = array.part(some, size.wrapping_mul(index), None);
            some.loaded(self.target).ok()?.bytes
        };
        let (pattern, mut run) = (load(first, 1), 1);
        while run < length - first && self.scanned < MAX_SCANNED {
            // Most runs end at once, so it reads little at first.
            let count = run.min(MAX_LOADED / size).min(length - first - run);
            self.scanned += count * size;
            let bytes = load(first + run, count).unwrap_or_default();
            let elements = bytes.chunks(size as usize);
            let equal = elements
                .take_while(|&it| Some(it) == pattern.as_deref())
                .count() as u64;
            run += equal;
            if equal < count {
                break;
            }
        }
        run
    }

    fn characters(&self, array: &Object, of: &Type, length: u64) -> Option<String> {
        let start = Kind::Array(of.clone(), Some(length.min(MAX_LOADED))).into();
        let start = array.part(start, 0, None).loaded(self.target).ok()?;
        let mut bytes = start.known_bytes().ok()?;
        let goes_on = length > MAX_LOADED;
        bytes.pop_if(|last| *last == 0 && !goes_on);
        Some(text::string(&bytes, goes_on))
    }

    fn scalar(&mut self, of: &Type, number: Number, depth: usize) -> String {
        let integer = number.as_integer();
        let [unsigned, signed] =
            [false, true].map(|sign| extend(integer as u128, of.width(), sign));
        let character = |code: i128| format!("{code} {}", text::character(code as u8));
        match (self.format, number) {
            (Some('x'), _) => format!("{unsigned:#x}"),
            (Some('o'), _) if unsigned != 0 => format!("0{unsigned:o}"),
            (Some('t'), _) => format!("{unsigned:b}"),
            (Some('u' | 'o'), _) => (unsigned as u128).to_string(),
            (Some('d'), _) => signed.to_string(),
            (Some('c'), _) => character(extend(integer as u128, u8::BITS, of.is_signed())),
            (Some('a'), _) => self.address(integer as u64),
            // Enough digits to tell any two apart.
            (_, Number::Float(float)) => text::float(float, if of.width() == 32 { 9 } else { 17 }),
            (Some(_), _) => integer.to_string(),
            (None, _) => match (of.kind(), of.class()) {
                (Kind::Pointer(to), _) => self.pointer(to, integer as u64),
                (Kind::Reference(to), _) if depth <= 1 => {
                    let referent = Object::at(to.clone(), integer as u64);
                    format!("@{integer:#x}: {}", self.show(&referent, depth + 2))
                }
                (Kind::Reference(_), _) => format!("@{integer:#x}"),
                (Kind::Enum { .. }, _) => enumerator(of, integer),
                (_, Some(Class::Character { .. })) => character(integer),
                (_, Some(Class::Boolean)) if integer <= 1 => (integer == 1).to_string(),
                _ if of.is_signed() => integer.to_string(),
                _ => (integer as u128).to_string(),
            },
        }
    }

    fn address(&self, address: u64) -> String {
        let mut images = self.images.iter();
        match images.find_map(|image| image.symbols().locate(VirtAddr(address))) {
            Some(symbol) if symbol.offset == 0 => format!("{address:#x} <{}>", symbol.name),
            Some(symbol) => format!("{address:#x} <{}+{}>", symbol.name, symbol.offset),
            None => format!("{address:#x}"),
        }
    }

    fn pointer(&self, to: &Type, address: u64) -> String {
        let text = self.address(address);
        if !to.is_character() || address == 0 {
            return text;
        }
        let mut bytes = Vec::new();
        let mut byte = [0];
        while bytes.len() <= MAX_ELEMENTS {
            let at = VirtAddr(address) + bytes.len() as u64;
            match self.target.read(at, &mut byte) {
                None if bytes.is_empty() => return format!("{text} <cannot read memory at {at}>"),
                Some(()) if byte == [0] => {
                    return format!("{text} {}", text::string(&bytes, false));
                }
                Some(()) => bytes.push(byte[0]),
                None => break,
            }
        }
        bytes.truncate(MAX_ELEMENTS);
        format!("{text} {}", text::string(&bytes, true))
    }
}

/// The name of a value, or the names of its bits if each enumerator is one bit.
fn enumerator(of: &Type, value: i128) -> String {
    let all = of.enumerators();
    if let Some((name, _)) = all.iter().find(|&&(_, known)| known == value) {
        return name.clone();
    }
    if value <= 0 || all.iter().any(|(_, known)| known.count_ones() > 1) {
        return value.to_string();
    }
    let flags = all.iter().filter(|&(_, flag)| value & flag != 0);
    let rest = flags.clone().fold(value, |rest, (_, flag)| rest & !flag);
    let mut names: Vec<String> = flags.map(|(name, _)| name.clone()).collect();
    names.extend((rest != 0).then(|| format!("unknown: {rest:#x}")));
    format!("({})", names.join(" | "))
}
