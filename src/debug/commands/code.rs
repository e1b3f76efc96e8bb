//! Instructions and their addresses, as text; and `disassemble`.

use super::{Call, CommandError, Outcome, Shell, listing};
use crate::debug::Debugger;
use crate::debug::source::SourceLine;
use crate::isa::{self, Disassembly, Spelling};
use crate::text::layout::shortened;
use crate::text::printable;
use crate::types::VirtAddr;

/// The most that `disassemble` shows, in bytes.
const MAX_LENGTH: u64 = 1 << 16;
/// How much it shows of code that is in no known function.
const DEFAULT_LENGTH: u64 = 64;
const SYMBOL_WIDTH: usize = 48;

/// `0x10234 <transfer+0x12>`
pub fn labelled(debugger: &Debugger, address: VirtAddr) -> String {
    match debugger.simulation().place(address).symbol {
        Some(symbol) => format!("{address} <{}>", shortened(&symbol, SYMBOL_WIDTH)),
        None => address.to_string(),
    }
}

/// `transfer at bank.c:46`, or as much of that as is known.
pub fn whereabouts(debugger: &Debugger, pc: VirtAddr) -> String {
    let source = debugger.source();
    function_and_line((source.line_at(pc), source.function_at(pc)))
}

/// The same for an instruction that has run. In optimized code, a stop before it may show another line.
pub fn origin(debugger: &Debugger, pc: VirtAddr) -> String {
    function_and_line(debugger.source().origin_of(pc))
}

fn function_and_line((line, function): (Option<SourceLine>, Option<String>)) -> String {
    let function = function.unwrap_or_else(|| "??".to_owned());
    let function = shortened(&printable(&function), SYMBOL_WIDTH);
    match line {
        Some(line) => format!("{function} at {line}"),
        None => function,
    }
}

/// The instruction at `address` as a line of a listing, and the address of the next.
pub fn instruction(shell: &Shell, address: VirtAddr) -> Outcome<(String, VirtAddr)> {
    let view = shell.view();
    let mut bytes = [0; 4];
    view.read(address, &mut bytes[..2])?;
    let length = isa::length(u16::from_le_bytes([bytes[0], bytes[1]]));
    view.read(address, &mut bytes[..length as usize])?;
    let code = Disassembly::new(u32::from_le_bytes(bytes), address, Spelling::Aliases);
    let mut text = code.to_string();
    if let Some(target) = code.target() {
        text = text.replace(&target.to_string(), &labelled(&shell.debugger, target));
    }
    let is_present = shell.pc().is_ok_and(|pc| pc == address);
    let mark = if is_present { "=>" } else { "" };
    let label = labelled(&shell.debugger, address);
    Ok((format!("{mark:2} {label}:  {text}"), address + length))
}

pub fn disassemble(shell: &mut Shell, call: &mut Call) -> Outcome {
    let with_source = match call.format {
        "" => false,
        "s" | "m" => true,
        other => return Err(CommandError::BadFormat(other.into(), "only /s is one here")),
    };
    let (start, length) = extent(shell, call.arguments)?;
    if length > MAX_LENGTH {
        return Err(CommandError::too_many("bytes", length, MAX_LENGTH));
    }
    let source = shell.debugger.source();
    let (mut address, mut shown_line) = (start, None);
    while address.0.wrapping_sub(start.0) < length {
        let line = source.origin_of(address).0.filter(|_| with_source);
        let line = line.map(|line| (line.file, line.line as usize));
        if let Some((file, number)) = line.as_ref().filter(|_| line != shown_line) {
            let text = source.text(file).unwrap_or_default();
            call.say(match text.get(number.wrapping_sub(1)) {
                Some(text) => listing::numbered(*number, text, false),
                None => format!("{file}:{number}"),
            });
        }
        let (text, next) = instruction(shell, address)?;
        call.say(text);
        (address, shown_line) = (next, line);
    }
    Ok(())
}

/// The start and length of the code that the arguments name.
fn extent(shell: &Shell, arguments: &str) -> Outcome<(VirtAddr, u64)> {
    if let Some((start, end)) = arguments.split_once(',') {
        let start = shell.address(start.trim())?;
        let length = match end.trim().strip_prefix('+') {
            Some(length) => Some(shell.address(length.trim())?.0),
            None => shell.address(end.trim())?.0.checked_sub(start.0),
        };
        return Ok((start, length.ok_or(CommandError::Malformed)?));
    }
    let address = match arguments {
        "" => shell.address("$pc")?,
        _ => shell.address(arguments)?,
    };
    Ok(match shell.debugger.simulation().extent_of(address) {
        Some(function) => (function.start, function.end.0 - function.start.0),
        None => (address, DEFAULT_LENGTH),
    })
}
