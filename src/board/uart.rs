//! A 16550 UART. It transmits at once, and receives a byte at a time, only while the guest listens.
//!
//! Taking a byte from a pipe may mean waiting for it, which a guest that only prints must never do.
//! But that guest reads the line status too, once or twice a byte. So a guest counts as listening
//! when the receive interrupt can reach a hart, or when it keeps reading the status without
//! transmitting. Both depend on the guest alone, so piped input always arrives at the same cycles.

use std::collections::VecDeque;

use bitflags::bitflags;
use serde::{Deserialize, Serialize};

use super::console::Console;
use crate::types::Cycle;

/// The time from one byte being read to the next arriving, as at a megabaud.
pub const CYCLES_PER_BYTE: u64 = 10_000;

/// The guest is listening after this many status reads in a row, if they span a byte's time.
const READS_TO_LISTEN: u32 = 8;

const FIFO_SIZE: usize = 16;

// Registers. With the divisor latch open, the first two hold the divisor.
const DATA: u64 = 0;
const INTERRUPT_ENABLE: u64 = 1;
const INTERRUPT_ID: u64 = 2;
const FIFO_CONTROL: u64 = 2;
const LINE_CONTROL: u64 = 3;
const MODEM_CONTROL: u64 = 4;
const LINE_STATUS: u64 = 5;
const MODEM_STATUS: u64 = 6;
const SCRATCH: u64 = 7;

const ID_NONE: u8 = 0x01;
const ID_TRANSMITTER_EMPTY: u8 = 0x02;
const ID_DATA_READY: u8 = 0x04;
const ID_FIFOS_ENABLED: u8 = 0xc0;
const FIFO_ENABLE: u8 = 0x01;
const FIFO_CLEAR_RECEIVER: u8 = 0x02;
const LINE_DIVISOR_LATCH: u8 = 0x80;
const STATUS_DATA_READY: u8 = 0x01;
const STATUS_TRANSMITTER_IDLE: u8 = 0x60;

bitflags! {
    #[derive(Clone, Copy, Default, Serialize, Deserialize)]
    struct Interrupts: u8 {
        const DATA_READY = 1 << 0;
        const TRANSMITTER_EMPTY = 1 << 1;
        const LINE_STATUS = 1 << 2;
        const MODEM_STATUS = 1 << 3;
    }

    #[derive(Clone, Copy, Default, Serialize, Deserialize)]
    struct ModemControl: u8 {
        const DTR = 1 << 0;
        const RTS = 1 << 1;
        const OUT1 = 1 << 2;
        const OUT2 = 1 << 3;
        const LOOPBACK = 1 << 4;
    }

    struct ModemStatus: u8 {
        const CTS = 1 << 4;
        const DSR = 1 << 5;
        const RI = 1 << 6;
        const DCD = 1 << 7;
    }
}

/// The UART.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Uart {
    enabled: Interrupts,
    line_control: u8,
    modem_control: ModemControl,
    scratch: u8,
    divisor: [u8; 2],
    fifos_enabled: bool,
    received: VecDeque<u8>,
    /// The transmitter has emptied, and the guest has not yet been told.
    transmitter_emptied: bool,
    /// The interrupt line must be signalled anew.
    stirred: bool,
    next_arrival: Cycle,
    /// Status reads since the last transmission, and the time of the first.
    status_reads: u32,
    first_status_read: Cycle,
}

impl Uart {
    /// Reads a register.
    pub fn read(&mut self, offset: u64, now: Cycle, console: &mut Console) -> u8 {
        if matches!(offset, LINE_STATUS | INTERRUPT_ID) {
            self.note_status_read(now, console);
        }
        match offset {
            DATA | INTERRUPT_ENABLE if self.latch_is_open() => self.divisor[offset as usize],
            DATA => {
                self.stirred = true;
                self.next_arrival = now + CYCLES_PER_BYTE;
                self.received.pop_front().unwrap_or(0)
            }
            INTERRUPT_ENABLE => self.enabled.bits(),
            INTERRUPT_ID => {
                let id = self.interrupt_id();
                if id == ID_TRANSMITTER_EMPTY {
                    self.transmitter_emptied = false;
                    self.stirred = true;
                }
                if self.fifos_enabled {
                    id | ID_FIFOS_ENABLED
                } else {
                    id
                }
            }
            LINE_CONTROL => self.line_control,
            MODEM_CONTROL => self.modem_control.bits(),
            LINE_STATUS if self.received.is_empty() => STATUS_TRANSMITTER_IDLE,
            LINE_STATUS => STATUS_TRANSMITTER_IDLE | STATUS_DATA_READY,
            MODEM_STATUS => self.modem_status().bits(),
            SCRATCH => self.scratch,
            _ => 0,
        }
    }

    /// Writes a register.
    pub fn write(&mut self, offset: u64, value: u8, now: Cycle, console: &mut Console) {
        match offset {
            DATA | INTERRUPT_ENABLE if self.latch_is_open() => {
                self.divisor[offset as usize] = value
            }
            DATA => self.transmit(value, console),
            INTERRUPT_ENABLE => self.enable(Interrupts::from_bits_truncate(value), now),
            FIFO_CONTROL => {
                self.fifos_enabled = value & FIFO_ENABLE != 0;
                if value & FIFO_CLEAR_RECEIVER != 0 {
                    self.received.clear();
                    self.stirred = true;
                }
            }
            LINE_CONTROL => self.line_control = value,
            MODEM_CONTROL => self.modem_control = ModemControl::from_bits_truncate(value),
            SCRATCH => self.scratch = value,
            _ => {}
        }
    }

    /// When a byte from the console would next raise the interrupt line.
    pub fn next_receive_interrupt(&self) -> Cycle {
        if self.enabled.contains(Interrupts::DATA_READY) && self.can_receive() {
            self.next_arrival
        } else {
            Cycle::NEVER
        }
    }

    /// Takes the console's next byte, if it has one.
    pub fn receive(&mut self, now: Cycle, console: &mut Console) {
        self.next_arrival = now + CYCLES_PER_BYTE;
        if let Some(byte) = console.get() {
            self.received.push_back(byte);
            self.stirred = true;
        }
    }

    /// The level of the interrupt line, if anything has happened that bears on it.
    pub fn take_signal(&mut self) -> Option<bool> {
        std::mem::take(&mut self.stirred).then(|| self.interrupt_id() != ID_NONE)
    }

    fn note_status_read(&mut self, now: Cycle, console: &mut Console) {
        if self.status_reads == 0 {
            self.first_status_read = now;
        }
        self.status_reads = self.status_reads.saturating_add(1);
        let is_listening =
            self.status_reads >= READS_TO_LISTEN && now - self.first_status_read >= CYCLES_PER_BYTE;
        if is_listening && now >= self.next_arrival && self.can_receive() {
            self.receive(now, console);
        }
    }

    fn transmit(&mut self, byte: u8, console: &mut Console) {
        if !self.loops_back() {
            console.put(byte);
        } else if self.received.len() < FIFO_SIZE {
            self.received.push_back(byte);
        }
        self.status_reads = 0;
        self.transmitter_emptied = true;
        self.stirred = true;
    }

    fn enable(&mut self, enabled: Interrupts, now: Cycle) {
        let newly = enabled.difference(self.enabled);
        self.transmitter_emptied |= newly.contains(Interrupts::TRANSMITTER_EMPTY);
        if newly.contains(Interrupts::DATA_READY) {
            self.next_arrival = now + CYCLES_PER_BYTE;
        }
        self.enabled = enabled;
        self.stirred = true;
    }

    fn interrupt_id(&self) -> u8 {
        if self.enabled.contains(Interrupts::DATA_READY) && !self.received.is_empty() {
            ID_DATA_READY
        } else if self.enabled.contains(Interrupts::TRANSMITTER_EMPTY) && self.transmitter_emptied {
            ID_TRANSMITTER_EMPTY
        } else {
            ID_NONE
        }
    }

    fn modem_status(&self) -> ModemStatus {
        if !self.loops_back() {
            return ModemStatus::CTS | ModemStatus::DSR | ModemStatus::DCD;
        }
        let output = |line| self.modem_control.contains(line);
        let mut status = ModemStatus::empty();
        status.set(ModemStatus::CTS, output(ModemControl::RTS));
        status.set(ModemStatus::DSR, output(ModemControl::DTR));
        status.set(ModemStatus::RI, output(ModemControl::OUT1));
        status.set(ModemStatus::DCD, output(ModemControl::OUT2));
        status
    }

    fn can_receive(&self) -> bool {
        self.received.is_empty() && !self.loops_back()
    }

    fn loops_back(&self) -> bool {
        self.modem_control.contains(ModemControl::LOOPBACK)
    }

    fn latch_is_open(&self) -> bool {
        self.line_control & LINE_DIVISOR_LATCH != 0
    }
}
