//! Types, members and enumerators from their entries.

use gimli::{AttributeValue, Operation};

use super::{Bits, Class, Kind, Member, Type};
use crate::debug::source::entry::Entry;

/// The most entries that one type is made of, its members aside. It ends any cycle.
const MAX_PARTS: usize = 96;

/// The most members or enumerators that are read of one type.
const MAX_MEMBERS: usize = 4096;

/// The size of the largest number.
const MAX_SCALAR: u64 = 16;

/// Counts down the entries that may still be read.
struct Reader(usize);

impl Type {
    /// The type that `entry` describes.
    pub fn read(entry: &Entry) -> Self {
        Reader(MAX_PARTS).read(entry)
    }

    /// The type of a variable, a member or a function's result.
    pub fn of(entry: &Entry) -> Self {
        Reader(MAX_PARTS).type_of(entry)
    }

    /// The data members and base classes of a record.
    pub fn members(&self) -> Vec<Member> {
        match self.kind() {
            Kind::Record { entry, .. } => {
                let children = entry.children().take(MAX_MEMBERS);
                children.filter_map(|child| member(&child)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The names and values of an enumeration.
    pub fn enumerators(&self) -> Vec<(String, i128)> {
        let Kind::Enum { entry, .. } = self.kind() else {
            return Vec::new();
        };
        let enumerator = |child: Entry| Some((child.name()?, self.wrap(constant(&child)?)));
        entry
            .children()
            .take(MAX_MEMBERS)
            .filter_map(enumerator)
            .collect()
    }
}

/// The value of an enumerator, or of an integer that needs no memory.
pub fn constant(entry: &Entry) -> Option<i128> {
    match entry.value(gimli::DW_AT_const_value)? {
        AttributeValue::Sdata(value) => Some(value.into()),
        value => Some(value.udata_value()?.into()),
    }
}

impl Reader {
    fn pay(&mut self) -> Option<()> {
        self.0 = self.0.checked_sub(1)?;
        Some(())
    }

    fn type_of(&mut self, entry: &Entry) -> Type {
        let Some(holder) = entry.holder_of(gimli::DW_AT_type) else {
            return Kind::Void.into();
        };
        match holder.follow(gimli::DW_AT_type) {
            Some(described) => self.read(&described),
            None => Kind::Unknown.into(),
        }
    }

    fn read(&mut self, entry: &Entry) -> Type {
        self.kind(entry).unwrap_or(Kind::Unknown).into()
    }

    fn kind(&mut self, entry: &Entry) -> Option<Kind> {
        self.pay()?;
        if let Some(definition) = entry.follow(gimli::DW_AT_signature) {
            return self.kind(&definition);
        }
        let size = entry.number(gimli::DW_AT_byte_size);
        let name = |keyword| match entry.name() {
            Some(name) if entry.is_in_cxx() => name,
            name => format!("{keyword} {}", name.as_deref().unwrap_or("{...}")),
        };
        let record = |keyword| Kind::Record {
            name: name(keyword),
            size,
            entry: entry.clone(),
        };
        Some(match entry.tag() {
            gimli::DW_TAG_base_type => base(entry, size?)?,
            gimli::DW_TAG_structure_type => record("struct"),
            gimli::DW_TAG_class_type => record("class"),
            gimli::DW_TAG_union_type => record("union"),
            gimli::DW_TAG_enumeration_type => Kind::Enum {
                name: name("enum"),
                is_signed: self.type_of(entry).is_signed(),
                size: size.filter(|size| (1..=MAX_SCALAR).contains(size))?,
                entry: entry.clone(),
            },
            gimli::DW_TAG_pointer_type => Kind::Pointer(self.type_of(entry)),
            gimli::DW_TAG_reference_type | gimli::DW_TAG_rvalue_reference_type => {
                Kind::Reference(self.type_of(entry))
            }
            gimli::DW_TAG_typedef => Kind::Typedef(entry.name()?, self.type_of(entry)),
            gimli::DW_TAG_const_type => Kind::Qualified("const", self.type_of(entry)),
            gimli::DW_TAG_volatile_type => Kind::Qualified("volatile", self.type_of(entry)),
            gimli::DW_TAG_restrict_type => Kind::Qualified("restrict", self.type_of(entry)),
            gimli::DW_TAG_atomic_type => Kind::Qualified("_Atomic", self.type_of(entry)),
            gimli::DW_TAG_array_type => self.array(entry)?,
            gimli::DW_TAG_subroutine_type | gimli::DW_TAG_subprogram => self.function(entry),
            _ => return None,
        })
    }

    fn array(&mut self, entry: &Entry) -> Option<Kind> {
        let mut lengths = Vec::new();
        for range in entry.children() {
            self.pay()?;
            let last = range.number(gimli::DW_AT_upper_bound);
            let length = range.number(gimli::DW_AT_count);
            lengths.push(length.or(last.map(|last| last.wrapping_add(1))));
        }
        let (&outermost, inner) = lengths.split_first()?;
        let rows = |element, &length| Kind::Array(element, length).into();
        let element = inner.iter().rfold(self.type_of(entry), rows);
        Some(Kind::Array(element, outermost))
    }

    fn function(&mut self, entry: &Entry) -> Kind {
        let result = self.type_of(entry);
        let mut parameters = Vec::new();
        for child in entry.children().take(self.0) {
            match child.tag() {
                gimli::DW_TAG_formal_parameter => parameters.push(self.type_of(&child).to_string()),
                gimli::DW_TAG_unspecified_parameters => parameters.push("...".into()),
                _ => {}
            }
        }
        let parameters = match parameters.join(", ") {
            none if none.is_empty() => "void".into(),
            parameters => parameters,
        };
        Kind::Function { result, parameters }
    }
}

fn base(entry: &Entry, size: u64) -> Option<Kind> {
    let AttributeValue::Encoding(encoding) = entry.value(gimli::DW_AT_encoding)? else {
        return None;
    };
    let class = match (encoding, size) {
        (gimli::DW_ATE_float, 4 | 8 | 16) => Class::Float,
        (gimli::DW_ATE_complex_float, 8 | 16 | 32) => Class::Complex,
        (gimli::DW_ATE_signed_char, 1) => Class::Character { is_signed: true },
        (gimli::DW_ATE_unsigned_char, 1) => Class::Character { is_signed: false },
        (gimli::DW_ATE_boolean, 1..=MAX_SCALAR) => Class::Boolean,
        (gimli::DW_ATE_signed, 1..=MAX_SCALAR) => Class::Integer { is_signed: true },
        (gimli::DW_ATE_unsigned | gimli::DW_ATE_UTF, 1..=MAX_SCALAR) => {
            Class::Integer { is_signed: false }
        }
        _ => return None,
    };
    let name = entry.name()?;
    // GCC spells these as nobody does.
    let name = match name.as_str() {
        "short int" | "long int" | "long long int" => name.replace(" int", ""),
        _ => match name.strip_suffix(" unsigned int") {
            Some(length) => format!("unsigned {length}"),
            None => name,
        },
    };
    Some(Kind::Base { name, class, size })
}

fn member(entry: &Entry) -> Option<Member> {
    let is_base = entry.tag() == gimli::DW_TAG_inheritance;
    let is_static = entry.flag(gimli::DW_AT_declaration);
    if !is_base && (entry.tag() != gimli::DW_TAG_member || is_static) {
        return None;
    }
    let of = Type::of(entry);
    let mut offset = match entry.value(gimli::DW_AT_data_member_location) {
        None => 0,
        // A virtual base has an expression that takes the object to evaluate.
        Some(AttributeValue::Exprloc(expression)) => {
            match expression.operations(entry.unit().encoding()).next() {
                Ok(Some(Operation::PlusConstant { value })) => value,
                _ => return None,
            }
        }
        Some(value) => value.udata_value()?,
    };
    let mut bits = None;
    if let Some(width) = entry.number(gimli::DW_AT_bit_size) {
        let first = first_bit(entry, &of, width)?;
        offset = offset.checked_add(first / u64::from(u8::BITS))?;
        bits = Some(Bits {
            shift: (first % u64::from(u8::BITS)) as u32,
            width: (1..=u64::BITS.into())
                .contains(&width)
                .then_some(width as u32)?,
        });
        of.class().filter(|&class| class != Class::Float)?;
    }
    Some(Member {
        name: if is_base {
            Some(of.to_string())
        } else {
            entry.name()
        },
        is_base,
        of,
        offset,
        bits,
    })
}

fn first_bit(field: &Entry, of: &Type, width: u64) -> Option<u64> {
    let Some(from_top) = field.value(gimli::DW_AT_bit_offset) else {
        return Some(field.number(gimli::DW_AT_data_bit_offset).unwrap_or(0));
    };
    // Before DWARF 5, compilers count from the top of the word. A packed field may start above it.
    let from_top = match from_top {
        AttributeValue::Sdata(bits) => bits,
        bits => bits.udata_value()? as i64,
    };
    let word = field.number(gimli::DW_AT_byte_size).or(of.size())?;
    let bits = word.checked_mul(u8::BITS.into())?;
    bits.checked_sub_signed(from_top)?.checked_sub(width)
}
