//! Spike's host interface, as far as test suites use it: a 64-bit word of RAM named `tohost`, with
//! a device and a command in its top two bytes. The host zeroes the word when it has acted.

use super::console::Console;
use super::{Dma, Shutdown};
use crate::types::PhysAddr;

const PAYLOAD_BITS: u32 = 48;

/// Device 0, command 0. An odd payload is an exit code, shifted left.
const SYSTEM: u64 = 0x00_00;
/// Device 1, command 1.
const PUT_CHARACTER: u64 = 0x01_01;

/// Acts on the request in the word at `at`.
pub fn serve(at: PhysAddr, ram: &mut dyn Dma, console: &mut Console) -> Option<Shutdown> {
    let request = u64::from_le_bytes(*ram.read(at, 8)?.first_chunk()?);
    match request >> PAYLOAD_BITS {
        SYSTEM if request == 0 => None,
        SYSTEM if request & 1 != 0 => Some(Shutdown::with_code(request >> 1)),
        PUT_CHARACTER => {
            console.put(request as u8);
            ram.write(at, &[0; 8])?;
            None
        }
        // The guest would wait for its answer for ever.
        _ => Some(Shutdown::because(
            Shutdown::CANNOT_RUN,
            format!(
                "the guest wrote {request:#x} to tohost, which serves only exit (code << 1 | 1) \
                 and putchar; for system calls, build a Linux program and use `rvtm run`"
            ),
        )),
    }
}
