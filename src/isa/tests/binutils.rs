//! Decoder and disassembler against GNU binutils, on every compressed encoding and on seeded random
//! full-size ones.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::isa::opcodes::{ALIASES, BASE_FORMS};
use crate::isa::operand::{Operand, Style};
use crate::isa::{Disassembly, Opcode, Spelling, csr, decode, length};
use crate::types::VirtAddr;

/// Where the code lies, so that no branch target is negative.
const ORIGIN: u64 = 0x100_0000;

const CUSTOM_0: u32 = 0x0b;
const MAJOR_OPCODE: u32 = 0x7f;

/// Runs one of the binutils in `folder`, and gives its output.
pub fn binutil(tool: &str, args: &[&str], folder: &Path) -> String {
    let mut command = Command::new(format!("riscv64-linux-gnu-{tool}"));
    let output = command.args(args).current_dir(folder).output();
    let output = output.expect("binutils for RISC-V, which `make test` installs");
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

/// What objdump calls each of `encodings`, with the address that it took it to have.
fn objdump(encodings: &[u32], spelling: Spelling) -> Vec<(VirtAddr, String)> {
    let bytes = |&bits: &u32| {
        bits.to_le_bytes()
            .into_iter()
            .take(length(bits as u16) as usize)
    };
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("code"),
        encodings.iter().flat_map(bytes).collect::<Vec<_>>(),
    )
    .unwrap();
    let origin = format!("--adjust-vma={ORIGIN}");
    let mut args = vec!["-Dz", "-bbinary", "-mriscv:rv64", &origin, "code"];
    args.extend((spelling == Spelling::Exact).then_some("-Mno-aliases"));
    let lines: Vec<_> = binutil("objdump", &args, folder.path())
        .lines()
        .filter_map(|line| {
            let (address, rest) = line.split_once(":\t")?;
            let text = rest.split_once('\t')?.1.split('#').next()?;
            Some((
                VirtAddr(u64::from_str_radix(address.trim(), 16).ok()?),
                text.into(),
            ))
        })
        .collect();
    assert_eq!(lines.len(), encodings.len());
    lines
}

/// What the GNU assembler makes of `lines`, without compressing any.
fn assemble(lines: &[String]) -> Vec<u32> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.s"), lines.join("\n") + "\n").unwrap();
    binutil(
        "as",
        &["-march=rv64g_zihintpause", "-mno-relax", "a.s"],
        folder.path(),
    );
    binutil("objcopy", &["-Obinary", "a.out", "code"], folder.path());
    let code = fs::read(folder.path().join("code")).unwrap();
    assert_eq!(code.len(), 4 * lines.len());
    code.as_chunks()
        .0
        .iter()
        .map(|word| u32::from_le_bytes(*word))
        .collect()
}

/// The mnemonic and operands, with numbers in decimal. Nothing, if it is no instruction.
fn tokens(text: &str) -> Vec<String> {
    let decimal = |token: &str| match token.strip_prefix("0x") {
        Some(hex) => u64::from_str_radix(hex, 16).unwrap().to_string(),
        None => token.into(),
    };
    let words = text.split([' ', '\t', ',']).filter(|word| !word.is_empty());
    if text.starts_with('.') {
        Vec::new()
    } else {
        words.map(decimal).collect()
    }
}

/// Rewrites a target as a distance, which the assembler can encode without a linker.
fn relative(text: &str, bits: u32, pc: VirtAddr) -> String {
    if Disassembly::new(bits, pc, Spelling::Exact)
        .target()
        .is_none()
    {
        return text.into();
    }
    let (rest, target) = text.trim().rsplit_once("0x").unwrap();
    let distance = i64::from_str_radix(target, 16).unwrap() - pc.0 as i64;
    format!("{rest}.{distance:+}")
}

fn compressed_encodings() -> Vec<u32> {
    (0..=u16::MAX)
        .filter(|&bits| length(bits) == 2)
        .map(u32::from)
        .collect()
}

/// Each row with random operands, many of them zero or all ones; the same with one bit flipped;
/// and plain noise. Xtm is left out, since binutils lacks it.
fn random_encodings(each: usize) -> Vec<u32> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut encodings = Vec::new();
    for row in BASE_FORMS.iter().cycle().take(each * BASE_FORMS.len()) {
        let fill = |operand: &Operand| {
            let noise = random.u32(..);
            operand.footprint() & [0, !0, noise, noise][random.usize(..4)]
        };
        let bits = row
            .form
            .operands
            .iter()
            .map(fill)
            .fold(row.value, |bits, field| bits | field);
        encodings.extend([bits, bits ^ 1 << random.u32(2..32), random.u32(..) | 0b11]);
    }
    let is_longer = |bits: u32| bits & 0b1_1111 == 0b1_1111;
    encodings.retain(|&bits| !is_longer(bits) && bits & MAJOR_OPCODE != CUSTOM_0);
    encodings
}

/// Whether this is one of the places where objdump departs from the specification, or knows more.
fn may_differ(bits: u32, ours: &[String], theirs: &[String]) -> bool {
    let inst = decode(bits);
    let mnemonic = theirs.first().map_or("", String::as_str);
    match inst.op {
        Opcode::Illegal => {
            let is_reserved = theirs.last().is_some_and(|mode| mode == "unknown")
                || (mnemonic == "c.addi16sp" && theirs[2] == "0")
                || mnemonic == "c.unimp";
            let is_outside_rv64gc = matches!(mnemonic, "uret" | "hret" | "dret" | "sfence.vm");
            is_reserved || is_outside_rv64gc
        }
        // objdump refuses fields that hardware must ignore, and has no name for the empty set.
        Opcode::Fence | Opcode::FenceI => {
            let row = &BASE_FORMS[inst.op as usize];
            let has_odd_fields = bits & !(row.fixed | row.variable) != 0 || inst.imm >> 8 != 0;
            has_odd_fields
                || theirs
                    .iter()
                    .map(|set| set.replace("unknown", "0"))
                    .eq(ours.iter().cloned())
        }
        // It also refuses a rounding mode where none can matter.
        Opcode::FcvtDS | Opcode::FcvtDW | Opcode::FcvtDWu => {
            inst.rounding() != 0 && theirs.is_empty()
        }
        // It gives a shift by zero the name that this has in RV128.
        Opcode::Slli | Opcode::Srli | Opcode::Srai if inst.imm == 0 => {
            mnemonic == format!("{}64", ours[0]) && ours[1] == theirs[1]
        }
        // It names the CSRs of extensions that rvtm lacks, and not those of Xtm.
        _ if ours[0].starts_with("csr") => {
            let is_number = |token: &str| token.parse() == Ok(inst.imm);
            let one_is_unnamed = is_number(&ours[2]) || is_number(&theirs[2]);
            one_is_unnamed && [0, 1, 3].iter().all(|&index| ours[index] == theirs[index])
        }
        _ => false,
    }
}

fn assert_reads_like_objdump(encodings: &[u32]) {
    for (&bits, (pc, theirs)) in encodings.iter().zip(objdump(encodings, Spelling::Exact)) {
        let ours = Disassembly::new(bits, pc, Spelling::Exact).to_string();
        let (a, b) = (tokens(&ours), tokens(&theirs));
        assert!(
            a == b || may_differ(bits, &a, &b),
            "{bits:#x}: {ours}, but objdump: {theirs}"
        );
    }
}

#[test]
fn every_compressed_encoding_reads_as_in_objdump() {
    assert_reads_like_objdump(&compressed_encodings());
}

#[test]
fn random_encodings_read_as_in_objdump() {
    assert_reads_like_objdump(&random_encodings(300));
}

#[test]
fn csrs_have_the_names_that_objdump_gives_them() {
    let xtm = [
        csr::LOGBASE..=csr::TXRIVAL,
        csr::TMCOUNT..=csr::TXSIZE,
        csr::STMSTATUS..=csr::PTSW,
    ];
    let is_xtm = |csr: &u16| xtm.iter().any(|numbers| numbers.contains(csr));
    let named = (0..1 << 12).filter(|csr| csr::name(*csr).is_some() && !is_xtm(csr));
    let reads: Vec<u32> = named.map(|csr| u32::from(csr) << 20 | 0x2573).collect();
    for (bits, (_, theirs)) in reads.iter().zip(objdump(&reads, Spelling::Exact)) {
        assert_eq!(
            csr::name((bits >> 20) as u16).as_ref(),
            tokens(&theirs).get(2)
        );
    }
}

/// objdump prints a compressed instruction as its expansion, and the assembler encodes that.
#[test]
fn compressed_instructions_expand_as_in_binutils() {
    let mut encodings = compressed_encodings();
    encodings.retain(|&bits| decode(bits).op != Opcode::Illegal);
    let mut lines = Vec::new();
    let mut expected = Vec::new();
    for (&bits, (pc, text)) in encodings.iter().zip(objdump(&encodings, Spelling::Aliases)) {
        let inst = decode(bits);
        if text.starts_with("c.") {
            let is_hint = inst.rd == 0 || (inst.rd == inst.rs1 && inst.imm == 0 && inst.rs2 == 0);
            assert!(
                is_hint,
                "{bits:#x}: {text} must change nothing, but is {inst:?}"
            );
        } else {
            // The assembler's `mv` is `addi`, where that of `c.mv` is `add`.
            let text = match &tokens(&text)[..] {
                [mv, to, from] if mv == "mv" && inst.op == Opcode::Add => {
                    format!("add {to},zero,{from}")
                }
                _ => relative(&text, bits, pc),
            };
            lines.push(text);
            expected.push(inst);
        }
    }
    assert!(lines.len() > 45_000);
    for ((line, bits), inst) in lines.iter().zip(assemble(&lines)).zip(expected) {
        assert_eq!(decode(bits), inst, "{line}");
    }
}

#[test]
fn aliases_mean_to_the_assembler_what_they_mean_here() {
    let sample = |operand: &Operand| 2 * (3 + operand.slot as i32);
    let write = |operand: &Operand| match (operand.style, sample(operand)) {
        (Style::Register, number) => format!("x{number},"),
        (Style::Float, number) => format!("f{number},"),
        (Style::Base, number) => format!("(x{number}),"),
        (Style::Target, distance) => format!(".+{distance},"),
        (Style::Offset, offset) => offset.to_string(),
        (_, number) => format!("{number},"),
    };
    // The assembler can have only one `mv`, and takes `addi`.
    let aliases = ALIASES
        .iter()
        .filter(|alias| (alias.mnemonic, alias.op) != ("mv", Opcode::Add));
    let (lines, expected): (Vec<_>, Vec<_>) = aliases
        .map(|alias| {
            let operands: String = alias.operands.iter().map(write).collect();
            let line = format!("{} {}", alias.mnemonic, operands.trim_end_matches(','));
            (line, alias.build(|operand| Some(sample(operand))))
        })
        .unzip();
    for ((line, bits), inst) in lines.iter().zip(assemble(&lines)).zip(expected) {
        assert_eq!(Some(decode(bits)), inst, "{line}");
    }
}
