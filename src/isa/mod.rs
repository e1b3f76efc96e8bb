//! The instruction set: encodings, names and assembly text. Nothing here has state.
//!
//! The table itself is `isa/opcodes.rs`, beside the specifications at the top of the repository.

pub mod csr;
mod decode;
mod disassemble;
mod form;
mod inst;
#[path = "../../isa/opcodes.rs"]
mod opcodes;
mod operand;
#[path = "../../isa/operands.rs"]
mod operands;
pub mod register;
#[cfg(test)]
mod tests;

pub use decode::{decode, length};
pub use disassemble::{Disassembly, Spelling};
pub use inst::Inst;
pub use opcodes::Opcode;
