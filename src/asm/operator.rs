//! The operators of expressions, with GNU's precedence and results.

/// The bits that `%lo` takes.
const LOW_BITS: u32 = 12;
const UPPER_MASK: i64 = 0xf_ffff;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    Or,
    OrNot,
    And,
    Xor,
    Add,
    Subtract,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Both,
    Either,
    /// `%hi` and `%lo` of the left side less the right, which is 0, the pc or the start of
    /// thread-local data.
    High,
    Low,
}

use Operator::*;

/// Each operator after those that it begins, and how tightly it binds. Unlike in C, `|` and `&`
/// bind more tightly than `+`.
pub const INFIX: &[(&str, Operator, u8)] = &[
    ("||", Either, 1),
    ("&&", Both, 2),
    ("<<", ShiftLeft, 6),
    (">>", ShiftRight, 6),
    ("==", Equal, 3),
    ("!=", NotEqual, 3),
    ("<>", NotEqual, 3),
    ("<=", LessOrEqual, 3),
    (">=", GreaterOrEqual, 3),
    ("<", Less, 3),
    (">", Greater, 3),
    ("+", Add, 4),
    ("-", Subtract, 4),
    ("|", Or, 5),
    ("!", OrNot, 5),
    ("&", And, 5),
    ("^", Xor, 5),
    ("*", Multiply, 6),
    ("/", Divide, 6),
    ("%", Remainder, 6),
];

impl Operator {
    /// The result, or why there is none.
    pub fn apply(self, left: i64, right: i64) -> Result<i64, &'static str> {
        let truth = |holds| -i64::from(holds);
        Ok(match self {
            Divide | Remainder if right == 0 => return Err("this divides by zero"),
            ShiftLeft | ShiftRight if !(0..64).contains(&right) => {
                return Err("a shift must be by 0 to 63 bits");
            }
            Multiply => left.wrapping_mul(right),
            Divide => left.wrapping_div(right),
            Remainder => left.wrapping_rem(right),
            ShiftLeft => left << right,
            ShiftRight => (left as u64 >> right) as i64,
            Or => left | right,
            OrNot => left | !right,
            And => left & right,
            Xor => left ^ right,
            Add => left.wrapping_add(right),
            Subtract => left.wrapping_sub(right),
            Equal => truth(left == right),
            NotEqual => truth(left != right),
            Less => truth(left < right),
            LessOrEqual => truth(left <= right),
            Greater => truth(left > right),
            GreaterOrEqual => truth(left >= right),
            Both => i64::from(left != 0 && right != 0),
            Either => i64::from(left != 0 || right != 0),
            High => split(left.wrapping_sub(right)).0 >> LOW_BITS & UPPER_MASK,
            Low => split(left.wrapping_sub(right)).1,
        })
    }

    /// Whether only the difference of the two sides matters.
    pub fn compares(self) -> bool {
        matches!(
            self,
            Subtract | Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual
        )
    }
}

/// `value` as a multiple of 4096, and a signed 12-bit number to add to that.
pub fn split(value: i64) -> (i64, i64) {
    let spare = i64::BITS - LOW_BITS;
    let low = value << spare >> spare;
    (value.wrapping_sub(low), low)
}
