//! The operators of C on numbers and pointers. Integers wrap around.

use std::cmp::Ordering;

use crate::debug::source::SourceError;
use crate::debug::source::types::{Class, Kind, Type};
use crate::debug::source::value::{Number, Object};

/// The operands are loaded, and are neither arrays nor functions.
pub fn binary(sign: &str, left: &Object, right: &Object) -> Result<Object, SourceError> {
    let (a, b) = (left.number()?, right.number()?);
    let are_whole = !is_float(&left.of) && !is_float(&right.of);
    let (i, j) = (a.as_integer(), b.as_integer());
    let moved = |pointer: &Object, from: i128, by: i128, stride: i128| {
        Ok(Object::of_integer(
            pointer.of.clone(),
            from.wrapping_add(by.wrapping_mul(stride)),
        ))
    };
    match (sign, stride(left), stride(right)) {
        ("+", Some(stride), None) if are_whole => return moved(left, i, j, stride?),
        ("+", None, Some(stride)) if are_whole => return moved(right, j, i, stride?),
        ("-", Some(stride), None) if are_whole => return moved(left, i, j, -stride?),
        ("-", Some(stride), Some(_)) => {
            let distance = i128::from((i - j) as i64) / stride?;
            return Ok(Object::of_integer(Type::integer(8, true), distance));
        }
        _ => {}
    }

    let of = match sign {
        "<<" | ">>" if are_whole => promoted(left),
        _ => common_type(promoted(left), promoted(right)),
    };
    let result = if are_whole {
        let j = if matches!(sign, "<<" | ">>") {
            j
        } else {
            of.wrap(j)
        };
        let i = of.wrap(i);
        if let Some(holds) = compare(sign, Some(i.cmp(&j))) {
            return Ok(truth(holds));
        }
        Number::Integer(on_integers(sign, i, j)?)
    } else {
        let (x, y) = (a.as_float(), b.as_float());
        if let Some(holds) = compare(sign, x.partial_cmp(&y)) {
            return Ok(truth(holds));
        }
        Number::Float(match sign {
            "+" => x + y,
            "-" => x - y,
            "*" => x * y,
            "/" => x / y,
            _ => return Err(needs_integer(&of)),
        })
    };
    Ok(Object::of_number(of, result))
}

/// For `-`, `+`, `~` and `!`.
pub fn unary(sign: &str, operand: &Object) -> Result<Object, SourceError> {
    let number = operand.number()?;
    let of = promoted(operand);
    let result = match (sign, number) {
        ("!", _) => return Ok(truth(!number.is_true())),
        ("-", Number::Integer(integer)) => Number::Integer(integer.wrapping_neg()),
        ("-", Number::Float(float)) => Number::Float(-float),
        ("~", Number::Integer(integer)) => Number::Integer(!integer),
        ("~", Number::Float(_)) => return Err(needs_integer(&of)),
        _ => number,
    };
    Ok(Object::of_number(of, result))
}

pub fn truth(holds: bool) -> Object {
    Object::of_integer(Type::int(), holds)
}

fn on_integers(sign: &str, i: i128, j: i128) -> Result<i128, SourceError> {
    let places = u32::try_from(j).unwrap_or(u32::MAX);
    Ok(match sign {
        "/" | "%" if j == 0 => return Err(SourceError::DivisionByZero),
        "+" => i.wrapping_add(j),
        "-" => i.wrapping_sub(j),
        "*" => i.wrapping_mul(j),
        "/" => i.wrapping_div(j),
        "%" => i.wrapping_rem(j),
        "<<" => i.unbounded_shl(places),
        ">>" => i.unbounded_shr(places),
        "&" => i & j,
        "|" => i | j,
        _ => i ^ j,
    })
}

/// `None` unless `sign` compares. A NaN has no `order`.
fn compare(sign: &str, order: Option<Ordering>) -> Option<bool> {
    let test = match sign {
        "!=" => return Some(order != Some(Ordering::Equal)),
        "==" => Ordering::is_eq,
        "<" => Ordering::is_lt,
        "<=" => Ordering::is_le,
        ">" => Ordering::is_gt,
        ">=" => Ordering::is_ge,
        _ => return None,
    };
    Some(order.is_some_and(test))
}

/// How far a pointer moves for each 1 that is added. As in GNU C, that is 1 for `void` and code.
fn stride(pointer: &Object) -> Option<Result<i128, SourceError>> {
    let Kind::Pointer(to) = pointer.of.kind() else {
        return None;
    };
    let size = match to.kind() {
        Kind::Void | Kind::Function { .. } => Some(1),
        _ => to.size().filter(|&size| size > 0),
    };
    Some(size.map(i128::from).ok_or_else(|| pointer.cannot("add to")))
}

fn is_float(of: &Type) -> bool {
    of.class() == Some(Class::Float)
}

fn needs_integer(of: &Type) -> SourceError {
    let (action, of) = ("use an integer operator on", of.to_string());
    SourceError::WrongType { action, of }
}

/// What is narrower than an `int` is computed as one.
fn promoted(number: &Object) -> Type {
    let of = &number.of;
    let size = of.size().unwrap_or(0);
    match number.bits.map_or(of.width(), |bits| bits.width) {
        _ if is_float(of) => Type::float(size),
        ..i32::BITS => Type::int(),
        _ => Type::integer(size.next_power_of_two(), of.is_signed()),
    }
}

/// The wider type wins, and of two as wide the unsigned one. A float beats any integer.
fn common_type(left: Type, right: Type) -> Type {
    std::cmp::max_by_key(left, right, |of| (is_float(of), of.size(), !of.is_signed()))
}
