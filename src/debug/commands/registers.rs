//! `regs`: registers in a grid, or one a line if they are asked for by name.

use super::{Call, CommandError, Outcome, Shell, code};
use crate::debug::inspect::Register;
use crate::isa::{csr, register};
use crate::text::layout::WIDTH;
use crate::types::VirtAddr;

/// CSR numbers have 12 bits.
const CSRS: u16 = 1 << 12;
/// Three cells of this width fill a line, whatever the integer registers hold.
const MIN_CELL: usize = 25;
const TM_CSRS: [u16; 4] = [csr::TMCOUNT, csr::LOGBASE, csr::LOGPTR, csr::LOGBOUND];

fn integer() -> impl Iterator<Item = Register> {
    let numbered = (1..register::INTEGER.len() as u8).map(Register::X);
    [Register::Pc].into_iter().chain(numbered)
}

fn float() -> impl Iterator<Item = Register> {
    (0..register::FLOAT.len() as u8).map(Register::F)
}

/// Less the counters and triggers that rvtm lacks, and the PMP's many.
fn csrs() -> impl Iterator<Item = Register> {
    let is_shown = |name: String| !name.ends_with(|c: char| c.is_ascii_digit());
    let numbers = (0..CSRS).filter(move |&number| csr::name(number).is_some_and(is_shown));
    numbers.map(Register::Csr)
}

pub fn names() -> impl Iterator<Item = String> {
    let all = integer().chain(float()).chain(csrs());
    all.map(|register| register.name())
}

pub fn show(shell: &mut Shell, call: &mut Call) -> Outcome {
    shell.pc()?;
    if call.arguments.is_empty() {
        grid(shell, call, integer().chain(TM_CSRS.map(Register::Csr)));
    }
    for word in call.arguments.split_whitespace() {
        match word.trim_start_matches('$') {
            "all" => show_all(shell, call)?,
            "float" => show_float(shell, call)?,
            "csr" => grid(shell, call, csrs()),
            name => {
                let register = Register::named(name).ok_or_else(|| {
                    let names: Vec<String> = names().collect();
                    let names = names.iter().map(String::as_str);
                    CommandError::unknown("register", name, names, "`regs all` shows them")
                })?;
                call.say(single(shell, register));
            }
        }
    }
    Ok(())
}

pub fn show_all(shell: &mut Shell, call: &mut Call) -> Outcome {
    shell.pc()?;
    grid(shell, call, integer().chain(float()).chain(csrs()));
    Ok(())
}

pub fn show_float(shell: &mut Shell, call: &mut Call) -> Outcome {
    shell.pc()?;
    for register in float().chain([Register::Csr(csr::FCSR)]) {
        call.say(single(shell, register));
    }
    Ok(())
}

/// As many columns as fit, read downwards.
fn grid(shell: &Shell, call: &mut Call, registers: impl Iterator<Item = Register>) {
    const GAP: &str = "  ";
    let view = shell.view();
    let known = registers
        .filter_map(|register| Some((register.name(), format!("{:#x}", view.register(register)?))));
    let known: Vec<_> = known.collect();
    let widths = known
        .iter()
        .map(|(name, value)| name.len() + 1 + value.len());
    let width = widths.fold(MIN_CELL, usize::max);
    let rows = known
        .len()
        .div_ceil((WIDTH + GAP.len()) / (width + GAP.len()));
    for row in 0..rows {
        let cell =
            |(name, value): &(String, String)| format!("{name}{value:>0$}", width - name.len());
        call.say(Vec::from_iter(known[row..].iter().step_by(rows).map(cell)).join(GAP));
    }
}

/// Its name, its bits, and what they mean.
fn single(shell: &Shell, register: Register) -> String {
    let name = register.name();
    let Some(bits) = shell.view().register(register) else {
        return format!("{name:9} not available");
    };
    let meaning = match register {
        // A single lies in the low half of a NaN.
        Register::F(_) if (bits >> u32::BITS) as u32 == u32::MAX => {
            format!("{:?}", f32::from_bits(bits as u32))
        }
        Register::F(_) => format!("{:?}", f64::from_bits(bits)),
        Register::Pc => code::labelled(&shell.debugger, VirtAddr(bits)),
        _ => (bits as i64).to_string(),
    };
    format!("{name:9} {bits:<#18x}  {meaning}")
}
