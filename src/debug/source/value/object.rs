//! A typed thing in the guest's memory or registers, or a result, and the ways into its parts.
//!
//! Memory is read as late as can be: `&a[3]` and `sizeof a` read none of `a`.

use std::collections::VecDeque;
use std::iter;
use std::rc::Rc;

use super::number::{Number, extend};
use crate::debug::source::types::{Bits, Kind, Member, Type};
use crate::debug::source::{SourceError, Target};
use crate::types::VirtAddr;

/// The largest object that is read whole.
pub const MAX_LOADED: u64 = 64 << 10;

#[derive(Clone)]
pub enum Home {
    Memory(u64),
    Register(String),
    Nowhere,
}

#[derive(Clone)]
pub struct Object {
    pub of: Type,
    pub home: Home,
    pub bits: Option<Bits>,
    /// `None` until it is read from memory. A byte that is missing was optimized out.
    pub bytes: Option<Rc<[Option<u8>]>>,
}

impl Object {
    pub fn at(of: Type, address: u64) -> Self {
        let (home, bits, bytes) = (Home::Memory(address), None, None);
        Self {
            of,
            home,
            bits,
            bytes,
        }
    }

    /// It takes as many of `bytes` as its type has.
    pub fn holding(of: Type, home: Home, bytes: impl IntoIterator<Item = Option<u8>>) -> Self {
        let size = of.size().unwrap_or(0).min(MAX_LOADED);
        let (bits, bytes) = (None, Some(bytes.into_iter().take(size as usize).collect()));
        Self {
            of,
            home,
            bits,
            bytes,
        }
    }

    pub fn optimized_out(of: Type) -> Self {
        Self::holding(of, Home::Nowhere, [])
    }

    pub fn of_number(of: Type, number: Number) -> Self {
        let bytes = of.encode(number).to_le_bytes().map(Some);
        Self::holding(of, Home::Nowhere, bytes)
    }

    pub fn of_integer(of: Type, integer: impl Into<i128>) -> Self {
        Self::of_number(of, Number::Integer(integer.into()))
    }

    pub fn size(&self) -> Option<u64> {
        self.bits.map(Bits::size).or_else(|| self.of.size())
    }

    pub fn address(&self) -> Option<u64> {
        match self.home {
            Home::Memory(address) if self.bits.is_none() => Some(address),
            _ => None,
        }
    }

    pub fn is_optimized_out(&self) -> bool {
        let is_missing = |bytes: &[Option<u8>]| bytes.iter().all(Option::is_none);
        !matches!(self.home, Home::Memory(_))
            && self.size() != Some(0)
            && self.bytes.as_deref().is_some_and(is_missing)
    }

    /// With its bytes, unless it is too large or has no size.
    pub fn loaded(mut self, target: &dyn Target) -> Result<Self, SourceError> {
        if let (None, &Home::Memory(address)) = (&self.bytes, &self.home)
            && let Some(size) = self.size().filter(|&size| size <= MAX_LOADED)
        {
            let (address, mut bytes) = (VirtAddr(address), vec![0; size as usize]);
            (target.read(address, &mut bytes)).ok_or(SourceError::Unreadable(address))?;
            self.bytes = Some(bytes.into_iter().map(Some).collect());
        }
        Ok(self)
    }

    pub fn known_bytes(&self) -> Result<Vec<u8>, SourceError> {
        let bytes = self.bytes.as_deref().ok_or_else(|| self.cannot("copy"))?;
        let known: Vec<u8> = bytes.iter().map_while(|&byte| byte).collect();
        match Some(known.len() as u64) == self.size() {
            true => Ok(known),
            false => Err(SourceError::OptimizedOut),
        }
    }

    /// The bytes of a number, with those of the neighbours of a bit-field.
    pub fn word(&self) -> Result<u128, SourceError> {
        let bytes = self.known_bytes()?.into_iter().rev();
        Ok(bytes.fold(0, |word, byte| word << u8::BITS | u128::from(byte)))
    }

    /// It must have been loaded.
    pub fn number(&self) -> Result<Number, SourceError> {
        self.of.class().ok_or_else(|| self.cannot("compute with"))?;
        let word = self.word()?;
        Ok(match self.bits {
            Some(Bits { shift, width }) => {
                Number::Integer(extend(word >> shift, width, self.of.is_signed()))
            }
            None => self.of.decode(word),
        })
    }

    pub fn cannot(&self, action: &'static str) -> SourceError {
        let of = self.of.to_string();
        SourceError::WrongType { action, of }
    }

    /// What lies `offset` bytes into it. In memory, that may be past its end.
    pub fn part(&self, of: Type, offset: u64, bits: Option<Bits>) -> Self {
        let size = bits.map(Bits::size).or_else(|| of.size());
        let within = |bytes: &[Option<u8>]| {
            let rest = bytes.get(usize::try_from(offset).ok()?..)?;
            rest.get(..usize::try_from(size?).ok()?).map(Rc::from)
        };
        let bytes = self.bytes.as_deref().and_then(within);
        let (home, bytes) = match self.home {
            Home::Memory(address) => (Home::Memory(address.wrapping_add(offset)), bytes),
            _ => (Home::Nowhere, Some(bytes.unwrap_or_default())),
        };
        Self {
            of,
            home,
            bits,
            bytes,
        }
    }

    pub fn member(&self, member: &Member) -> Self {
        self.part(member.of.clone(), member.offset, member.bits)
    }

    /// The member called `name`, also in a base class or an anonymous member.
    pub fn member_called(&self, name: &str) -> Option<Self> {
        self.named_members()
            .find(|(it, _)| it == name)
            .map(|(_, member)| member)
    }

    /// The members that can be named, the nearest first.
    pub fn named_members(&self) -> impl Iterator<Item = (String, Self)> {
        const MAX_RECORDS: usize = 256;
        let mut records = VecDeque::from([self.clone()]);
        let next_record = move || {
            let record = records.pop_front()?;
            let mut named = Vec::new();
            for member in record.of.members() {
                let part = record.member(&member);
                match member.name {
                    Some(name) if !member.is_base => named.push((name, part)),
                    _ if records.len() < MAX_RECORDS => records.push_back(part),
                    _ => {}
                }
            }
            Some(named)
        };
        iter::from_fn(next_record).take(MAX_RECORDS).flatten()
    }

    pub fn element(&self, of: &Type, index: u64) -> Self {
        self.part(of.clone(), index.wrapping_mul(of.size().unwrap_or(0)), None)
    }

    /// `&self`.
    pub fn pointer(&self) -> Result<Self, SourceError> {
        let address = self.address().ok_or_else(|| self.has_no_address())?;
        Ok(Self::of_integer(self.of.clone().pointer(), address))
    }

    pub fn has_no_address(&self) -> SourceError {
        match self.is_optimized_out() {
            true => SourceError::OptimizedOut,
            false => SourceError::NotInMemory,
        }
    }

    /// An array or function as a pointer, and anything else as it is.
    pub fn decayed(self) -> Result<Self, SourceError> {
        match self.of.kind() {
            Kind::Array(element, _) => self.element(element, 0).pointer(),
            Kind::Function { .. } => self.pointer(),
            _ => Ok(self),
        }
    }

    /// As by a cast or an assignment. It must have been loaded.
    pub fn convert(self, to: &Type) -> Result<Self, SourceError> {
        let (from, to_name) = (self.of.to_string(), to.to_string());
        if to.class().is_some() {
            let decayed = self.decayed()?;
            if decayed.of.class().is_some() {
                return Ok(Self::of_number(to.clone(), decayed.number()?));
            }
        } else if self.of.is_like(to) {
            return Ok(Self {
                of: to.clone(),
                ..self
            });
        }
        Err(SourceError::Inconvertible { from, to: to_name })
    }
}

impl Type {
    /// Whether two types that are not numbers are the same. Each unit has its own entry for one.
    fn is_like(&self, other: &Self) -> bool {
        let are_alike = match (self.kind(), other.kind()) {
            (Kind::Record { name, .. }, Kind::Record { name: other, .. })
            | (Kind::Base { name, .. }, Kind::Base { name: other, .. }) => name == other,
            (Kind::Array(element, _), Kind::Array(other, _)) => element.is_like(other),
            _ => false,
        };
        are_alike && self.size() == other.size()
    }
}
