//! Says why operands do not fit a mnemonic, and which would.

use super::arguments::Argument;
use crate::asm::fault::{Fault, Site, quoted};
use crate::isa::{Operand, Slot, Style, csr};
use crate::text;

const CSR_COUNT: u16 = 1 << 12;

/// The fault that `found` stands where `wanted` should. Either may be the `end` of the line.
pub fn mismatch(
    mnemonic: &str,
    lists: impl Iterator<Item = &'static [Operand]>,
    wanted: Option<Style>,
    found: Option<&Argument>,
    end: Site,
) -> Fault {
    let problem = match (wanted, found) {
        (Some(Style::Csr), Some(found)) if !found.text.starts_with('%') => {
            let names = Vec::from_iter((0..CSR_COUNT).filter_map(csr::name));
            let nearest = text::nearest(found.text, names.iter().map(String::as_str));
            format!(
                "there is no CSR {}; {}",
                quoted(found.text),
                text::offer(nearest)
            )
        }
        (Some(style), Some(found)) => {
            format!(
                "expected {}, but found {}; ",
                described(style),
                quoted(found.text)
            )
        }
        (Some(style), None) => format!("expected {}, but the line ends; ", described(style)),
        (None, _) => "there are too many operands; ".into(),
    };
    let mut usages = Vec::new();
    for usage in lists.map(|operands| usage(mnemonic, operands)) {
        if !usages.contains(&usage) {
            usages.push(usage);
        }
    }
    let site = found.map_or(end, |found| found.site);
    site.fault(format!("{problem}write {}", text::listed(&usages, "or")))
}

fn described(style: Style) -> &'static str {
    match style {
        Style::Register => "a register",
        Style::Float => "a floating-point register",
        Style::Number => "a number",
        Style::Upper => "a number or a `%hi`",
        Style::Offset => "an address such as `8(sp)`",
        Style::Base => "an address such as `(a0)`",
        Style::Target => "a label",
        Style::Csr => "a CSR",
        Style::Rounding => "a rounding mode: rne, rtz, rdn, rup, rmm or dyn",
        Style::Accesses => "some of the letters iorw",
        Style::Ordering | Style::Hidden => "nothing",
    }
}

/// `lw rd, offset(rs1)`
fn usage(mnemonic: &str, operands: &[Operand]) -> String {
    let (mut usage, mut separator) = (mnemonic.to_owned(), " ");
    for operand in operands {
        let name = match (operand.style, operand.slot) {
            (Style::Ordering | Style::Hidden, _) => continue,
            (Style::Register, Slot::Rd) => "rd",
            (Style::Register, Slot::Rs1) => "rs1",
            (Style::Register, Slot::Rs2) => "rs2",
            (Style::Register, _) => "rs3",
            (Style::Float, Slot::Rd) => "fd",
            (Style::Float, Slot::Rs1) => "fs1",
            (Style::Float, Slot::Rs2) => "fs2",
            (Style::Float, _) => "fs3",
            (Style::Base, _) => "(rs1)",
            (Style::Number | Style::Upper, _) => "number",
            (Style::Offset, _) => "offset",
            (Style::Target, _) => "label",
            (Style::Csr, _) => "csr",
            (Style::Rounding, _) => "rounding",
            (Style::Accesses, _) => "iorw",
        };
        usage += &match operand.default {
            Some(_) => format!("[{separator}{name}]"),
            None => format!("{separator}{name}"),
        };
        separator = if operand.style == Style::Offset {
            ""
        } else {
            ", "
        };
    }
    format!("`{usage}`")
}
