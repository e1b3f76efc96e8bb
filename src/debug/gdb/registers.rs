//! The registers as GDB knows them: their numbers, and the target description that names them.

use std::fmt::Write;
use std::num::NonZeroUsize;
use std::sync::LazyLock;

use gdbstub::arch::{Arch, RegId, Registers};

use crate::debug::inspect::Register;
use crate::isa::csr;
use crate::isa::register::{FLOAT, INTEGER};

/// GDB's numbers: `x0` is 0, and the CSRs follow in the order of their own numbers.
const PC: usize = 32;
const FIRST_FLOAT: usize = 33;
const FIRST_CSR: usize = 65;
const CSRS: u16 = 4096;

/// The size of every register.
pub const BYTES: usize = size_of::<u64>();

/// RV64GC with Xtm.
pub enum Rv64 {}

impl Arch for Rv64 {
    type Usize = u64;
    type Registers = Core;
    type BreakpointKind = usize;
    type RegId = Numbered;

    fn target_description_xml() -> Option<&'static str> {
        static DESCRIPTION: LazyLock<String> = LazyLock::new(description);
        Some(&DESCRIPTION)
    }
}

/// A register that GDB has asked for by its number.
#[derive(Debug)]
pub struct Numbered(pub Register);

impl RegId for Numbered {
    fn from_raw_id(number: usize) -> Option<(Self, Option<NonZeroUsize>)> {
        Some((Self(numbered(number)?), NonZeroUsize::new(BYTES)))
    }
}

fn numbered(number: usize) -> Option<Register> {
    Some(match number {
        ..PC => Register::X(number as u8),
        PC => Register::Pc,
        FIRST_FLOAT..FIRST_CSR => Register::F((number - FIRST_FLOAT) as u8),
        _ => Register::Csr(
            u16::try_from(number - FIRST_CSR)
                .ok()
                .filter(|&csr| csr < CSRS)?,
        ),
    })
}

/// The registers that GDB reads at every stop. It asks for the others one by one.
#[derive(Clone, Debug, PartialEq)]
pub struct Core(pub [u64; FIRST_FLOAT]);

impl Core {
    /// Which they are, in order.
    pub fn registers() -> impl Iterator<Item = Register> {
        (0..FIRST_FLOAT).filter_map(numbered)
    }
}

impl Default for Core {
    fn default() -> Self {
        Self([0; FIRST_FLOAT])
    }
}

impl Registers for Core {
    type ProgramCounter = u64;

    fn pc(&self) -> u64 {
        self.0[PC]
    }

    fn gdb_serialize(&self, write_byte: impl FnMut(Option<u8>)) {
        let bytes = self.0.iter().flat_map(|value| value.to_le_bytes());
        bytes.map(Some).for_each(write_byte);
    }

    fn gdb_deserialize(&mut self, bytes: &[u8]) -> Result<(), ()> {
        let (words, _) = bytes.as_chunks();
        let words: [[u8; BYTES]; FIRST_FLOAT] = words.try_into().map_err(drop)?;
        self.0 = words.map(u64::from_le_bytes);
        Ok(())
    }
}

/// The CSRs that would only lengthen GDB's lists: they read as zero, or RV64 lacks them.
fn is_filler(address: u16) -> bool {
    use csr::*;
    match address {
        PMPCFG0 | PMPCFG2 | PMPADDR0..=PMPADDR15 => false,
        PMPCFG0..=PMPADDR63 | TSELECT..=TCONTROL | MHPMEVENT3..=MHPMEVENT31 => true,
        HPMCOUNTER3..=HPMCOUNTER31 | MHPMCOUNTER3..=MHPMCOUNTER31 => true,
        _ => false,
    }
}

fn description() -> String {
    let entry = |name: &str, number: usize, kind: &str| {
        format!(r#"<reg name="{name}" bitsize="64" regnum="{number}" type="{kind}"/>"#)
    };
    let mut cpu = String::new();
    for (number, name) in INTEGER.into_iter().chain(["pc"]).enumerate() {
        let kind = match name {
            "ra" | "pc" => "code_ptr",
            "sp" | "gp" | "tp" => "data_ptr",
            _ => "int",
        };
        cpu += &entry(name, number, kind);
    }
    let mut fpu = String::new();
    for (index, name) in FLOAT.into_iter().enumerate() {
        fpu += &entry(name, FIRST_FLOAT + index, "ieee_double");
    }
    let mut csrs = String::new();
    for number in (0..CSRS).filter(|&number| !is_filler(number)) {
        let Some(name) = csr::name(number) else {
            continue;
        };
        let (feature, kind) = match number {
            csr::FFLAGS..=csr::FCSR => (&mut fpu, "int"),
            csr::LOGBASE..=csr::LOGBOUND => (&mut csrs, "data_ptr"),
            _ => (&mut csrs, "int"),
        };
        *feature += &entry(&name, FIRST_CSR + usize::from(number), kind);
    }

    // With no operating system GDB leaves single steps to us. A file that names Linux wins.
    let mut text = r#"<?xml version="1.0"?><target version="1.0">"#.to_owned();
    text += "<architecture>riscv:rv64</architecture><osabi>none</osabi>";
    for (name, entries) in [("cpu", cpu), ("fpu", fpu), ("csr", csrs)] {
        let _ = write!(
            text,
            r#"<feature name="org.gnu.gdb.riscv.{name}">{entries}</feature>"#
        );
    }
    text + "</target>"
}
