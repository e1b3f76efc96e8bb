//! Where a variable is in one frame, by its DWARF location.

use std::iter;

use gimli::{AttributeValue, EvaluationResult, Expression, Location, Piece, ValueType};

use super::Target;
use super::dwarf::Bytes;
use super::entry::{Entry, EntryId};
use super::stack::{Context, register_name};
use super::types::{Type, constant};
use super::unwind::TP;
use super::value::{Home, MAX_LOADED, Object};
use crate::types::VirtAddr;

/// The most operations of one expression.
const MAX_OPERATIONS: u32 = 1000;

pub struct Locator<'a> {
    pub context: Option<&'a Context<'a>>,
    pub target: &'a dyn Target,
}

impl Locator<'_> {
    /// The variable that `entry` describes. If its place is not known, it is optimized out.
    pub fn variable(&self, entry: &Entry) -> Object {
        let of = Type::of(entry);
        let found = match entry.holder_of(gimli::DW_AT_const_value) {
            Some(holder) => constant_bytes(&holder)
                .map(|bytes| Object::holding(of.clone(), Home::Nowhere, known(&bytes))),
            None => self.locate(entry, &of),
        };
        found.unwrap_or_else(|| Object::optimized_out(of))
    }

    /// The address of what lies at `offset` in the thread's local storage.
    pub fn thread_local(&self, offset: u64) -> Option<u64> {
        Some(self.register(TP)?.wrapping_add(offset))
    }

    fn locate(&self, entry: &Entry, of: &Type) -> Option<Object> {
        let holder = entry.holder_of(gimli::DW_AT_location)?;
        let frame_base = self.frame_base();
        let pieces = self.evaluate(&holder, gimli::DW_AT_location, frame_base)?;
        let mut home = Home::Nowhere;
        if let [whole] = &pieces[..]
            && whole.size_in_bits.is_none()
        {
            match whole.location {
                Location::Address { address } => return Some(Object::at(of.clone(), address)),
                Location::Register { register } if self.context?.activation.is_innermost => {
                    home = Home::Register(register_name(register.0.into())?.into());
                }
                _ => {}
            }
        }
        let mut bytes = Vec::new();
        for piece in &pieces {
            let size = match piece.size_in_bits {
                Some(bits) if bits.is_multiple_of(u8::BITS.into()) => bits / u64::from(u8::BITS),
                Some(_) => break,
                None => of.size()?,
            };
            let size = size.min(MAX_LOADED - bytes.len() as u64) as usize;
            let contents = self.contents(piece, size).unwrap_or_default();
            bytes.extend(known(&contents).chain(iter::repeat(None)).take(size));
        }
        Some(Object::holding(of.clone(), home, bytes))
    }

    fn contents(&self, piece: &Piece<Bytes>, size: usize) -> Option<Vec<u8>> {
        let word = match piece.location {
            _ if piece.bit_offset.is_some_and(|bits| bits != 0) => return None,
            Location::Address { address } => {
                let mut bytes = vec![0; size];
                return self
                    .target
                    .read(VirtAddr(address), &mut bytes)
                    .map(|()| bytes);
            }
            Location::Bytes { ref value } => return Some(value.to_vec()),
            Location::Register { register } => self.register(register.0.into())?,
            Location::Value { value } => match value {
                gimli::Value::F32(float) => float.to_bits().into(),
                gimli::Value::F64(float) => float.to_bits(),
                integer => integer.to_u64(u64::MAX).ok()?,
            },
            Location::Empty | Location::ImplicitPointer { .. } => return None,
        };
        Some(word.to_le_bytes().into())
    }

    fn register(&self, number: usize) -> Option<u64> {
        *self.context?.activation.registers.get(number)?
    }

    fn frame_base(&self) -> Option<u64> {
        let context = self.context?;
        let function = Entry::at(context.unit?.dwarf(), context.function?.id)?;
        match self
            .evaluate(&function, gimli::DW_AT_frame_base, None)?
            .first()?
            .location
        {
            Location::Address { address } => Some(address),
            Location::Register { register } => self.register(register.0.into()),
            _ => None,
        }
    }

    /// The expression of an attribute, or the one in its list that holds for this instruction.
    fn expression(&self, entry: &Entry, name: gimli::DwAt) -> Option<Expression<Bytes>> {
        let value = entry.value(name)?;
        value.exprloc_value().or_else(|| {
            let pc = self
                .context?
                .activation
                .address()
                .wrapping_sub(entry.dwarf.bias);
            let mut list = entry
                .unit()
                .attr_locations(value)
                .ok()??
                .map_while(Result::ok);
            let found = list.find(|it| (it.range.begin..it.range.end).contains(&pc))?;
            Some(found.data)
        })
    }

    fn evaluate(
        &self,
        entry: &Entry,
        name: gimli::DwAt,
        frame_base: Option<u64>,
    ) -> Option<Vec<Piece<Bytes>>> {
        use EvaluationResult as Needs;
        let (unit, bias) = (entry.unit(), entry.dwarf.bias);
        let value_type = |offset: gimli::UnitOffset| match offset.0 {
            0 => Some(ValueType::Generic),
            _ => {
                let base = Entry::at(
                    &entry.dwarf,
                    EntryId {
                        offset,
                        ..entry.id()
                    },
                )?;
                let AttributeValue::Encoding(encoding) = base.value(gimli::DW_AT_encoding)? else {
                    return None;
                };
                ValueType::from_encoding(encoding, base.number(gimli::DW_AT_byte_size)?)
            }
        };
        let typed = |word: u64, offset| match value_type(offset)? {
            ValueType::F32 => Some(gimli::Value::F32(f32::from_bits(word as u32))),
            ValueType::F64 => Some(gimli::Value::F64(f64::from_bits(word))),
            integer => gimli::Value::from_u64(integer, word).ok(),
        };

        let mut machine = self.expression(entry, name)?.evaluation(unit.encoding());
        machine.set_max_iterations(MAX_OPERATIONS);
        let mut step = machine.evaluate();
        loop {
            step = match step.ok()? {
                Needs::Complete => return Some(machine.result()),
                Needs::RequiresMemory {
                    address,
                    size,
                    base_type,
                    ..
                } => {
                    let mut bytes = [0; size_of::<u64>()];
                    (self.target).read(VirtAddr(address), bytes.get_mut(..size.into())?)?;
                    machine.resume_with_memory(typed(u64::from_le_bytes(bytes), base_type)?)
                }
                Needs::RequiresRegister {
                    register,
                    base_type,
                } => machine
                    .resume_with_register(typed(self.register(register.0.into())?, base_type)?),
                Needs::RequiresFrameBase => machine.resume_with_frame_base(frame_base?),
                Needs::RequiresCallFrameCfa => {
                    let context = self.context?;
                    machine.resume_with_call_frame_cfa(context.activation.base(context.image?)?)
                }
                Needs::RequiresTls(offset) => machine.resume_with_tls(self.thread_local(offset)?),
                // The linker has discarded a variable at 0.
                Needs::RequiresRelocatedAddress(address) if address != 0 => {
                    machine.resume_with_relocated_address(address.wrapping_add(bias))
                }
                Needs::RequiresIndexedAddress { index, relocate } => {
                    let bias = if relocate { bias } else { 0 };
                    machine
                        .resume_with_indexed_address(unit.address(index).ok()?.wrapping_add(bias))
                }
                Needs::RequiresBaseType(offset) => {
                    machine.resume_with_base_type(value_type(offset)?)
                }
                _ => return None,
            };
        }
    }
}

fn known(bytes: &[u8]) -> impl Iterator<Item = Option<u8>> {
    bytes.iter().copied().map(Some)
}

fn constant_bytes(entry: &Entry) -> Option<Vec<u8>> {
    match entry.value(gimli::DW_AT_const_value)? {
        AttributeValue::Block(bytes) => Some(bytes.to_vec()),
        value => match entry.unit().attr_string(value) {
            Ok(string) => Some([string.bytes(), &[0]].concat()),
            Err(_) => Some(constant(entry)?.to_le_bytes().into()),
        },
    }
}
