//! The opcode table: every instruction of RV64GC, the privileged architecture and Xtm.
//!
//! `Opcode`, decoder, disassembler and assembler all come from these rows. An encoding reads from
//! bit 31 down: `0` and `1` must match, `.` belongs to an operand, and `-` is ignored.
//! `operands.rs` says where each operand's bits lie and how it is written.
//!
//! Whatever a row neither names as an operand nor implies in parentheses is zero.

use super::csr;
use super::form::Implied::{Csr, Same, Set};
use super::form::{Encoding, Form, aliases, compressed, instructions};
use super::inst::Slot::*;
use super::operands::*;

instructions! {
    //                                                    funct7  rs2   rs1   f3  rd    opcode
    // RV64I
    Lui       "lui"        [RD, UPPER]                   "....... ..... ..... ... ..... 0110111";
    Auipc     "auipc"      [RD, UPPER]                   "....... ..... ..... ... ..... 0010111";
    Jal       "jal"        [RD, JUMP]                    "....... ..... ..... ... ..... 1101111";
    Jalr      "jalr"       [RD, OFFSET, BASE]            "....... ..... ..... 000 ..... 1100111";
    Beq       "beq"        [RS1, RS2, BRANCH]            "....... ..... ..... 000 ..... 1100011";
    Bne       "bne"        [RS1, RS2, BRANCH]            "....... ..... ..... 001 ..... 1100011";
    Blt       "blt"        [RS1, RS2, BRANCH]            "....... ..... ..... 100 ..... 1100011";
    Bge       "bge"        [RS1, RS2, BRANCH]            "....... ..... ..... 101 ..... 1100011";
    Bltu      "bltu"       [RS1, RS2, BRANCH]            "....... ..... ..... 110 ..... 1100011";
    Bgeu      "bgeu"       [RS1, RS2, BRANCH]            "....... ..... ..... 111 ..... 1100011";
    Lb        "lb"         [RD, OFFSET, BASE]            "....... ..... ..... 000 ..... 0000011";
    Lh        "lh"         [RD, OFFSET, BASE]            "....... ..... ..... 001 ..... 0000011";
    Lw        "lw"         [RD, OFFSET, BASE]            "....... ..... ..... 010 ..... 0000011";
    Ld        "ld"         [RD, OFFSET, BASE]            "....... ..... ..... 011 ..... 0000011";
    Lbu       "lbu"        [RD, OFFSET, BASE]            "....... ..... ..... 100 ..... 0000011";
    Lhu       "lhu"        [RD, OFFSET, BASE]            "....... ..... ..... 101 ..... 0000011";
    Lwu       "lwu"        [RD, OFFSET, BASE]            "....... ..... ..... 110 ..... 0000011";
    Sb        "sb"         [RS2, STORE_OFFSET, BASE]     "....... ..... ..... 000 ..... 0100011";
    Sh        "sh"         [RS2, STORE_OFFSET, BASE]     "....... ..... ..... 001 ..... 0100011";
    Sw        "sw"         [RS2, STORE_OFFSET, BASE]     "....... ..... ..... 010 ..... 0100011";
    Sd        "sd"         [RS2, STORE_OFFSET, BASE]     "....... ..... ..... 011 ..... 0100011";
    Addi      "addi"       [RD, RS1, IMM]                "....... ..... ..... 000 ..... 0010011";
    Slti      "slti"       [RD, RS1, IMM]                "....... ..... ..... 010 ..... 0010011";
    Sltiu     "sltiu"      [RD, RS1, IMM]                "....... ..... ..... 011 ..... 0010011";
    Xori      "xori"       [RD, RS1, IMM]                "....... ..... ..... 100 ..... 0010011";
    Ori       "ori"        [RD, RS1, IMM]                "....... ..... ..... 110 ..... 0010011";
    Andi      "andi"       [RD, RS1, IMM]                "....... ..... ..... 111 ..... 0010011";
    Slli      "slli"       [RD, RS1, SHAMT]              "000000. ..... ..... 001 ..... 0010011";
    Srli      "srli"       [RD, RS1, SHAMT]              "000000. ..... ..... 101 ..... 0010011";
    Srai      "srai"       [RD, RS1, SHAMT]              "010000. ..... ..... 101 ..... 0010011";
    Add       "add"        [RD, RS1, RS2]                "0000000 ..... ..... 000 ..... 0110011";
    Sub       "sub"        [RD, RS1, RS2]                "0100000 ..... ..... 000 ..... 0110011";
    Sll       "sll"        [RD, RS1, RS2]                "0000000 ..... ..... 001 ..... 0110011";
    Slt       "slt"        [RD, RS1, RS2]                "0000000 ..... ..... 010 ..... 0110011";
    Sltu      "sltu"       [RD, RS1, RS2]                "0000000 ..... ..... 011 ..... 0110011";
    Xor       "xor"        [RD, RS1, RS2]                "0000000 ..... ..... 100 ..... 0110011";
    Srl       "srl"        [RD, RS1, RS2]                "0000000 ..... ..... 101 ..... 0110011";
    Sra       "sra"        [RD, RS1, RS2]                "0100000 ..... ..... 101 ..... 0110011";
    Or        "or"         [RD, RS1, RS2]                "0000000 ..... ..... 110 ..... 0110011";
    And       "and"        [RD, RS1, RS2]                "0000000 ..... ..... 111 ..... 0110011";
    Addiw     "addiw"      [RD, RS1, IMM]                "....... ..... ..... 000 ..... 0011011";
    Slliw     "slliw"      [RD, RS1, SHAMT_W]            "0000000 ..... ..... 001 ..... 0011011";
    Srliw     "srliw"      [RD, RS1, SHAMT_W]            "0000000 ..... ..... 101 ..... 0011011";
    Sraiw     "sraiw"      [RD, RS1, SHAMT_W]            "0100000 ..... ..... 101 ..... 0011011";
    Addw      "addw"       [RD, RS1, RS2]                "0000000 ..... ..... 000 ..... 0111011";
    Subw      "subw"       [RD, RS1, RS2]                "0100000 ..... ..... 000 ..... 0111011";
    Sllw      "sllw"       [RD, RS1, RS2]                "0000000 ..... ..... 001 ..... 0111011";
    Srlw      "srlw"       [RD, RS1, RS2]                "0000000 ..... ..... 101 ..... 0111011";
    Sraw      "sraw"       [RD, RS1, RS2]                "0100000 ..... ..... 101 ..... 0111011";
    Fence     "fence"      [FENCE_MODE, PRED, SUCC]      "....... ..... ----- 000 ----- 0001111";
    Ecall     "ecall"      []                            "0000000 00000 00000 000 00000 1110011";
    Ebreak    "ebreak"     []                            "0000000 00001 00000 000 00000 1110011";

    // Zifencei and Zicsr
    FenceI    "fence.i"    []                            "------- ----- ----- 001 ----- 0001111";
    Csrrw     "csrrw"      [RD, CSR, RS1]                "....... ..... ..... 001 ..... 1110011";
    Csrrs     "csrrs"      [RD, CSR, RS1]                "....... ..... ..... 010 ..... 1110011";
    Csrrc     "csrrc"      [RD, CSR, RS1]                "....... ..... ..... 011 ..... 1110011";
    Csrrwi    "csrrwi"     [RD, CSR, CSR_IMM]            "....... ..... ..... 101 ..... 1110011";
    Csrrsi    "csrrsi"     [RD, CSR, CSR_IMM]            "....... ..... ..... 110 ..... 1110011";
    Csrrci    "csrrci"     [RD, CSR, CSR_IMM]            "....... ..... ..... 111 ..... 1110011";

    // Privileged
    Sret      "sret"       []                            "0001000 00010 00000 000 00000 1110011";
    Mret      "mret"       []                            "0011000 00010 00000 000 00000 1110011";
    Wfi       "wfi"        []                            "0001000 00101 00000 000 00000 1110011";
    SfenceVma "sfence.vma" [RS1, RS2]                    "0001001 ..... ..... 000 00000 1110011";

    // M
    Mul       "mul"        [RD, RS1, RS2]                "0000001 ..... ..... 000 ..... 0110011";
    Mulh      "mulh"       [RD, RS1, RS2]                "0000001 ..... ..... 001 ..... 0110011";
    Mulhsu    "mulhsu"     [RD, RS1, RS2]                "0000001 ..... ..... 010 ..... 0110011";
    Mulhu     "mulhu"      [RD, RS1, RS2]                "0000001 ..... ..... 011 ..... 0110011";
    Div       "div"        [RD, RS1, RS2]                "0000001 ..... ..... 100 ..... 0110011";
    Divu      "divu"       [RD, RS1, RS2]                "0000001 ..... ..... 101 ..... 0110011";
    Rem       "rem"        [RD, RS1, RS2]                "0000001 ..... ..... 110 ..... 0110011";
    Remu      "remu"       [RD, RS1, RS2]                "0000001 ..... ..... 111 ..... 0110011";
    Mulw      "mulw"       [RD, RS1, RS2]                "0000001 ..... ..... 000 ..... 0111011";
    Divw      "divw"       [RD, RS1, RS2]                "0000001 ..... ..... 100 ..... 0111011";
    Divuw     "divuw"      [RD, RS1, RS2]                "0000001 ..... ..... 101 ..... 0111011";
    Remw      "remw"       [RD, RS1, RS2]                "0000001 ..... ..... 110 ..... 0111011";
    Remuw     "remuw"      [RD, RS1, RS2]                "0000001 ..... ..... 111 ..... 0111011";

    // A
    LrW       "lr.w"       [ORDER, RD, BASE]             "00010.. 00000 ..... 010 ..... 0101111";
    ScW       "sc.w"       [ORDER, RD, RS2, BASE]        "00011.. ..... ..... 010 ..... 0101111";
    AmoswapW  "amoswap.w"  [ORDER, RD, RS2, BASE]        "00001.. ..... ..... 010 ..... 0101111";
    AmoaddW   "amoadd.w"   [ORDER, RD, RS2, BASE]        "00000.. ..... ..... 010 ..... 0101111";
    AmoxorW   "amoxor.w"   [ORDER, RD, RS2, BASE]        "00100.. ..... ..... 010 ..... 0101111";
    AmoandW   "amoand.w"   [ORDER, RD, RS2, BASE]        "01100.. ..... ..... 010 ..... 0101111";
    AmoorW    "amoor.w"    [ORDER, RD, RS2, BASE]        "01000.. ..... ..... 010 ..... 0101111";
    AmominW   "amomin.w"   [ORDER, RD, RS2, BASE]        "10000.. ..... ..... 010 ..... 0101111";
    AmomaxW   "amomax.w"   [ORDER, RD, RS2, BASE]        "10100.. ..... ..... 010 ..... 0101111";
    AmominuW  "amominu.w"  [ORDER, RD, RS2, BASE]        "11000.. ..... ..... 010 ..... 0101111";
    AmomaxuW  "amomaxu.w"  [ORDER, RD, RS2, BASE]        "11100.. ..... ..... 010 ..... 0101111";
    LrD       "lr.d"       [ORDER, RD, BASE]             "00010.. 00000 ..... 011 ..... 0101111";
    ScD       "sc.d"       [ORDER, RD, RS2, BASE]        "00011.. ..... ..... 011 ..... 0101111";
    AmoswapD  "amoswap.d"  [ORDER, RD, RS2, BASE]        "00001.. ..... ..... 011 ..... 0101111";
    AmoaddD   "amoadd.d"   [ORDER, RD, RS2, BASE]        "00000.. ..... ..... 011 ..... 0101111";
    AmoxorD   "amoxor.d"   [ORDER, RD, RS2, BASE]        "00100.. ..... ..... 011 ..... 0101111";
    AmoandD   "amoand.d"   [ORDER, RD, RS2, BASE]        "01100.. ..... ..... 011 ..... 0101111";
    AmoorD    "amoor.d"    [ORDER, RD, RS2, BASE]        "01000.. ..... ..... 011 ..... 0101111";
    AmominD   "amomin.d"   [ORDER, RD, RS2, BASE]        "10000.. ..... ..... 011 ..... 0101111";
    AmomaxD   "amomax.d"   [ORDER, RD, RS2, BASE]        "10100.. ..... ..... 011 ..... 0101111";
    AmominuD  "amominu.d"  [ORDER, RD, RS2, BASE]        "11000.. ..... ..... 011 ..... 0101111";
    AmomaxuD  "amomaxu.d"  [ORDER, RD, RS2, BASE]        "11100.. ..... ..... 011 ..... 0101111";

    // F
    Flw       "flw"        [FD, OFFSET, BASE]            "....... ..... ..... 010 ..... 0000111";
    Fsw       "fsw"        [FS2, STORE_OFFSET, BASE]     "....... ..... ..... 010 ..... 0100111";
    FmaddS    "fmadd.s"    [FD, FS1, FS2, FS3, RM]       ".....00 ..... ..... ... ..... 1000011";
    FmsubS    "fmsub.s"    [FD, FS1, FS2, FS3, RM]       ".....00 ..... ..... ... ..... 1000111";
    FnmsubS   "fnmsub.s"   [FD, FS1, FS2, FS3, RM]       ".....00 ..... ..... ... ..... 1001011";
    FnmaddS   "fnmadd.s"   [FD, FS1, FS2, FS3, RM]       ".....00 ..... ..... ... ..... 1001111";
    FaddS     "fadd.s"     [FD, FS1, FS2, RM]            "0000000 ..... ..... ... ..... 1010011";
    FsubS     "fsub.s"     [FD, FS1, FS2, RM]            "0000100 ..... ..... ... ..... 1010011";
    FmulS     "fmul.s"     [FD, FS1, FS2, RM]            "0001000 ..... ..... ... ..... 1010011";
    FdivS     "fdiv.s"     [FD, FS1, FS2, RM]            "0001100 ..... ..... ... ..... 1010011";
    FsqrtS    "fsqrt.s"    [FD, FS1, RM]                 "0101100 00000 ..... ... ..... 1010011";
    FsgnjS    "fsgnj.s"    [FD, FS1, FS2]                "0010000 ..... ..... 000 ..... 1010011";
    FsgnjnS   "fsgnjn.s"   [FD, FS1, FS2]                "0010000 ..... ..... 001 ..... 1010011";
    FsgnjxS   "fsgnjx.s"   [FD, FS1, FS2]                "0010000 ..... ..... 010 ..... 1010011";
    FminS     "fmin.s"     [FD, FS1, FS2]                "0010100 ..... ..... 000 ..... 1010011";
    FmaxS     "fmax.s"     [FD, FS1, FS2]                "0010100 ..... ..... 001 ..... 1010011";
    FeqS      "feq.s"      [RD, FS1, FS2]                "1010000 ..... ..... 010 ..... 1010011";
    FltS      "flt.s"      [RD, FS1, FS2]                "1010000 ..... ..... 001 ..... 1010011";
    FleS      "fle.s"      [RD, FS1, FS2]                "1010000 ..... ..... 000 ..... 1010011";
    FclassS   "fclass.s"   [RD, FS1]                     "1110000 00000 ..... 001 ..... 1010011";
    FcvtWS    "fcvt.w.s"   [RD, FS1, RM]                 "1100000 00000 ..... ... ..... 1010011";
    FcvtWuS   "fcvt.wu.s"  [RD, FS1, RM]                 "1100000 00001 ..... ... ..... 1010011";
    FcvtLS    "fcvt.l.s"   [RD, FS1, RM]                 "1100000 00010 ..... ... ..... 1010011";
    FcvtLuS   "fcvt.lu.s"  [RD, FS1, RM]                 "1100000 00011 ..... ... ..... 1010011";
    FcvtSW    "fcvt.s.w"   [FD, RS1, RM]                 "1101000 00000 ..... ... ..... 1010011";
    FcvtSWu   "fcvt.s.wu"  [FD, RS1, RM]                 "1101000 00001 ..... ... ..... 1010011";
    FcvtSL    "fcvt.s.l"   [FD, RS1, RM]                 "1101000 00010 ..... ... ..... 1010011";
    FcvtSLu   "fcvt.s.lu"  [FD, RS1, RM]                 "1101000 00011 ..... ... ..... 1010011";
    FmvXW     "fmv.x.w"    [RD, FS1]                     "1110000 00000 ..... 000 ..... 1010011";
    FmvWX     "fmv.w.x"    [FD, RS1]                     "1111000 00000 ..... 000 ..... 1010011";

    // D
    Fld       "fld"        [FD, OFFSET, BASE]            "....... ..... ..... 011 ..... 0000111";
    Fsd       "fsd"        [FS2, STORE_OFFSET, BASE]     "....... ..... ..... 011 ..... 0100111";
    FmaddD    "fmadd.d"    [FD, FS1, FS2, FS3, RM]       ".....01 ..... ..... ... ..... 1000011";
    FmsubD    "fmsub.d"    [FD, FS1, FS2, FS3, RM]       ".....01 ..... ..... ... ..... 1000111";
    FnmsubD   "fnmsub.d"   [FD, FS1, FS2, FS3, RM]       ".....01 ..... ..... ... ..... 1001011";
    FnmaddD   "fnmadd.d"   [FD, FS1, FS2, FS3, RM]       ".....01 ..... ..... ... ..... 1001111";
    FaddD     "fadd.d"     [FD, FS1, FS2, RM]            "0000001 ..... ..... ... ..... 1010011";
    FsubD     "fsub.d"     [FD, FS1, FS2, RM]            "0000101 ..... ..... ... ..... 1010011";
    FmulD     "fmul.d"     [FD, FS1, FS2, RM]            "0001001 ..... ..... ... ..... 1010011";
    FdivD     "fdiv.d"     [FD, FS1, FS2, RM]            "0001101 ..... ..... ... ..... 1010011";
    FsqrtD    "fsqrt.d"    [FD, FS1, RM]                 "0101101 00000 ..... ... ..... 1010011";
    FsgnjD    "fsgnj.d"    [FD, FS1, FS2]                "0010001 ..... ..... 000 ..... 1010011";
    FsgnjnD   "fsgnjn.d"   [FD, FS1, FS2]                "0010001 ..... ..... 001 ..... 1010011";
    FsgnjxD   "fsgnjx.d"   [FD, FS1, FS2]                "0010001 ..... ..... 010 ..... 1010011";
    FminD     "fmin.d"     [FD, FS1, FS2]                "0010101 ..... ..... 000 ..... 1010011";
    FmaxD     "fmax.d"     [FD, FS1, FS2]                "0010101 ..... ..... 001 ..... 1010011";
    FeqD      "feq.d"      [RD, FS1, FS2]                "1010001 ..... ..... 010 ..... 1010011";
    FltD      "flt.d"      [RD, FS1, FS2]                "1010001 ..... ..... 001 ..... 1010011";
    FleD      "fle.d"      [RD, FS1, FS2]                "1010001 ..... ..... 000 ..... 1010011";
    FclassD   "fclass.d"   [RD, FS1]                     "1110001 00000 ..... 001 ..... 1010011";
    FcvtWD    "fcvt.w.d"   [RD, FS1, RM]                 "1100001 00000 ..... ... ..... 1010011";
    FcvtWuD   "fcvt.wu.d"  [RD, FS1, RM]                 "1100001 00001 ..... ... ..... 1010011";
    FcvtLD    "fcvt.l.d"   [RD, FS1, RM]                 "1100001 00010 ..... ... ..... 1010011";
    FcvtLuD   "fcvt.lu.d"  [RD, FS1, RM]                 "1100001 00011 ..... ... ..... 1010011";
    FcvtDW    "fcvt.d.w"   [FD, RS1, RM_EXACT]           "1101001 00000 ..... ... ..... 1010011";
    FcvtDWu   "fcvt.d.wu"  [FD, RS1, RM_EXACT]           "1101001 00001 ..... ... ..... 1010011";
    FcvtDL    "fcvt.d.l"   [FD, RS1, RM]                 "1101001 00010 ..... ... ..... 1010011";
    FcvtDLu   "fcvt.d.lu"  [FD, RS1, RM]                 "1101001 00011 ..... ... ..... 1010011";
    FcvtSD    "fcvt.s.d"   [FD, FS1, RM]                 "0100000 00001 ..... ... ..... 1010011";
    FcvtDS    "fcvt.d.s"   [FD, FS1, RM_EXACT]           "0100001 00000 ..... ... ..... 1010011";
    FmvXD     "fmv.x.d"    [RD, FS1]                     "1110001 00000 ..... 000 ..... 1010011";
    FmvDX     "fmv.d.x"    [FD, RS1]                     "1111001 00000 ..... 000 ..... 1010011";

    // Xtm
    Xbegin    "xbegin"     [RD, TRANSACTION]             "0000000 00000 ..... 000 ..... 0001011";
    Xcommit   "xcommit"    []                            "0000001 00000 00000 000 00000 0001011";
    Xabort    "xabort"     [RS1]                         "0000010 00000 ..... 000 00000 0001011";
    Xopen     "xopen"      [RS1, RS2]                    "0000011 ..... ..... 000 00000 0001011";
    Xescape   "xescape"    []                            "0000100 00000 00000 000 00000 0001011";
    Xunescape "xunescape"  []                            "0000101 00000 00000 000 00000 0001011";
    Xrelease  "xrelease"   [RS1]                         "0000110 00000 ..... 000 00000 0001011";
    Xquery    "xquery"     [RD, RS1]                     "0100000 00000 ..... 000 ..... 0001011";
    Xsched    "xsched"     [RD, RS1, RS2]                "0100001 ..... ..... 000 ..... 0001011";
    Xdoom     "xdoom"      [RS1, RS2]                    "1000000 ..... ..... 000 00000 0001011";
    Xundone   "xundone"    []                            "1000001 00000 00000 000 00000 0001011";
    Xpeek     "xpeek"      [RD, RS1]                     "1000010 00000 ..... 000 ..... 0001011";
    Xpublish  "xpublish"   []                            "1000011 00000 00000 000 00000 0001011";
    Xrewind   "xrewind"    [RS1]                         "1000100 00000 ..... 000 00000 0001011";
    Xget      "xget"       [RD, RS1]                     "1000101 00000 ..... 000 ..... 0001011";
    Xput      "xput"       [RS1, RS2]                    "1000110 ..... ..... 000 00000 0001011";
    Xsuspend  "xsuspend"   []                            "1000111 00000 00000 000 00000 0001011";
    Xresume   "xresume"    [RS1]                         "1001000 00000 ..... 000 00000 0001011";
    Xevict    "xevict"     [RD, RS1]                     "1001001 00000 ..... 000 ..... 0001011";
    Xflush    "xflush"     [RS1]                         "1001010 00000 ..... 000 00000 0001011";
    Xmove     "xmove"      [RD, RS1, RS2]                "1001011 ..... ..... 000 ..... 0001011";
    Xmark     "xmark"      [RS1, RS2, MARKER]            "....... ..... ..... 001 ..... 0001011";
}

// Each compressed instruction stands for a base one. The first row that matches wins, and a row
// whose `_NZ` operand is zero does not match.
compressed! {
    "c.addi4spn" [RD_LOW, SP, C_SP_IMM_NZ]        "000 ... ... .. ... 00" => Addi;
    "c.fld"      [FD_LOW, C_OFFSET_D, C_BASE]     "001 ... ... .. ... 00" => Fld;
    "c.lw"       [RD_LOW, C_OFFSET_W, C_BASE]     "010 ... ... .. ... 00" => Lw;
    "c.ld"       [RD_LOW, C_OFFSET_D, C_BASE]     "011 ... ... .. ... 00" => Ld;
    "c.fsd"      [FS2_LOW, C_OFFSET_D, C_BASE]    "101 ... ... .. ... 00" => Fsd;
    "c.sw"       [RS2_LOW, C_OFFSET_W, C_BASE]    "110 ... ... .. ... 00" => Sw;
    "c.sd"       [RS2_LOW, C_OFFSET_D, C_BASE]    "111 ... ... .. ... 00" => Sd;

    "c.addi"     [RD, C_IMM]                      "000 . ..... ..... 01" => Addi (Same(Rs1, Rd));
    "c.addiw"    [RD_NZ, C_IMM]                   "001 . ..... ..... 01" => Addiw (Same(Rs1, Rd));
    "c.li"       [RD, C_IMM]                      "010 . ..... ..... 01" => Addi;
    "c.addi16sp" [SP, C_FRAME_NZ]                 "011 . 00010 ..... 01" => Addi (Same(Rd, Rs1));
    "c.lui"      [RD, C_UPPER_NZ]                 "011 . ..... ..... 01" => Lui;
    "c.srli"     [RD_HIGH, C_SHAMT]               "100 . 00 ... ..... 01" => Srli (Same(Rs1, Rd));
    "c.srai"     [RD_HIGH, C_SHAMT]               "100 . 01 ... ..... 01" => Srai (Same(Rs1, Rd));
    "c.andi"     [RD_HIGH, C_IMM]                 "100 . 10 ... ..... 01" => Andi (Same(Rs1, Rd));
    "c.sub"      [RD_HIGH, RS2_LOW]               "100 011 ... 00 ... 01" => Sub (Same(Rs1, Rd));
    "c.xor"      [RD_HIGH, RS2_LOW]               "100 011 ... 01 ... 01" => Xor (Same(Rs1, Rd));
    "c.or"       [RD_HIGH, RS2_LOW]               "100 011 ... 10 ... 01" => Or (Same(Rs1, Rd));
    "c.and"      [RD_HIGH, RS2_LOW]               "100 011 ... 11 ... 01" => And (Same(Rs1, Rd));
    "c.subw"     [RD_HIGH, RS2_LOW]               "100 111 ... 00 ... 01" => Subw (Same(Rs1, Rd));
    "c.addw"     [RD_HIGH, RS2_LOW]               "100 111 ... 01 ... 01" => Addw (Same(Rs1, Rd));
    "c.j"        [C_JUMP]                         "101 ........... 01" => Jal;
    "c.beqz"     [RS1_HIGH, C_BRANCH]             "110 ... ... ..... 01" => Beq;
    "c.bnez"     [RS1_HIGH, C_BRANCH]             "111 ... ... ..... 01" => Bne;

    "c.slli"     [RD, C_SHAMT]                    "000 . ..... ..... 10" => Slli (Same(Rs1, Rd));
    "c.fldsp"    [FD, C_LOAD_SP_D, SP_BASE]       "001 . ..... ..... 10" => Fld;
    "c.lwsp"     [RD_NZ, C_LOAD_SP_W, SP_BASE]    "010 . ..... ..... 10" => Lw;
    "c.ldsp"     [RD_NZ, C_LOAD_SP_D, SP_BASE]    "011 . ..... ..... 10" => Ld;
    "c.jr"       [C_RS1_NZ]                       "100 0 ..... 00000 10" => Jalr;
    "c.mv"       [RD, C_RS2_NZ]                   "100 0 ..... ..... 10" => Add;
    "c.ebreak"   []                               "100 1 00000 00000 10" => Ebreak;
    "c.jalr"     [C_RS1_NZ]                       "100 1 ..... 00000 10" => Jalr (Set(Rd, 1));
    "c.add"      [RD, C_RS2_NZ]                   "100 1 ..... ..... 10" => Add (Same(Rs1, Rd));
    "c.fsdsp"    [C_FS2, C_STORE_SP_D, SP_BASE]   "101 ...... ..... 10" => Fsd;
    "c.swsp"     [C_RS2, C_STORE_SP_W, SP_BASE]   "110 ...... ..... 10" => Sw;
    "c.sdsp"     [C_RS2, C_STORE_SP_D, SP_BASE]   "111 ...... ..... 10" => Sd;
}

// The fields of a fence
const W: i32 = 0b0001;
const RW: i32 = 0b0011;
const IORW: i32 = 0b1111;
const TSO: i32 = 0b1000;

// Shorter ways to write a base instruction. The disassembler takes the first that fits.
aliases! {
    ALIASES:
    "nop"        []               => Addi;
    "li"         [RD, IMM]        => Addi;
    "mv"         [RD, RS1]        => Addi;
    "mv"         [RD, RS2]        => Add;
    "not"        [RD, RS1]        => Xori (Set(Imm, -1));
    "neg"        [RD, RS2]        => Sub;
    "negw"       [RD, RS2]        => Subw;
    "sext.w"     [RD, RS1]        => Addiw;
    "zext.b"     [RD, RS1]        => Andi (Set(Imm, 255));
    "seqz"       [RD, RS1]        => Sltiu (Set(Imm, 1));
    "snez"       [RD, RS2]        => Sltu;
    "sltz"       [RD, RS1]        => Slt;
    "sgtz"       [RD, RS2]        => Slt;

    "beqz"       [RS1, BRANCH]    => Beq;
    "bnez"       [RS1, BRANCH]    => Bne;
    "blez"       [RS2, BRANCH]    => Bge;
    "bgez"       [RS1, BRANCH]    => Bge;
    "bltz"       [RS1, BRANCH]    => Blt;
    "bgtz"       [RS2, BRANCH]    => Blt;
    "j"          [JUMP]           => Jal;
    "jal"        [JUMP]           => Jal (Set(Rd, 1));
    "ret"        []               => Jalr (Set(Rs1, 1));
    "jr"         [RS1]            => Jalr;
    "jr"         [OFFSET, BASE]   => Jalr;
    "jalr"       [RS1]            => Jalr (Set(Rd, 1));
    "jalr"       [OFFSET, BASE]   => Jalr (Set(Rd, 1));
    "jalr"       [RD, RS1]        => Jalr;

    "fence"      []               => Fence (Set(Pred, IORW), Set(Succ, IORW));
    "fence.tso"  []               => Fence (Set(FenceMode, TSO), Set(Pred, RW), Set(Succ, RW));
    "pause"      []               => Fence (Set(Pred, W));
    "sfence.vma" []               => SfenceVma;
    "sfence.vma" [RS1]            => SfenceVma;

    "unimp"      []               => Csrrw (Csr(csr::CYCLE));
    "rdcycle"    [RD]             => Csrrs (Csr(csr::CYCLE));
    "rdtime"     [RD]             => Csrrs (Csr(csr::TIME));
    "rdinstret"  [RD]             => Csrrs (Csr(csr::INSTRET));
    "frcsr"      [RD]             => Csrrs (Csr(csr::FCSR));
    "fscsr"      [RS1]            => Csrrw (Csr(csr::FCSR));
    "fscsr"      [RD, RS1]        => Csrrw (Csr(csr::FCSR));
    "frrm"       [RD]             => Csrrs (Csr(csr::FRM));
    "fsrm"       [RS1]            => Csrrw (Csr(csr::FRM));
    "fsrm"       [RD, RS1]        => Csrrw (Csr(csr::FRM));
    "fsrmi"      [RD, CSR_IMM]    => Csrrwi (Csr(csr::FRM));
    "frflags"    [RD]             => Csrrs (Csr(csr::FFLAGS));
    "fsflags"    [RS1]            => Csrrw (Csr(csr::FFLAGS));
    "fsflags"    [RD, RS1]        => Csrrw (Csr(csr::FFLAGS));
    "fsflagsi"   [RD, CSR_IMM]    => Csrrwi (Csr(csr::FFLAGS));
    "csrr"       [RD, CSR]        => Csrrs;
    "csrw"       [CSR, RS1]       => Csrrw;
    "csrs"       [CSR, RS1]       => Csrrs;
    "csrc"       [CSR, RS1]       => Csrrc;
    "csrwi"      [CSR, CSR_IMM]   => Csrrwi;
    "csrsi"      [CSR, CSR_IMM]   => Csrrsi;
    "csrci"      [CSR, CSR_IMM]   => Csrrci;

    "fmv.s"      [FD, FS1]        => FsgnjS (Same(Rs2, Rs1));
    "fneg.s"     [FD, FS1]        => FsgnjnS (Same(Rs2, Rs1));
    "fabs.s"     [FD, FS1]        => FsgnjxS (Same(Rs2, Rs1));
    "fmv.d"      [FD, FS1]        => FsgnjD (Same(Rs2, Rs1));
    "fneg.d"     [FD, FS1]        => FsgnjnD (Same(Rs2, Rs1));
    "fabs.d"     [FD, FS1]        => FsgnjxD (Same(Rs2, Rs1));
}
