//! The names of the system calls, read from the kernel stub's own table.

use super::{CommandError, Outcome, words};

const TABLE: &str = include_str!("../../../kernel-stub/syscall.h");

/// The number and name of each Linux call that the kernel serves.
pub fn all() -> impl Iterator<Item = (u64, &'static str)> {
    TABLE.split("CALL(").filter_map(|row| {
        let (number, name) = row.split_once(')')?.0.split_once(", ")?;
        Some((number.parse().ok()?, name))
    })
}

pub fn name(number: u64) -> Option<&'static str> {
    all().find(|call| call.0 == number).map(|call| call.1)
}

/// The call that `text` gives by name or number.
pub fn number(text: &str) -> Outcome<u64> {
    let named = all().find(|call| call.1 == text).map(|call| call.0);
    named.or(words::number(text).ok()).ok_or_else(|| {
        let names = all().map(|call| call.1);
        CommandError::unknown("system call", text, names, "its number will do too")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_last_and_a_middle_row_are_read() {
        let names = [23, 64, 278].map(name);
        assert_eq!(names, ["dup", "write", "getrandom"].map(Some));
    }
}
