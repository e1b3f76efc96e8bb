//! Expressions of C, without assignments and calls. Evaluating one only reads.

mod arithmetic;
mod parse;
mod tokens;

use super::types::{Class, Kind, Type};
use super::value::{Number, Object};
use super::variables::Environment;
use super::{Source, SourceError, Target, Value};
use crate::text::nearest;
use parse::{Expression, parse};

type Evaluated = Result<Object, SourceError>;

impl Source {
    /// The value of a C expression in the innermost frame.
    pub fn evaluate(&self, expression: &str, target: &dyn Target) -> Result<Value, SourceError> {
        self.evaluate_in(0, expression, target)
    }

    /// The same in a frame of the backtrace.
    pub fn evaluate_in(
        &self,
        frame: usize,
        expression: &str,
        target: &dyn Target,
    ) -> Result<Value, SourceError> {
        let environment = Environment::new(self, frame, target)?;
        let object = environment.evaluate(&parse(expression, &environment)?)?;
        environment.finish(object)
    }
}

impl Environment<'_> {
    /// The result is not read from memory yet.
    fn evaluate(&self, expression: &Expression) -> Evaluated {
        let object = match expression {
            Expression::Literal(object) => Ok(object.clone()),
            Expression::Name(name) => self
                .lookup(name)
                .or_else(|error| keyword(name).ok_or(error)),
            Expression::Register(name) => self.register(name),
            Expression::Unary("&", operand) => self.evaluate(operand)?.pointer(),
            Expression::Unary("*", operand) => self.index(self.evaluate(operand)?, 0),
            Expression::Unary(sign, operand) => arithmetic::unary(sign, &self.operand(operand)?),
            Expression::Binary(sign, operands) => self.binary(sign, operands),
            Expression::Conditional(parts) => {
                let [condition, then, otherwise] = &**parts;
                self.evaluate(if self.holds(condition)? {
                    then
                } else {
                    otherwise
                })
            }
            Expression::Index(parts) => {
                let [array, index] = &**parts;
                self.index(self.evaluate(array)?, self.integer(index)? as u64)
            }
            Expression::Member(record, name) => self.member(self.evaluate(record)?, name),
            Expression::Cast(to, operand) => self.operand(operand)?.convert(to),
            Expression::SizeOf(operand) => {
                let operand = self.evaluate(operand)?;
                let size = operand
                    .of
                    .size()
                    .ok_or_else(|| operand.cannot("take the size of"))?;
                Ok(Object::of_integer(Type::integer(8, false), size))
            }
        };
        self.seen_through(object?)
    }

    /// A value to compute with.
    fn operand(&self, expression: &Expression) -> Evaluated {
        self.evaluate(expression)?.decayed()?.loaded(self.target)
    }

    fn holds(&self, condition: &Expression) -> Result<bool, SourceError> {
        Ok(self.operand(condition)?.number()?.is_true())
    }

    fn integer(&self, expression: &Expression) -> Result<i128, SourceError> {
        let operand = self.operand(expression)?;
        match operand.number()? {
            Number::Integer(integer) => Ok(integer),
            Number::Float(_) => Err(operand.cannot("count with")),
        }
    }

    fn binary(&self, sign: &str, [left, right]: &[Expression; 2]) -> Evaluated {
        match sign {
            "&&" => Ok(arithmetic::truth(self.holds(left)? && self.holds(right)?)),
            "||" => Ok(arithmetic::truth(self.holds(left)? || self.holds(right)?)),
            "@" => {
                let first = self.evaluate(left)?;
                let address = first.address().ok_or_else(|| first.has_no_address())?;
                let length = u64::try_from(self.integer(right)?)
                    .ok()
                    .filter(|&it| it > 0);
                let array = Type::from(Kind::Array(first.of, length));
                array.size().ok_or(SourceError::Unsupported(
                    "`@` takes a value that has a size, and a count of at least 1",
                ))?;
                Ok(Object::at(array, address))
            }
            _ => arithmetic::binary(sign, &self.operand(left)?, &self.operand(right)?),
        }
    }

    /// `array[index]`, for an array or a pointer.
    fn index(&self, array: Object, index: u64) -> Evaluated {
        let of = match array.of.kind() {
            Kind::Array(element, _) => return Ok(array.element(element, index)),
            Kind::Function { .. } if index == 0 => return Ok(array),
            Kind::Pointer(to) if !matches!(to.kind(), Kind::Void) => self.completed(to),
            // So `*0x1000` and `*$sp` read a word.
            _ if array.of.class().is_some_and(|class| class != Class::Float) => {
                Type::integer(8, true)
            }
            _ => return Err(array.cannot("dereference")),
        };
        let address = array.loaded(self.target)?.number()?.as_integer();
        Ok(Object::at(of.clone(), address as u64).element(&of, index))
    }

    fn member(&self, mut record: Object, name: &str) -> Evaluated {
        if matches!(record.of.kind(), Kind::Pointer(_) | Kind::Array(..)) {
            record = self.index(record, 0)?;
        }
        if !matches!(record.of.kind(), Kind::Record { .. }) {
            return Err(record.cannot("take a member of"));
        }
        record.member_called(name).ok_or_else(|| {
            let names: Vec<String> = record.named_members().map(|(name, _)| name).collect();
            SourceError::NoMember {
                of: record.of.to_string(),
                name: name.into(),
                nearest: nearest(name, names.iter().map(String::as_str)).map(String::from),
            }
        })
    }
}

/// The names that people expect, though they are macros or belong to C++.
fn keyword(name: &str) -> Option<Object> {
    let boolean = |value: bool| Object::of_integer(Type::base("bool", Class::Boolean, 1), value);
    match name {
        "true" | "false" => Some(boolean(name == "true")),
        "NULL" | "nullptr" => Some(Object::of_integer(Type::from(Kind::Void).pointer(), 0)),
        _ => None,
    }
}
