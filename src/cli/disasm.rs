//! `rvtm disasm`: lists the code in an ELF file, in the manner of `objdump -d`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::elf::{Code, Elf, Symbols};
use crate::isa::{self, Disassembly, Spelling};
use crate::types::VirtAddr;

/// The arguments of `rvtm disasm`.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// An RV64 program, library or object file
    elf: PathBuf,
    /// Print each instruction as it is encoded: `c.jr ra` instead of `ret`
    #[arg(long)]
    no_aliases: bool,
}

/// Prints the listing.
pub fn run(args: &Args) -> Result<u8> {
    let bytes = super::inputs::read(&args.elf)?;
    let elf = Elf::parse(&bytes).with_context(|| args.elf.display().to_string())?;
    let spelling = if args.no_aliases {
        Spelling::Exact
    } else {
        Spelling::Aliases
    };
    let (symbols, sections) = (elf.symbols(), elf.code());
    if sections.is_empty() {
        super::say(&format!("rvtm: {:?} holds no code\n", args.elf));
    }
    super::print(|out| {
        sections.iter().try_for_each(|code| {
            let private = elf.symbols_private_to(code);
            let symbols = private.as_ref().unwrap_or(&symbols);
            Listing {
                out,
                symbols,
                spelling,
            }
            .section(code)
        })
    })
}

struct Listing<'a> {
    out: &'a mut dyn Write,
    symbols: &'a Symbols,
    spelling: Spelling,
}

impl Listing<'_> {
    /// Decoding starts afresh at each symbol, so data among the code does not derail what follows.
    fn section(&mut self, code: &Code) -> io::Result<()> {
        match code.name.as_str() {
            "" => writeln!(self.out, "Segment at {}:", code.address)?,
            name => writeln!(self.out, "Section {name}:")?,
        }
        let range = code.address..code.address + code.bytes.len() as u64;
        let mut listed = 0;
        for (start, name) in self.symbols.overlapping(range) {
            let Some(offset) = start.0.checked_sub(code.address.0) else {
                continue;
            };
            self.instructions(
                code.address + listed,
                &code.bytes[listed as usize..offset as usize],
            )?;
            writeln!(self.out, "\n{:016x} <{name}>:", start.0)?;
            listed = offset;
        }
        self.instructions(code.address + listed, &code.bytes[listed as usize..])?;
        writeln!(self.out)
    }

    fn instructions(&mut self, mut pc: VirtAddr, mut bytes: &[u8]) -> io::Result<()> {
        let mut previous = None;
        while let Some((bits, length)) = fetch(bytes) {
            let text = Disassembly::new(bits, pc, self.spelling);
            let encoding = format!("{bits:00$x}", 2 * length);
            write!(self.out, "{:12x}:  {encoding:8}  {text}", pc.0)?;
            if let Some(target) = text.target() {
                self.name(target)?;
            } else if let Some(address) = previous.and_then(|previous| text.address_with(&previous))
            {
                write!(self.out, "  # {address}")?;
                self.name(address)?;
            }
            writeln!(self.out)?;
            (pc, bytes, previous) = (pc + length as u64, &bytes[length..], Some(text));
        }
        for byte in bytes {
            writeln!(
                self.out,
                "{:12x}:  {byte:02x}        .byte   {byte:#04x}",
                pc.0
            )?;
            pc = pc + 1;
        }
        Ok(())
    }

    fn name(&mut self, address: VirtAddr) -> io::Result<()> {
        match self.symbols.locate(address) {
            Some(location) => write!(self.out, " <{location}>"),
            None => Ok(()),
        }
    }
}

/// The instruction that `bytes` begins with and its length, if all of it is there.
fn fetch(bytes: &[u8]) -> Option<(u32, usize)> {
    let first = u16::from_le_bytes(*bytes.first_chunk()?);
    match isa::length(first) {
        2 => Some((first.into(), 2)),
        _ => Some((u32::from_le_bytes(*bytes.first_chunk()?), 4)),
    }
}
