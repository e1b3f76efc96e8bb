//! Every way to write every instruction, with seeded random operands.

use fastrand::Rng;

use super::{gnu, ours};
use crate::asm::instruction::ways::{self, Meaning, Way};
use crate::isa::opcodes::BASE_FORMS;
use crate::isa::operand::{ORDERINGS, ROUNDING_MODES};
use crate::isa::{self, Disassembly, Operand, Spelling, Style, csr, register};
use crate::types::VirtAddr;

/// Each line has a slot of this size, which holds the longest `li`, and a label.
const SLOT: usize = 32;

/// How often each way is tried.
const ROUNDS: usize = 40;

const SPECIFICATION: &str = include_str!("../../../isa/xtm.md");

/// Ours and GNU's tables of addresses lie at different places.
const USE_THE_GOT: [&str; 3] = ["lga", "la.tls.ie", "la.tls.gd"];

/// Writes operands for the line in `slot`, of so many `slots`.
struct Writer {
    random: Rng,
    slot: i64,
    slots: i64,
    /// Repeating a register makes an instruction likely to have a compressed form.
    last_register: i64,
}

impl Writer {
    /// Often an end of the range, or near zero.
    fn number(&mut self, operand: &Operand) -> i64 {
        let (least, most, step) = operand.range();
        let (least, most) = match operand.style {
            Style::Upper if least == 0 => (i32::MIN.into(), i64::from(i32::MAX) + 1 - step),
            _ => (least, most),
        };
        let is_register = matches!(operand.style, Style::Register | Style::Float | Style::Base);
        loop {
            let number = match self.random.u8(..8) {
                0 => least,
                1 => most,
                2 | 3 if is_register => self.last_register,
                4 | 5 if is_register => self.random.i64(8..16),
                6 if is_register => 2,
                2 => 0,
                3 => self.random.i64(-32..32) * step,
                4 | 5 => self.random.i64(-4..40) * 8,
                _ => least + self.random.i64(0..=(most - least) / step) * step,
            };
            if operand.insert(number).is_some() {
                if is_register {
                    self.last_register = number;
                }
                return number;
            }
        }
    }

    /// A label that the operand reaches, unless the assembler has a way around that.
    fn label(&mut self, operand: &Operand, way: &Way) -> String {
        let reach = match (way.meaning, self.random.u8(..4)) {
            (Meaning::Compressed(_), _) => operand.range().1 / SLOT as i64 - 1,
            (_, 0) => 1000,
            (_, 1) => 100,
            _ => 10,
        };
        let slot = self.slot + self.random.i64(-reach..=reach);
        format!("slot{}", slot.clamp(0, self.slots - 1))
    }

    fn constant(&mut self) -> i64 {
        let (bits, noise) = (self.random.u32(..64), self.random.i64(..));
        match self.random.u8(..4) {
            0 => noise >> bits,
            1 => noise << bits,
            2 => (1_i64 << bits).wrapping_add(noise % 3000),
            _ => (noise >> 52 << bits) | noise & 0xfff,
        }
    }

    fn operand(&mut self, mnemonic: &str, way: &Way, operand: &Operand) -> Option<String> {
        if operand.default.is_some() && (self.random.bool() || is_exact(way)) {
            return None;
        }
        let number = self.number(operand);
        let index = number as usize;
        Some(match operand.style {
            Style::Hidden | Style::Ordering => return None,
            Style::Register if self.random.bool() => format!("x{number},"),
            Style::Register => format!("{},", register::INTEGER[index]),
            Style::Float if self.random.bool() => format!("f{number},"),
            Style::Float => format!("{},", register::FLOAT[index]),
            Style::Base => format!("({}),", register::INTEGER[index]),
            Style::Offset => number.to_string(),
            Style::Number if mnemonic == "li" => format!("{},", self.constant()),
            Style::Number if mnemonic == "add" && way.operands.len() == 4 => {
                "%tprel_add(local),".into()
            }
            Style::Number => format!("{number},"),
            Style::Upper => format!("{:#x},", number >> 12 & 0xf_ffff),
            Style::Target if mnemonic.contains("tls") => "local,".into(),
            Style::Target => format!("{},", self.label(operand, way)),
            Style::Csr => match csr::name(number as u16) {
                Some(name) if !SPECIFICATION.contains(&format!("| `{name}`")) => format!("{name},"),
                _ => format!("{number:#x},"),
            },
            Style::Rounding => format!("{},", ROUNDING_MODES[index].unwrap()),
            Style::Accesses => {
                let letters = "iorw".chars().zip([8, 4, 2, 1]);
                let set = letters.filter(|(_, bit)| number.max(1) & bit != 0);
                String::from_iter(set.map(|(letter, _)| letter)) + ","
            }
        })
    }

    fn line(&mut self, mnemonic: &str, way: &Way) -> String {
        let is_atomic = way.operands.iter().any(|it| it.style == Style::Ordering);
        let suffix = ORDERINGS[if is_atomic { self.random.usize(..4) } else { 0 }];
        let operands = way.operands.iter();
        let operands = String::from_iter(operands.flat_map(|it| self.operand(mnemonic, way, it)));
        // That encoding is `c.addi16sp`, and GNU's assembler has other names for these hints.
        let is_on_sp = ["sp,", "x2,"].iter().any(|sp| operands.starts_with(sp));
        let is_by_zero = operands == "0," || operands.ends_with(",0,");
        let is_hint = is_by_zero && ["c.slli", "c.srli", "c.srai", "c.nop"].contains(&mnemonic);
        if mnemonic == "c.lui" && is_on_sp || is_hint {
            return self.line(mnemonic, way);
        }
        format!("{mnemonic}{suffix} {}", operands.trim_end_matches(','))
    }
}

/// Whether it is a conversion that never rounds. GNU's assembler takes no mode for those.
fn is_exact(way: &Way) -> bool {
    (way.operands.iter()).any(|it| it.style == Style::Rounding && it.default == Some(0))
}

/// Lines for the ways that are `wanted`.
fn lines(wanted: impl Fn(&str) -> bool) -> Vec<String> {
    let ways = Vec::from_iter(ways::all().filter(|(mnemonic, _)| wanted(mnemonic)));
    let mut writer = Writer {
        random: Rng::with_seed(1),
        slot: -1,
        slots: (ROUNDS * ways.len()) as i64,
        last_register: 1,
    };
    let all = ways.iter().cycle().take(ROUNDS * ways.len());
    Vec::from_iter(all.map(|(mnemonic, way)| {
        writer.slot += 1;
        writer.line(mnemonic, way)
    }))
}

fn program(option: &str, lines: &[String]) -> String {
    let mut text = format!(".option {option}\n.globl _start\n_start:\n");
    for (slot, line) in lines.iter().enumerate() {
        text += &format!("slot{slot}: {line}\n.org {}\n", (slot + 1) * SLOT);
    }
    text + ".section .tbss,\"awT\",@nobits\nlocal: .zero 8\n"
}

#[track_caller]
fn assert_same_slots(lines: &[String], ours: &[u8], theirs: &[u8]) {
    assert!(ours.len().min(theirs.len()) >= SLOT * lines.len());
    let slots = lines.iter().zip(ours.chunks(SLOT).zip(theirs.chunks(SLOT)));
    let wrong = slots.filter(|(_, (ours, theirs))| ours != theirs);
    let told = wrong.map(|(line, (ours, theirs))| format!("{line}\n  {ours:x?}\n  {theirs:x?}\n"));
    let told = String::from_iter(told.take(30));
    assert!(told.is_empty(), "{told}");
}

fn is_xtm(mnemonic: &str) -> bool {
    SPECIFICATION.contains(&format!("| `{mnemonic}`"))
        || SPECIFICATION.contains(&format!("| `{mnemonic} "))
}

#[test]
fn rv64gc_and_the_pseudo_instructions_give_the_bytes_of_gnu_as() {
    for option in ["rvc", "norvc"] {
        let is_allowed = |name: &str| option == "rvc" || !name.starts_with("c.");
        let lines = lines(|it| is_allowed(it) && !is_xtm(it) && !USE_THE_GOT.contains(&it));
        let source = program(option, &lines);
        let (address, code) = ours(&source);
        assert_same_slots(&lines, &code, &gnu(&source, address));
    }
}

#[test]
fn loads_from_the_got_differ_from_gnus_only_in_its_place() {
    let lines = lines(|it| USE_THE_GOT.contains(&it));
    let source = program("rvc", &lines);
    let (address, code) = ours(&source);
    let without_offsets = |mut code: Vec<u8>| {
        for slot in code.as_chunks_mut::<SLOT>().0 {
            let pair = slot.first_chunk_mut().unwrap();
            *pair = (u64::from_le_bytes(*pair) & 0x000f_ffff_0000_0fff).to_le_bytes();
        }
        code
    };
    // Binutils 2.40 has no `lga`, which is what `la` means in position-independent code.
    let source = program("pic", &lines).replace(": lga ", ": la ");
    let theirs = without_offsets(gnu(&source, address));
    assert_same_slots(&lines, &without_offsets(code), &theirs);
}

/// GNU's `.insn` for an instruction of Xtm, by the table in the specification.
fn as_specified(line: &str) -> String {
    let (mnemonic, operands) = line.split_once(' ').unwrap();
    let starts = [format!("| `{mnemonic}`"), format!("| `{mnemonic} ")];
    let mut rows = SPECIFICATION.lines();
    let row = rows.find(|row| starts.iter().any(|start| row.starts_with(start)));
    let cells = Vec::from_iter(row.unwrap().split('|'));
    let names = cells[1].split(|c: char| !c.is_alphanumeric());
    let names = names.filter(|name| !name.is_empty()).skip(1);
    let fields = Vec::from_iter(names.zip(operands.split(',')));
    let field = |name| {
        fields
            .iter()
            .find(|it| it.0 == name)
            .map_or("x0", |it| it.1)
    };
    let [rd, rs1, rs2, kind] = ["rd", "rs1", "rs2", "kind"].map(field);
    match cells[2].trim() {
        "S-type, funct3 1" => format!(".insn s 0x0b, 1, {rs2}, {kind}({rs1})"),
        funct7 => format!(".insn r 0x0b, 0, {funct7}, {rd}, {rs1}, {rs2}"),
    }
}

#[test]
fn xtm_gives_the_bytes_of_its_specification() {
    let lines = lines(is_xtm);
    let custom = BASE_FORMS.iter().filter(|row| row.value & 0x7f == 0x0b);
    assert_eq!(lines.len(), ROUNDS * custom.count());
    let (address, code) = ours(&program("rvc", &lines));
    let specified = Vec::from_iter(lines.iter().map(|line| as_specified(line)));
    let theirs = gnu(&program("rvc", &specified), address);
    assert_same_slots(&lines, &code, &theirs);
}

/// The text of the instructions in `slot`, which lies at `pc`. Zeros pad it.
fn disassemble(mut slot: &[u8], mut pc: u64, spelling: Spelling) -> String {
    let mut texts = Vec::new();
    while slot.iter().any(|&byte| byte != 0) {
        let length = isa::length(u16::from_le_bytes(*slot.first_chunk().unwrap())) as usize;
        let bits = (slot[..length].iter().rev()).fold(0, |bits, &byte| bits << 8 | u32::from(byte));
        texts.push(Disassembly::new(bits, VirtAddr(pc), spelling).to_string());
        (slot, pc) = (&slot[length..], pc + length as u64);
    }
    texts.join("; ")
}

#[test]
fn disassembly_assembles_back_to_the_same_bytes() {
    // An alias does not say whether it was compressed.
    for (option, spelling) in [("rvc", Spelling::Exact), ("norvc", Spelling::Aliases)] {
        let lines = lines(|name| option == "rvc" || !name.starts_with("c."));
        let (address, code) = ours(&program(option, &lines));
        let slots = code.chunks(SLOT).zip((address..).step_by(SLOT));
        let texts = slots.map(|(slot, pc)| disassemble(slot, pc, spelling));
        let texts = Vec::from_iter(texts.take(lines.len()));
        let (new_address, again) = ours(&program("norvc", &texts));
        assert_eq!(address, new_address);
        assert_same_slots(&texts, &again, &code);
    }
}
