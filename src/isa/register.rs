//! The registers' names in the calling convention, by number.

/// `x0` to `x31`.
pub const INTEGER: [&str; 32] = [
    "zero", "ra", "sp", "gp", "tp", "t0", "t1", "t2", "s0", "s1", "a0", "a1", "a2", "a3", "a4",
    "a5", "a6", "a7", "s2", "s3", "s4", "s5", "s6", "s7", "s8", "s9", "s10", "s11", "t3", "t4",
    "t5", "t6",
];

/// `f0` to `f31`.
pub const FLOAT: [&str; 32] = [
    "ft0", "ft1", "ft2", "ft3", "ft4", "ft5", "ft6", "ft7", "fs0", "fs1", "fa0", "fa1", "fa2",
    "fa3", "fa4", "fa5", "fa6", "fa7", "fs2", "fs3", "fs4", "fs5", "fs6", "fs7", "fs8", "fs9",
    "fs10", "fs11", "ft8", "ft9", "ft10", "ft11",
];

/// The number of the integer register `name`: `a0`, `x10` or `fp`.
pub fn integer(name: &str) -> Option<u8> {
    number(if name == "fp" { "s0" } else { name }, 'x', &INTEGER)
}

/// The number of the floating-point register `name`: `fa0` or `f10`.
pub fn float(name: &str) -> Option<u8> {
    number(name, 'f', &FLOAT)
}

fn number(name: &str, prefix: char, names: &[&str; 32]) -> Option<u8> {
    let number = match name.strip_prefix(prefix).map(str::as_bytes) {
        Some(&[ones @ b'0'..=b'9']) => ones - b'0',
        Some(&[tens @ b'1'..=b'3', ones @ b'0'..=b'9']) => (tens - b'0') * 10 + (ones - b'0'),
        _ => names.iter().position(|known| *known == name)? as u8,
    };
    (usize::from(number) < names.len()).then_some(number)
}
