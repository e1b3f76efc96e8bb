//! SiFive's test finisher: one register, with a command in its low half and a code in its high.

use super::Shutdown;

const FAIL: u16 = 0x3333;
/// Ends the run with status 0.
pub const PASS: u16 = 0x5555;
/// Asks for a reboot.
pub const RESET: u16 = 0x7777;

/// Acts on a store. Unknown commands do nothing.
pub fn write(offset: u64, value: u32) -> Option<Shutdown> {
    match (offset, value as u16) {
        (0, PASS) => Some(Shutdown::with_code(0)),
        // OpenSBI reports failure with no code, and that must not look like success.
        (0, FAIL) => Some(Shutdown::with_code((value >> 16).max(1).into())),
        (0, RESET) => Some(Shutdown::because(
            0,
            "the guest asked for a reboot, which ends the run",
        )),
        _ => None,
    }
}
