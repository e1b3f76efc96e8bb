//! The table is checked for consistency here, and against GNU binutils in `binutils`.

pub mod binutils;

use super::opcodes::{ALIASES, BASE_FORMS, COMPRESSED_FORMS};
use super::*;
use crate::types::VirtAddr;

fn text(bits: u32) -> String {
    Disassembly::new(bits, VirtAddr(0x1000), Spelling::Aliases).to_string()
}

#[test]
fn an_instruction_takes_eight_bytes() {
    assert_eq!(size_of::<Inst>(), 8);
}

#[test]
fn operands_cover_the_dots_of_their_row_exactly_once() {
    for row in BASE_FORMS.iter().chain(COMPRESSED_FORMS) {
        let footprints = row
            .form
            .operands
            .iter()
            .map(|operand| u64::from(operand.footprint()));
        assert_eq!(
            footprints.sum::<u64>(),
            u64::from(row.variable),
            "{}",
            row.form.mnemonic
        );
    }
}

#[test]
fn no_two_base_rows_share_an_encoding() {
    for (index, a) in BASE_FORMS.iter().enumerate() {
        for b in &BASE_FORMS[..index] {
            let telling_bits = (a.value ^ b.value) & a.fixed & b.fixed;
            assert_ne!(
                telling_bits, 0,
                "{} and {}",
                a.form.mnemonic, b.form.mnemonic
            );
        }
    }
}

#[test]
fn opcodes_are_named_after_their_mnemonics() {
    for row in BASE_FORMS {
        let name = format!("{:?}", row.form.op).to_lowercase();
        assert_eq!(name, row.form.mnemonic.replace('.', ""));
    }
}

#[test]
fn no_alias_is_hidden_by_an_earlier_one() {
    for alias in ALIASES {
        let inst = alias
            .build(|operand| Some(4 + operand.slot as i32))
            .unwrap();
        let first = ALIASES.iter().find(|other| other.expresses(inst)).unwrap();
        assert!(std::ptr::eq(first, alias), "{alias:?}");
    }
}

#[test]
fn fields_hold_what_the_hart_expects() {
    let inst = |op, rd, rs1, rs2, imm| Inst {
        op,
        rd,
        rs1,
        rs2,
        imm,
    };
    for (bits, expected) in [
        (0xfffff537, inst(Opcode::Lui, 10, 0, 0, -0x1000)),
        (0xfeb50ee3, inst(Opcode::Beq, 0, 10, 11, -4)),
        (0x43f5d513, inst(Opcode::Srai, 10, 11, 0, 63)),
        (0xf14fe573, inst(Opcode::Csrrsi, 10, 31, 0, 0xf14)),
        (0x04b6252f, inst(Opcode::AmoaddW, 10, 12, 11, 0b10)),
        (0x8330000f, inst(Opcode::Fence, 0, 0, 0, 0x833)),
        (0xffff_9782, inst(Opcode::Jalr, 1, 15, 0, 0)),
    ] {
        assert_eq!(decode(bits), expected, "{bits:#x}");
    }
    let fused = decode(0xfac59543);
    assert_eq!(
        (fused.op, fused.rs3(), fused.rounding()),
        (Opcode::FmaddD, 31, 1)
    );
}

#[test]
fn fences_ignore_their_reserved_fields() {
    assert_eq!(decode(0x0ff5858f), decode(0x0ff0000f));
    assert_eq!(decode(0x1235958f), Inst::new(Opcode::FenceI));
}

#[test]
fn xtm_is_encoded_as_specified() {
    let r_type = |funct7: u32, rd: u32, rs1: u32| funct7 << 25 | rs1 << 15 | rd << 7 | 0x0b;
    for (bits, expected) in [
        (r_type(0x00, 10, 0), "xbegin  a0"),
        (r_type(0x00, 10, 11), "xbegin  a0, a1"),
        (r_type(0x01, 0, 0), "xcommit"),
        (r_type(0x02, 0, 11), "xabort  a1"),
        (r_type(0x03, 0, 11), "xopen   a1, zero"),
        (r_type(0x04, 0, 0), "xescape"),
        (r_type(0x05, 0, 0), "xunescape"),
        (r_type(0x06, 0, 11), "xrelease a1"),
        (r_type(0x20, 10, 11), "xquery  a0, a1"),
        (r_type(0x21, 10, 11) | 12 << 20, "xsched  a0, a1, a2"),
        (r_type(0x40, 0, 11), "xdoom   a1, zero"),
        (r_type(0x41, 0, 0), "xundone"),
        (r_type(0x42, 10, 11), "xpeek   a0, a1"),
        (r_type(0x43, 0, 0), "xpublish"),
        (r_type(0x44, 0, 11), "xrewind a1"),
        (r_type(0x45, 10, 11), "xget    a0, a1"),
        (r_type(0x46, 0, 11), "xput    a1, zero"),
        (r_type(0x47, 0, 0), "xsuspend"),
        (r_type(0x48, 0, 11), "xresume a1"),
        (r_type(0x49, 10, 11), "xevict  a0, a1"),
        (r_type(0x4a, 0, 11), "xflush  a1"),
        (0x00b5188b, "xmark   a0, a1, 17"),
        (0xcc002573, "csrr    a0, tmcount"),
        (r_type(0x01, 1, 0), ".4byte  0x0200008b"),
        (r_type(0x07, 0, 0), ".4byte  0x0e00000b"),
    ] {
        assert_eq!(text(bits), expected);
    }
}

#[test]
fn common_idioms_print_as_people_write_them() {
    for (bits, expected) in [
        (0x0001, "nop"),
        (0x8082, "ret"),
        (0x557d, "li      a0, -1"),
        (0x852e, "mv      a0, a1"),
        (0x00058513, "mv      a0, a1"),
        (0xdd7d, "beqz    a0, 0xffe"),
        (0x6522, "ld      a0, 8(sp)"),
        (0x0eb6252f, "amoswap.w.aqrl a0, a1, (a2)"),
        (0x1405a52f, "lr.w.aq a0, (a1)"),
        (0xc2051553, "fcvt.w.d a0, fa0, rtz"),
        (0x0000, ".2byte  0x0000"),
    ] {
        assert_eq!(text(bits), expected);
    }
}
