//! What one program may cost. `docs/assembler.md` states each of these.

/// The bytes of all source files together.
pub const SOURCE_SIZE: u64 = 64 << 20;

/// Macros and repetitions inside each other.
pub const MACRO_DEPTH: usize = 256;

/// Files inside each other.
pub const INCLUDE_DEPTH: usize = 32;

/// The statements that all macros, repetitions and includes expand to, and their bytes.
pub const EXPANDED_STATEMENTS: u64 = 4_000_000;
pub const EXPANDED_SIZE: u64 = 64 << 20;

/// Parentheses and signs inside each other.
pub const EXPRESSION_DEPTH: usize = 100;

/// The code and data that the ELF file holds.
pub const FILE_SIZE: u64 = 256 << 20;

/// The same with `.bss`. All of it is then within the reach of `la`.
pub const MEMORY_SIZE: u64 = 1 << 30;

pub const ALIGNMENT: u64 = 2 << 20;

/// The sections of the ELF file, where `.text.a` and `.text.b` are one.
pub const SECTIONS: usize = 1000;

/// The highest number of a `.file`.
pub const FILE_NUMBER: i64 = 65_535;

/// The errors after which the assembler stops.
pub const ERRORS: usize = 20;
