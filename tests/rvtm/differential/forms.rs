//! Every user-mode instruction of RV64IMAFDC, as assembly with holes for operands.
//!
//! | Hole | Filled with |
//! | --- | --- |
//! | `xd`, `fd` | a register to write |
//! | `x`, `s`, `d` | a register to read: an integer, a single, a double |
//! | `xm` | an integer register to read and write |
//! | any of these and `'` | one of the eight registers that all compressed forms can name |
//! | `x!` | an integer register to read, but not `x0` |
//! | `rm` | a rounding mode, static or dynamic |
//! | `LOW..HIGH`, `LOW..HIGH*SCALE` | an immediate; `!` after it rules out zero |
//! | `ONE\|OTHER` | any of the alternatives |
//! | `at SIZE` | an address in the window, however aligned, with any offset |
//! | `at' SIZE`, `stack SIZE` | the same for compressed forms, from a register or from `sp` |
//! | `aligned SIZE` | a naturally aligned address with no offset |
//!
//! Jumps, branches, `lr` and `sc` need more than a line, so `stream` writes them.

/// Mnemonics, and the operands that they share.
pub type Family = (&'static str, &'static str);

/// Instructions that touch only integer registers, and mean the same wherever they stand.
pub const INTEGER: &[Family] = &[
    ("add sub sll slt sltu xor srl sra or and", "{xd}, {x}, {x}"),
    ("addw subw sllw srlw sraw", "{xd}, {x}, {x}"),
    ("mul mulh mulhsu mulhu div divu rem remu", "{xd}, {x}, {x}"),
    ("mulw divw divuw remw remuw", "{xd}, {x}, {x}"),
    (
        "addi addiw slti sltiu xori ori andi",
        "{xd}, {x}, {-2048..2047}",
    ),
    ("slli srli srai", "{xd}, {x}, {0..63}"),
    ("slliw srliw sraiw", "{xd}, {x}, {0..31}"),
    ("lui auipc", "{xd}, {0..1048575}"),
];

/// The same, in two bytes. Those that write `x0` are hints.
pub const COMPRESSED: &[Family] = &[
    ("c.addi c.addiw", "{xm}, {-32..31}"),
    ("c.li", "{xd}, {-32..31}"),
    (
        "c.lui",
        "{x0|x1|x9|x20|x31}, {1|21|31|1048544|1048554|1048575}",
    ),
    ("c.addi16sp", "sp, {-32..31*16!}"),
    ("c.addi4spn", "{xd'}, sp, {1..255*4}"),
    ("c.slli", "{xm}, {1..63}"),
    ("c.srli c.srai", "{xm'}, {1..63}"),
    ("c.andi", "{xm'}, {-32..31}"),
    ("c.mv c.add", "{xd}, {x!}"),
    ("c.sub c.xor c.or c.and c.subw c.addw", "{xm'}, {x'}"),
    ("c.nop", "{|1|-32}"),
];

/// Loads, stores, atomic operations and fences.
pub const MEMORY: &[Family] = &[
    ("lb lbu", "{xd}, {at 1}"),
    ("lh lhu", "{xd}, {at 2}"),
    ("lw lwu", "{xd}, {at 4}"),
    ("ld", "{xd}, {at 8}"),
    ("sb", "{x}, {at 1}"),
    ("sh", "{x}, {at 2}"),
    ("sw", "{x}, {at 4}"),
    ("sd", "{x}, {at 8}"),
    ("flw", "{fd}, {at 4}"),
    ("fld", "{fd}, {at 8}"),
    ("fsw", "{s}, {at 4}"),
    ("fsd", "{d}, {at 8}"),
    ("c.lw", "{xd'}, {at' 4}"),
    ("c.ld", "{xd'}, {at' 8}"),
    ("c.fld", "{fd'}, {at' 8}"),
    ("c.sw", "{x'}, {at' 4}"),
    ("c.sd", "{x'}, {at' 8}"),
    ("c.fsd", "{d'}, {at' 8}"),
    ("c.lwsp", "{xm}, {stack 4}"),
    ("c.ldsp", "{xm}, {stack 8}"),
    ("c.fldsp", "{fd}, {stack 8}"),
    ("c.swsp", "{x}, {stack 4}"),
    ("c.sdsp", "{x}, {stack 8}"),
    ("c.fsdsp", "{d}, {stack 8}"),
    ("amoswap.w amoadd.w amoxor.w amoand.w amoor.w", AMO_WORD),
    ("amomin.w amomax.w amominu.w amomaxu.w", AMO_WORD),
    ("amoswap.d amoadd.d amoxor.d amoand.d amoor.d", AMO_DOUBLE),
    ("amomin.d amomax.d amominu.d amomaxu.d", AMO_DOUBLE),
    ("amoswap.w.aq amoadd.w.rl amomin.w.aqrl", AMO_WORD),
    ("amoor.d.aq amoand.d.rl amomaxu.d.aqrl", AMO_DOUBLE),
    ("fence", "{r|w|rw|iorw}, {r|w|rw|iorw}"),
    ("fence.tso fence.i", ""),
];
const AMO_WORD: &str = "{xd}, {x}, {aligned 4}";
const AMO_DOUBLE: &str = "{xd}, {x}, {aligned 8}";

/// Floating-point operations.
pub const FLOAT: &[Family] = &[
    ("fadd.s fsub.s fmul.s fdiv.s", "{fd}, {s}, {s}, {rm}"),
    ("fadd.d fsub.d fmul.d fdiv.d", "{fd}, {d}, {d}, {rm}"),
    (
        "fmadd.s fmsub.s fnmsub.s fnmadd.s",
        "{fd}, {s}, {s}, {s}, {rm}",
    ),
    (
        "fmadd.d fmsub.d fnmsub.d fnmadd.d",
        "{fd}, {d}, {d}, {d}, {rm}",
    ),
    ("fsqrt.s", "{fd}, {s}, {rm}"),
    ("fsqrt.d fcvt.s.d", "{fd}, {d}, {rm}"),
    ("fsgnj.s fsgnjn.s fsgnjx.s fmin.s fmax.s", "{fd}, {s}, {s}"),
    ("fsgnj.d fsgnjn.d fsgnjx.d fmin.d fmax.d", "{fd}, {d}, {d}"),
    ("feq.s flt.s fle.s", "{xd}, {s}, {s}"),
    ("feq.d flt.d fle.d", "{xd}, {d}, {d}"),
    ("fclass.s fmv.x.w", "{xd}, {s}"),
    ("fclass.d fmv.x.d", "{xd}, {d}"),
    ("fcvt.w.s fcvt.wu.s fcvt.l.s fcvt.lu.s", "{xd}, {s}, {rm}"),
    ("fcvt.w.d fcvt.wu.d fcvt.l.d fcvt.lu.d", "{xd}, {d}, {rm}"),
    ("fcvt.s.w fcvt.s.wu fcvt.s.l fcvt.s.lu", "{fd}, {x}, {rm}"),
    ("fcvt.d.l fcvt.d.lu", "{fd}, {x}, {rm}"),
    ("fcvt.d.w fcvt.d.wu fmv.w.x fmv.d.x", "{fd}, {x}"),
    ("fcvt.d.s", "{fd}, {s}"),
    // The assembler takes no rounding mode for fcvt.d.s, fcvt.d.w and fcvt.d.wu, which are exact.
    (".insn", "r OP_FP, {1|2|3|4|7}, 0x21, {fd}, {s}, x0"),
    (".insn", "r OP_FP, {1|2|3|4|7}, 0x69, {fd}, {x}, {x0|x1}"),
];

/// CSR accesses. They may leave a reserved mode in `frm`.
pub const CSR: &[Family] = &[
    ("csrrw csrrs csrrc", "{xd}, {fflags|frm|fcsr}, {x}"),
    ("csrrwi csrrsi csrrci", "{xd}, {fflags|frm|fcsr}, {0..31}"),
];
