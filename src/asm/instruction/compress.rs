//! Which instructions are given their 16-bit form. The choices are those of GNU's assembler, so
//! that both make the same bytes.

use crate::isa::opcodes::COMPRESSED_FORMS;
use crate::isa::{Form, Inst, Opcode};

/// `inst`, which was written in the form `written`, in 16 bits if that is allowed and chosen.
pub fn shortest(inst: Inst, written: &Form, may_compress: bool) -> u32 {
    let short = |inst: Inst| {
        let rows = COMPRESSED_FORMS.iter().filter(|row| row.form.op == inst.op);
        let mut rows = rows.filter(|row| is_chosen(row.form.mnemonic, inst, written));
        rows.find_map(|row| row.encode(inst))
    };
    let short = (may_compress && may_shorten(written))
        .then(|| short(inst).or_else(|| short(equivalent(inst)?)));
    (short.flatten().or_else(|| inst.encode())).expect("the operands have been checked")
}

/// The 16-bit form of `inst`, if it has one.
pub fn compressed(inst: Inst) -> Option<u32> {
    COMPRESSED_FORMS.iter().find_map(|row| row.encode(inst))
}

/// A jump that is written out in full stays so.
pub fn may_shorten(written: &Form) -> bool {
    match written.mnemonic {
        "jal" => false,
        "jalr" | "jr" => written.operands.len() == 1,
        _ => true,
    }
}

/// Mostly this keeps clear of the encodings that are reserved for hints.
fn is_chosen(row: &str, inst: Inst, written: &Form) -> bool {
    match (written.mnemonic, row) {
        ("mv" | "move", _) => row == "c.mv" && inst.rd != 0,
        ("li", _) => row == "c.li" && inst.rd != 0,
        ("add", "c.addi") => inst.rd != 0,
        ("add", "c.li" | "c.mv") if written.op == Opcode::Addi => false,
        (_, "c.addi") => (inst.rd == 0) == (inst.imm == 0),
        (_, "c.slli" | "c.srli" | "c.srai") => inst.rd != 0 && inst.imm != 0,
        (_, "c.li" | "c.lui" | "c.mv" | "c.add") => inst.rd != 0,
        _ => true,
    }
}

/// Another instruction that does the same, and may have a 16-bit form.
fn equivalent(inst: Inst) -> Option<Inst> {
    let (op, rs1, rs2) = match inst.op {
        Opcode::Addi if inst.imm == 0 => (Opcode::Add, 0, inst.rs1),
        Opcode::Add | Opcode::Addw | Opcode::And | Opcode::Or | Opcode::Xor if inst.rs2 != 0 => {
            (inst.op, inst.rs2, inst.rs1)
        }
        _ => return None,
    };
    Some(Inst {
        op,
        rs1,
        rs2,
        ..inst
    })
}
