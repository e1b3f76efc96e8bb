//! The types of C and C++, and how C writes them.
//!
//! A structure reads its members only when asked, so no type holds a cycle. A damaged one can still
//! contain itself: whatever descends into members has a limit.

mod read;

use std::fmt;
use std::rc::Rc;

pub use read::constant;

use super::entry::{Entry, MAX_NAME};

pub const POINTER_SIZE: u64 = 8;

#[derive(Clone)]
pub struct Type(Rc<Kind>);

pub enum Kind {
    Void,
    Base {
        name: String,
        class: Class,
        size: u64,
    },
    Enum {
        name: String,
        is_signed: bool,
        size: u64,
        entry: Entry,
    },
    Pointer(Type),
    Reference(Type),
    /// The length of `int a[]` is not known.
    Array(Type, Option<u64>),
    /// A structure, class or union. One that is only declared has no size.
    Record {
        name: String,
        size: Option<u64>,
        entry: Entry,
    },
    Function {
        result: Type,
        parameters: String,
    },
    Typedef(String, Type),
    Qualified(&'static str, Type),
    /// One that is damaged, or of another language.
    Unknown,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Integer { is_signed: bool },
    Character { is_signed: bool },
    Boolean,
    Float,
    Complex,
}

pub struct Member {
    /// An anonymous structure or union has none. A base class has that of its type.
    pub name: Option<String>,
    pub is_base: bool,
    pub of: Type,
    pub offset: u64,
    pub bits: Option<Bits>,
}

/// Where a bit-field lies in its bytes.
#[derive(Clone, Copy)]
pub struct Bits {
    /// Below 8.
    pub shift: u32,
    /// From 1 to 64.
    pub width: u32,
}

impl Bits {
    pub fn size(self) -> u64 {
        (self.shift + self.width).div_ceil(u8::BITS).into()
    }
}

impl Member {
    pub fn size(&self) -> u64 {
        self.bits
            .map_or_else(|| self.of.size().unwrap_or(0), Bits::size)
    }
}

impl From<Kind> for Type {
    fn from(kind: Kind) -> Self {
        Self(Rc::new(kind))
    }
}

impl Type {
    pub fn base(name: &str, class: Class, size: u64) -> Self {
        let name = name.into();
        Kind::Base { name, class, size }.into()
    }

    pub fn integer(size: u64, is_signed: bool) -> Self {
        let (name, class) = match size {
            1 => ("char", Class::Character { is_signed }),
            2 => ("short", Class::Integer { is_signed }),
            4 => ("int", Class::Integer { is_signed }),
            16 => ("__int128", Class::Integer { is_signed }),
            _ => ("long", Class::Integer { is_signed }),
        };
        let sign = match (is_signed, size) {
            (true, 1) => "signed ",
            (true, _) => "",
            (false, _) => "unsigned ",
        };
        Self::base(&format!("{sign}{name}"), class, size)
    }

    pub fn int() -> Self {
        Self::integer(4, true)
    }

    /// On RISC-V it is unsigned.
    pub fn char() -> Self {
        Self::base("char", Class::Character { is_signed: false }, 1)
    }

    pub fn float(size: u64) -> Self {
        let name = match size {
            4 => "float",
            8 => "double",
            _ => "long double",
        };
        Self::base(name, Class::Float, size)
    }

    /// That of code with no description.
    pub fn function() -> Self {
        let (result, parameters) = (Kind::Void.into(), String::new());
        Kind::Function { result, parameters }.into()
    }

    pub fn pointer(self) -> Self {
        Kind::Pointer(self).into()
    }

    /// What it is, behind typedefs and qualifiers.
    pub fn kind(&self) -> &Kind {
        match &*self.0 {
            Kind::Typedef(_, inner) | Kind::Qualified(_, inner) => inner.kind(),
            kind => kind,
        }
    }

    fn unqualified(&self) -> &Kind {
        match &*self.0 {
            Kind::Qualified(_, inner) => inner.unqualified(),
            kind => kind,
        }
    }

    pub fn size(&self) -> Option<u64> {
        match self.kind() {
            Kind::Base { size, .. } | Kind::Enum { size, .. } => Some(*size),
            Kind::Pointer(_) | Kind::Reference(_) => Some(POINTER_SIZE),
            Kind::Array(element, length) => element.size()?.checked_mul((*length)?),
            Kind::Record { size, .. } => *size,
            _ => None,
        }
    }

    /// How its bytes are a number, if they are.
    pub fn class(&self) -> Option<Class> {
        match *self.kind() {
            Kind::Base { class, .. } => Some(class).filter(|&class| class != Class::Complex),
            Kind::Enum { is_signed, .. } => Some(Class::Integer { is_signed }),
            Kind::Pointer(_) | Kind::Reference(_) => Some(Class::Integer { is_signed: false }),
            _ => None,
        }
    }

    pub fn is_signed(&self) -> bool {
        matches!(
            self.class(),
            Some(Class::Integer { is_signed: true } | Class::Character { is_signed: true })
        )
    }

    pub fn is_character(&self) -> bool {
        matches!(self.class(), Some(Class::Character { .. }))
    }

    /// Whether it is written with no typedef, as `char *` is.
    pub fn is_plain_string(&self) -> bool {
        let is_char = |to: &Type| matches!(to.to_string().as_str(), "char" | "const char");
        matches!(&*self.0, Kind::Pointer(to) if is_char(to))
    }

    /// Its declaration, around what has been written of the declarator.
    fn declare(&self, declarator: String) -> String {
        let named = |name: &str| format!("{name} {declarator}").trim_end().to_owned();
        let points = |sign: &str, to: &Type| match to.unqualified() {
            Kind::Array(..) | Kind::Function { .. } => to.declare(format!("({sign}{declarator})")),
            _ => to.declare(format!("{sign}{declarator}")),
        };
        match &*self.0 {
            Kind::Void => named("void"),
            Kind::Unknown => named("<unknown type>"),
            Kind::Base { name, .. }
            | Kind::Enum { name, .. }
            | Kind::Record { name, .. }
            | Kind::Typedef(name, _) => named(name),
            Kind::Pointer(to) => points("*", to),
            Kind::Reference(to) => points("&", to),
            Kind::Array(element, length) => {
                let length = length.map_or_else(String::new, |length| length.to_string());
                element.declare(format!("{declarator}[{length}]"))
            }
            Kind::Function { result, parameters } => {
                result.declare(format!("{declarator}({parameters})"))
            }
            Kind::Qualified(qualifier, inner) => match *inner.0 {
                Kind::Pointer(_) => inner.declare(named(&format!(" {qualifier}"))),
                // The elements have the qualifier too.
                Kind::Array(..) => inner.declare(declarator),
                _ => format!("{qualifier} {}", inner.declare(declarator)),
            },
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:.MAX_NAME$}", self.declare(String::new()))
    }
}
