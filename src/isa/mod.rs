//! The instruction set: encodings, names and assembly text. Nothing here has state.
//!
//! The table itself is `isa/opcodes.rs`, beside the specifications at the top of the repository.

pub mod csr;
mod decode;
mod disassemble;
mod form;
mod inst;
#[path = "../../isa/opcodes.rs"]
pub mod opcodes;
pub mod operand;
#[path = "../../isa/operands.rs"]
pub mod operands;
pub mod register;
#[path = "../../isa/synonyms.rs"]
pub mod synonyms;
#[cfg(test)]
pub mod tests;

pub use decode::{decode, length};
pub use disassemble::{Disassembly, Spelling};
pub use form::{Encoding, Form};
pub use inst::{Inst, Slot};
pub use opcodes::Opcode;
pub use operand::{Operand, Style};
