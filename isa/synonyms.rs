//! Further ways to write one base instruction, which the assembler reads and the disassembler never
//! prints. Those that stand for several instructions are in `src/asm/instruction/pseudo.rs`.

use super::Opcode;
use super::csr;
use super::form::Implied::{Csr, Set};
use super::form::{Form, aliases};
use super::inst::Slot::*;
use super::operands::*;

aliases! {
    SYNONYMS:
    // Comparisons the other way round
    "bgt"      [RS2, RS1, BRANCH] => Blt;
    "ble"      [RS2, RS1, BRANCH] => Bge;
    "bgtu"     [RS2, RS1, BRANCH] => Bltu;
    "bleu"     [RS2, RS1, BRANCH] => Bgeu;
    "sgt"      [RD, RS2, RS1]     => Slt;
    "sgtu"     [RD, RS2, RS1]     => Sltu;
    "fgt.s"    [RD, FS2, FS1]     => FltS;
    "fge.s"    [RD, FS2, FS1]     => FleS;
    "fgt.d"    [RD, FS2, FS1]     => FltD;
    "fge.d"    [RD, FS2, FS1]     => FleD;

    // A constant, without the `i`
    "add"      [RD, RS1, IMM]     => Addi;
    "and"      [RD, RS1, IMM]     => Andi;
    "or"       [RD, RS1, IMM]     => Ori;
    "xor"      [RD, RS1, IMM]     => Xori;
    "slt"      [RD, RS1, IMM]     => Slti;
    "sltu"     [RD, RS1, IMM]     => Sltiu;
    "sll"      [RD, RS1, SHAMT]   => Slli;
    "srl"      [RD, RS1, SHAMT]   => Srli;
    "sra"      [RD, RS1, SHAMT]   => Srai;
    "addw"     [RD, RS1, IMM]     => Addiw;
    "sllw"     [RD, RS1, SHAMT_W] => Slliw;
    "srlw"     [RD, RS1, SHAMT_W] => Srliw;
    "sraw"     [RD, RS1, SHAMT_W] => Sraiw;
    "csrrw"    [RD, CSR, CSR_IMM] => Csrrwi;
    "csrrs"    [RD, CSR, CSR_IMM] => Csrrsi;
    "csrrc"    [RD, CSR, CSR_IMM] => Csrrci;
    "csrw"     [CSR, CSR_IMM]     => Csrrwi;
    "csrs"     [CSR, CSR_IMM]     => Csrrsi;
    "csrc"     [CSR, CSR_IMM]     => Csrrci;

    // Other lists of operands
    "jr"       [RS1, IMM]         => Jalr;
    "jalr"     [RS1, IMM]         => Jalr (Set(Rd, 1));
    "jalr"     [RD, RS1, IMM]     => Jalr;
    "fsrmi"    [CSR_IMM]          => Csrrwi (Csr(csr::FRM));
    "fsflagsi" [CSR_IMM]          => Csrrwi (Csr(csr::FFLAGS));

    // Older names
    "move"     [RD, RS1]          => Addi;
    "scall"    []                 => Ecall;
    "sbreak"   []                 => Ebreak;
    "frsr"     [RD]               => Csrrs (Csr(csr::FCSR));
    "fssr"     [RS1]              => Csrrw (Csr(csr::FCSR));
    "fssr"     [RD, RS1]          => Csrrw (Csr(csr::FCSR));
    "fmv.x.s"  [RD, FS1]          => FmvXW;
    "fmv.s.x"  [FD, RS1]          => FmvWX;
}
