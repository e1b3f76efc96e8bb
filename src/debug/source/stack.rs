//! The stack of a thread: its real frames with their registers, and the calls inlined into each.

use std::iter;

use super::image::{Image, Role, Unit};
use super::outline::Scope;
use super::position::Reading;
use super::unwind::{Kept, Layout, RA, REGISTERS, SP, TP};
use super::{Frame, Source, Target};
use crate::isa::register::{FLOAT, INTEGER};
use crate::types::{PAGE_SIZE, VirtAddr};

/// The most real frames in a backtrace.
const MAX_FRAMES: usize = 10_000;

/// A real frame, with its registers as they are, or as they will be when it is returned to.
#[derive(Clone)]
pub struct Activation {
    pub pc: u64,
    pub registers: [Option<u64>; REGISTERS],
    pub is_innermost: bool,
}

/// A frame of the backtrace, with what its variables are found by.
pub struct Context<'a> {
    pub frame: Frame,
    pub activation: Activation,
    pub image: Option<&'a Image>,
    pub unit: Option<Unit<'a>>,
    /// The real function.
    pub function: Option<&'a Scope>,
    /// The frame's function, and then its blocks.
    pub scopes: Vec<&'a Scope>,
}

/// The name in the ABI of the register that DWARF calls `number`.
pub fn register_name(number: usize) -> Option<&'static str> {
    INTEGER.iter().chain(&FLOAT).nth(number).copied()
}

/// Whether a register has the same value after a call as before it.
fn survives_calls(number: usize) -> bool {
    let is_saved = |name: &str| name.trim_start_matches('f').starts_with('s');
    (number <= TP && number != RA) || register_name(number).is_some_and(is_saved)
}

impl Activation {
    pub fn innermost(target: &dyn Target) -> Option<Self> {
        Some(Self {
            pc: target.register("pc")?,
            registers: std::array::from_fn(|number| target.register(register_name(number)?)),
            is_innermost: true,
        })
    }

    /// An address in the instruction that it is at. A return address may be in the next line, or
    /// after a call that does not return, in the next function.
    pub fn address(&self) -> u64 {
        self.pc.wrapping_sub(u64::from(!self.is_innermost))
    }

    /// The frame's base: `sp` as it was before the call.
    pub fn base(&self, image: &Image) -> Option<u64> {
        self.base_by(&self.layout(Some(image))?)
    }

    fn base_by(&self, layout: &Layout) -> Option<u64> {
        let (register, offset) = layout.base;
        Some(self.registers[register]?.wrapping_add_signed(offset))
    }

    fn layout(&self, image: Option<&Image>) -> Option<Layout> {
        match image {
            Some(image) => (image.call_frames().layout_at(self.address()))
                .or_else(|| image.infer_layout(self.address())),
            // Most likely a call through a bad pointer has led here.
            None => self.is_innermost.then(Layout::at_entry),
        }
    }

    fn caller(&self, source: &Source, target: &dyn Target) -> Option<Self> {
        let image = source.image_at(self.address());
        let layout = self.layout(image)?;
        let base = self.base_by(&layout)?;
        let at_call = |register: usize| match layout.kept[register] {
            Kept::In(register) => self.registers[register],
            Kept::At(offset) => {
                let mut bytes = [0; size_of::<u64>()];
                target.read(VirtAddr(base.wrapping_add_signed(offset)), &mut bytes)?;
                Some(u64::from_le_bytes(bytes))
            }
            Kept::Nowhere => None,
        };
        let kept = |register| {
            survives_calls(register)
                .then(|| at_call(register))
                .flatten()
        };
        let mut caller = Self {
            pc: at_call(layout.link).filter(|&pc| pc != 0)?,
            registers: std::array::from_fn(kept),
            is_innermost: false,
        };
        caller.registers[SP] = Some(base);
        if layout.link != RA {
            caller.registers[RA] = at_call(RA);
        }

        // Only the innermost function can do without a frame, so this ends any loop.
        let sp = self.registers[SP]?;
        let climbs = base > sp || (base == sp && self.is_innermost);
        // The kernel stub jumps to a handler with any `ra`, and an empty stack of one page.
        let is_in_stub =
            |image: Option<&Image>| image.is_some_and(|it| it.role == Role::KernelStub);
        let leaves_stub = is_in_stub(image)
            && (base.is_multiple_of(PAGE_SIZE) || !is_in_stub(source.image_at(caller.address())));
        (climbs && !leaves_stub).then_some(caller)
    }
}

impl Source {
    /// The calls that led here, innermost first, as far as `main`.
    pub fn backtrace(&self, target: &dyn Target) -> Vec<Frame> {
        let mut frames = Vec::new();
        for Context { frame, .. } in self.contexts(target) {
            let is_main = !frame.is_inlined && frame.function.as_deref() == Some("main");
            frames.push(frame);
            if is_main {
                break;
            }
        }
        frames
    }

    /// The nearest real caller, as it will be just after the return.
    pub fn caller(&self, target: &dyn Target) -> Option<Frame> {
        let caller = Activation::innermost(target)?.caller(self, target)?;
        Some(self.contexts_of(caller).swap_remove(0).frame)
    }

    /// The frames, innermost first.
    pub(super) fn contexts(&self, target: &dyn Target) -> impl Iterator<Item = Context<'_>> {
        let mut last: Option<Activation> = None;
        let activations = iter::from_fn(move || {
            last = Some(match &last {
                None => Activation::innermost(target)?,
                Some(last) => last.caller(self, target)?,
            });
            last.clone()
        });
        (activations.take(MAX_FRAMES)).flat_map(|activation| self.contexts_of(activation))
    }

    /// The frames of one activation, innermost first. Never empty.
    fn contexts_of(&self, activation: Activation) -> Vec<Context<'_>> {
        let address = activation.address();
        let image = self.image_at(address);
        let unit = image.and_then(|image| image.unit_at(address));
        let reading = match activation.is_innermost {
            true => Reading::Stop,
            false => Reading::Instruction,
        };
        let levels = self.levels(address, reading);
        let function = levels[0].function();
        let levels = levels.into_iter().enumerate().rev();
        let contexts = levels.map(|(depth, level)| Context {
            frame: Frame {
                pc: VirtAddr(activation.pc),
                sp: VirtAddr(activation.registers[SP].unwrap_or_default()),
                function: self.function_of(&level, address),
                line: level.line,
                is_inlined: depth > 0,
            },
            activation: activation.clone(),
            image,
            unit,
            function,
            scopes: level.scopes,
        });
        contexts.collect()
    }
}
