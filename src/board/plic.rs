//! The platform-level interrupt controller. Context `2n` is hart `n` in machine mode, and `2n + 1`
//! the same hart in supervisor mode.
//!
//! A source becomes pending when its device signals, as in QEMU, and not again merely because the
//! level is still high at completion: xv6 leaves the UART's transmit interrupt standing, and would
//! never leave its handler.

use serde::{Deserialize, Serialize};

use super::wiring::Wiring;

/// Sources are numbered from 1 up to this. 0 means "no interrupt".
pub const LAST_SOURCE: usize = 95;

const MAX_PRIORITY: u32 = 7;

const PENDING: u64 = 0x1000;
const ENABLES: u64 = 0x2000;
const ENABLES_STRIDE: u64 = 0x80;
const CONTEXTS: u64 = 0x20_0000;
const CONTEXT_STRIDE: u64 = 0x1000;

/// A bit for each source.
type Sources = u128;

const ALL_SOURCES: Sources = (1 << (LAST_SOURCE + 1)) - 2;

#[derive(Clone, Default, Serialize, Deserialize)]
struct Context {
    enabled: Sources,
    threshold: u32,
}

enum Register {
    Priority { source: usize },
    Pending { first_source: u64 },
    Enable { context: usize, first_source: u64 },
    Threshold { context: usize },
    Claim { context: usize },
}

/// The PLIC.
#[derive(Clone, Serialize, Deserialize)]
pub struct Plic {
    #[serde(with = "crate::state::array")]
    priority: [u32; LAST_SOURCE + 1],
    pending: Sources,
    /// Claimed, and not yet completed.
    in_service: Sources,
    contexts: Vec<Context>,
}

impl Plic {
    /// A PLIC with every source disabled.
    pub fn new(harts: usize) -> Self {
        Self {
            priority: [0; LAST_SOURCE + 1],
            pending: 0,
            in_service: 0,
            contexts: vec![Context::default(); 2 * harts],
        }
    }

    /// Whether it has contexts for just this many `harts`, and no source that does not exist.
    pub fn serves(&self, harts: usize) -> bool {
        self.contexts.len() == 2 * harts && self.pending & !ALL_SOURCES == 0
    }

    /// Reads a register. Those that do not exist read as zero.
    pub fn read(&mut self, offset: u64, wiring: &mut Wiring) -> u32 {
        match self.register(offset) {
            Some(Register::Priority { source }) => self.priority[source],
            Some(Register::Pending { first_source }) => (self.pending >> first_source) as u32,
            Some(Register::Enable {
                context,
                first_source,
            }) => (self.contexts[context].enabled >> first_source) as u32,
            Some(Register::Threshold { context }) => self.contexts[context].threshold,
            Some(Register::Claim { context }) => self.claim(context, wiring),
            None => 0,
        }
    }

    /// Writes a register.
    pub fn write(&mut self, offset: u64, value: u32, wiring: &mut Wiring) {
        match self.register(offset) {
            Some(Register::Priority { source }) => self.priority[source] = value & MAX_PRIORITY,
            Some(Register::Enable {
                context,
                first_source,
            }) => {
                let enabled = &mut self.contexts[context].enabled;
                *enabled &= !(Sources::from(u32::MAX) << first_source);
                *enabled |= Sources::from(value) << first_source & ALL_SOURCES;
            }
            Some(Register::Threshold { context }) => {
                self.contexts[context].threshold = value & MAX_PRIORITY;
            }
            Some(Register::Claim { .. }) => {
                self.in_service &= !Sources::checked_shl(1, value).unwrap_or(0);
            }
            Some(Register::Pending { .. }) | None => return,
        }
        self.drive(wiring);
    }

    /// A device raises or lowers its interrupt.
    pub fn signal(&mut self, source: usize, level: bool, wiring: &mut Wiring) {
        let pending = self.pending & !(1 << source) | Sources::from(level) << source;
        if pending != self.pending {
            self.pending = pending;
            self.drive(wiring);
        }
    }

    /// Whether `source` would interrupt some hart if it were pending.
    pub fn routes(&self, source: usize) -> bool {
        self.priority[source] > 0
            && self
                .contexts
                .iter()
                .any(|context| self.admits(context, source))
    }

    fn register(&self, offset: u64) -> Option<Register> {
        let existing = |context: u64| Some(context as usize).filter(|&c| c < self.contexts.len());
        let first_source = |bytes: u64| Some(bytes * 8).filter(|&s| s <= LAST_SOURCE as u64);
        match offset {
            ..PENDING => {
                let source = offset as usize / 4;
                (1..=LAST_SOURCE)
                    .contains(&source)
                    .then_some(Register::Priority { source })
            }
            PENDING..ENABLES => Some(Register::Pending {
                first_source: first_source(offset - PENDING)?,
            }),
            ENABLES..CONTEXTS => Some(Register::Enable {
                context: existing((offset - ENABLES) / ENABLES_STRIDE)?,
                first_source: first_source(offset % ENABLES_STRIDE)?,
            }),
            CONTEXTS.. => {
                let context = existing((offset - CONTEXTS) / CONTEXT_STRIDE)?;
                match offset % CONTEXT_STRIDE {
                    0 => Some(Register::Threshold { context }),
                    4 => Some(Register::Claim { context }),
                    _ => None,
                }
            }
        }
    }

    fn admits(&self, context: &Context, source: usize) -> bool {
        context.enabled >> source & 1 != 0 && self.priority[source] > context.threshold
    }

    /// The most urgent source that waits for `context`; among equals, the lowest.
    fn most_urgent(&self, context: usize) -> Option<usize> {
        let context = &self.contexts[context];
        let waiting = self.pending & !self.in_service;
        if waiting & context.enabled == 0 {
            return None;
        }
        (1..=LAST_SOURCE)
            .filter(|&source| waiting >> source & 1 != 0 && self.admits(context, source))
            .min_by_key(|&source| MAX_PRIORITY - self.priority[source])
    }

    fn claim(&mut self, context: usize, wiring: &mut Wiring) -> u32 {
        let Some(source) = self.most_urgent(context) else {
            return 0;
        };
        self.pending &= !(1 << source);
        self.in_service |= 1 << source;
        self.drive(wiring);
        source as u32
    }

    fn drive(&self, wiring: &mut Wiring) {
        for hart in 0..self.contexts.len() / 2 {
            wiring.drive(hart, |wires| {
                wires.machine_external = self.most_urgent(2 * hart).is_some();
                wires.supervisor_external = self.most_urgent(2 * hart + 1).is_some();
            });
        }
    }
}
