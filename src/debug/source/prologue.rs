//! The layout of a frame that no table describes, as in much of the C library, and in assembly.
//!
//! It follows the function's instructions from the entry along any path to the one in question.
//! Compilers keep the stack the same on all paths, so one is enough.

use rustc_hash::FxHashSet;

use super::image::Image;
use super::unwind::{FP, Kept, Layout, RA, SP};
use crate::isa::{Inst, Opcode};
use crate::types::VirtAddr;

/// The most instructions that are followed.
const MAX_STEPS: usize = 20_000;

/// How far back the start of a function with no symbol is looked for, and how often it is guessed.
const MAX_LOOK_BACK: u64 = 16 << 10;
const MAX_GUESSES: usize = 4;

const INTEGER_REGISTERS: usize = 32;

/// What is known of a register.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Known {
    /// It is as it was at the entry.
    Unchanged,
    Constant(i64),
    /// The frame's base, plus this.
    FromBase(i64),
    Nothing,
}

#[derive(Clone)]
struct State {
    registers: [Known; INTEGER_REGISTERS],
    /// Where each register is saved, from the base, until it is restored.
    slots: [Option<i64>; INTEGER_REGISTERS],
}

impl Image {
    /// The layout before the instruction that holds the byte at `pc`.
    pub(super) fn infer_layout(&self, pc: u64) -> Option<Layout> {
        if let Some(entry) = self.start_of(pc) {
            return self.follow(entry, pc)?.layout();
        }
        let makes_frame = |&start: &u64| {
            self.instruction(start).is_some_and(|(inst, _)| {
                (inst.op, inst.rd.into(), inst.rs1.into()) == (Opcode::Addi, SP, SP) && inst.imm < 0
            })
        };
        let starts = (pc.saturating_sub(MAX_LOOK_BACK)..=pc).rev();
        let starts = starts.filter(|start| start.is_multiple_of(2));
        let mut starts = starts.filter(makes_frame).take(MAX_GUESSES);
        match starts.find_map(|start| self.follow(start, pc)) {
            Some(state) => state.layout(),
            None => Some(Layout::at_entry()),
        }
    }

    /// The state at `goal`, if a path from `entry` leads there.
    fn follow(&self, entry: u64, goal: u64) -> Option<State> {
        let function = self.start_of(entry);
        let mut paths = vec![(entry, State::at_entry())];
        let mut seen = FxHashSet::default();
        // Only a table of jumps leads to the cases of a switch.
        let mut at_switch = None;
        while let Some((pc, mut state)) = paths.pop() {
            let Some((inst, next)) = self.instruction(pc).filter(|_| seen.insert(pc)) else {
                continue;
            };
            if (pc..next).contains(&goal) {
                return Some(state);
            }
            if seen.len() > MAX_STEPS {
                break;
            }
            state.run(inst);
            let target = pc.wrapping_add_signed(inst.imm.into());
            match inst.op {
                Opcode::Jal if inst.rd == 0 => {
                    let is_tail_call = match function {
                        Some(_) => self.start_of(target) != function,
                        None => state.registers[SP] == Known::FromBase(0),
                    };
                    if !is_tail_call {
                        paths.push((target, state));
                    }
                }
                Opcode::Jalr if inst.rd == 0 && usize::from(inst.rs1) == RA => {}
                Opcode::Jalr if inst.rd == 0 => drop(at_switch.get_or_insert(state)),
                op if is_branch(op) => paths.extend([(next, state.clone()), (target, state)]),
                // After a call that does not return, there may be any code. Try the rest first.
                Opcode::Jal | Opcode::Jalr => paths.insert(0, (next, state)),
                _ => paths.push((next, state)),
            }
        }
        at_switch.filter(|_| function.is_some())
    }

    /// The start of the symbol that holds `pc`.
    fn start_of(&self, pc: u64) -> Option<u64> {
        Some(pc - self.symbols().locate(VirtAddr(pc))?.offset)
    }
}

fn is_branch(op: Opcode) -> bool {
    use Opcode::{Beq, Bge, Bgeu, Blt, Bltu, Bne};
    matches!(op, Beq | Bne | Blt | Bge | Bltu | Bgeu)
}

impl State {
    fn at_entry() -> Self {
        let mut registers = [Known::Unchanged; INTEGER_REGISTERS];
        (registers[0], registers[SP]) = (Known::Constant(0), Known::FromBase(0));
        let slots = [None; INTEGER_REGISTERS];
        Self { registers, slots }
    }

    fn run(&mut self, inst: Inst) {
        use Known::{Constant, FromBase, Nothing, Unchanged};
        let [rd, rs1, rs2] = [inst.rd, inst.rs1, inst.rs2].map(usize::from);
        let (first, second) = (self.registers[rs1], self.registers[rs2]);
        let sum = |first, second| match (first, second) {
            (Constant(a), Constant(b)) => Constant(a.wrapping_add(b)),
            (FromBase(a), Constant(b)) | (Constant(a), FromBase(b)) => FromBase(a.wrapping_add(b)),
            _ => Nothing,
        };
        let with_immediate = sum(first, Constant(inst.imm.into()));
        let result = match (inst.op, with_immediate) {
            (Opcode::Sd, FromBase(slot)) if second == Unchanged => {
                self.slots[rs2].get_or_insert(slot);
                return;
            }
            (Opcode::Ld, FromBase(slot)) if self.slots[rd] == Some(slot) => {
                self.slots[rd] = None;
                Unchanged
            }
            (Opcode::Addi | Opcode::Addiw, _) => with_immediate,
            (Opcode::Add, _) => sum(first, second),
            (Opcode::Lui, _) => Constant(inst.imm.into()),
            (op, _) if is_floating_point(op) => return,
            _ => Nothing,
        };
        if rd != 0 {
            self.registers[rd] = result;
        }
    }

    fn layout(&self) -> Option<Layout> {
        let base = |register: usize| match self.registers[register] {
            Known::FromBase(offset) => Some((register, offset.wrapping_neg())),
            _ => None,
        };
        let mut layout = Layout {
            base: base(SP).or_else(|| base(FP))?,
            ..Layout::at_entry()
        };
        for (register, kept) in layout.kept.iter_mut().enumerate() {
            *kept = match (self.registers.get(register), self.slots.get(register)) {
                // Once it is saved, another path or a call under way may have changed it.
                (_, Some(&Some(slot))) => Kept::At(slot),
                (Some(Known::Unchanged), _) => Kept::In(register),
                _ => Kept::Nowhere,
            };
        }
        Some(layout)
    }
}

/// The table of opcodes keeps these together. Nearly all have an `f` register for `rd`.
fn is_floating_point(op: Opcode) -> bool {
    (Opcode::Flw as u8..=Opcode::FmvDX as u8).contains(&(op as u8))
}
