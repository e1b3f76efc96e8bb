//! The inner loop under `sim.engine=jit`: translated code where there is some, and the interpreter for
//! cold code and for the end of a budget that falls inside a block.

use super::interpreter::Exit;
use super::{Machine, Model};
use crate::config::{Config, Engine, Mode};
use crate::jit::{
    Constants, Entry, Floats, Frame, LONGEST_BLOCK, Left, Listing, Place, Shape, Translator,
};
use crate::memory::{Slot, Uses};
use crate::types::{HartId, PAGE_SIZE};

/// How many instructions are interpreted before the next look for translated code: in a page that has
/// none, and in one that lacks only some.
const COLD_SLICE: u64 = 256;
const WARM_SLICE: u64 = 16;

/// The translator that `config` asks for, if any.
pub fn translator(config: &Config, mode: Mode) -> Option<Translator> {
    let (is_timed, line_size) = (mode == Mode::Timed, config.cache.line_size);
    (config.sim.engine == Engine::Jit).then(|| {
        Translator::new(Shape {
            is_timed,
            span: if is_timed { line_size } else { PAGE_SIZE },
            line_size,
            threshold: config.sim.translate_after,
        })
    })
}

impl Machine {
    /// Adds each translation from here on to `listing`.
    pub fn list_translations(&mut self, listing: Listing) {
        self.listing = Some(listing);
    }

    /// As [`Machine::interpret`].
    #[inline(always)]
    pub(super) fn run_translated(&mut self, id: HartId, budget: u64) -> Exit {
        let end = self.harts[id.index()].retired.saturating_add(budget);
        let mut has_missed_gate = false;
        loop {
            let hart = &mut self.harts[id.index()];
            let (pc, left) = (hart.pc, end - hart.retired);
            if left == 0 {
                return Exit::Budget;
            }
            let Some(&fetched) = hart.filters.in_use().0.view().for_read(pc, 1) else {
                return Exit::Fetch;
            };
            let place = Place {
                page: fetched.target,
                pc,
                is_transactional: hart.is_transactional(),
            };
            let is_jump = std::mem::take(&mut has_missed_gate);
            let exit = match self.code.translator.as_ref().and_then(|it| it.entry(place)) {
                None => self.run_cold(id, place, left),
                Some(_) if is_jump => self.add_gate(place),
                Some(entry) if !(1..=left).contains(&entry.length) => {
                    self.interpret_apart(id, entry.length.clamp(1, left))
                }
                Some(entry) => match self.enter(id, entry, Slot(fetched.slot), left) {
                    Left::Slow(index, _) => return Exit::Slow(self.code.op(index)),
                    how => {
                        has_missed_gate = matches!(how, Left::Jump(_));
                        Exit::Budget
                    }
                },
            };
            if !matches!(exit, Exit::Budget) {
                return exit;
            }
        }
    }

    /// Runs translated code from `entry`, whose line is in `slot` of the instruction L1.
    #[inline(always)]
    fn enter(&mut self, id: HartId, entry: Entry, slot: Slot, budget: u64) -> Left {
        let (hart, unit) = (&mut self.harts[id.index()], self.tm.unit(id));
        let [code, data] = &mut [0; 2];
        let (mut code_uses, mut data_uses) = match &mut self.model {
            Model::Timed(caches) => caches.l1_uses(self.nodes.node_of(id)),
            Model::Fast(_) => (Uses::nowhere(code), Uses::nowhere(data)),
        };
        code_uses.touch(slot);
        let ((code_ways, stamps), (data_ways, uses)) = (code_uses.parts(), data_uses.parts());
        let floats = Floats::of(&hart.regs, hart.float_is_dirty());
        let (code_filter, data_filter) = hart.filters.in_use();
        let mut frame = Frame {
            constants: Constants {
                code_filter: code_filter.view().as_ptr(),
                code_ways,
                data_ways,
                last_stamp: stamps.wrapping_add(budget),
                hooks: unit.hooks(),
                depth: unit.depth(),
                floats,
            },
            regs: &raw mut hart.regs,
            data_filter: data_filter.view().as_ptr(),
            data_uses: *uses,
            left: 0,
        };
        let translator = self.code.translator.as_ref().expect("it gave the entry");
        // SAFETY: the entry has just been looked up, for this hart's filters. `enter_in_filter`
        // lets those lead only to whole spans of RAM, and name only slots of this node's L1s.
        let left = unsafe { translator.run(entry, &mut frame, budget) };

        let retired = budget - frame.left;
        // A block stamps its line as if it ran to its end.
        *stamps += retired + LONGEST_BLOCK as u64;
        *uses = frame.data_uses;
        hart.now += retired;
        hart.retired += retired;
        hart.pc = match left {
            Left::Jump(pc) | Left::Block(pc) => pc,
            Left::Slow(index, page) => self.code.op(index).pc(page),
        };
        left
    }

    #[inline(never)]
    fn interpret_apart(&mut self, id: HartId, budget: u64) -> Exit {
        self.interpret(id, budget)
    }

    /// Interprets from `place`, unless it is time to translate its page.
    #[inline(never)]
    fn run_cold(&mut self, id: HartId, place: Place, left: u64) -> Exit {
        let is_decoded = self.code.view().start(place.page, place.pc) != 0;
        let size = self.code.size(place.page);
        let Some(translator) = self.code.translator.as_mut().filter(|_| is_decoded) else {
            return self.interpret_apart(id, left);
        };
        if translator.is_hot(place, size) {
            return self.translate(place);
        }
        let slice = match translator.is_translated(place) {
            true => WARM_SLICE,
            false => COLD_SLICE,
        };
        let before = self.harts[id.index()].retired;
        let exit = self.interpret_apart(id, slice.min(left));
        let retired = self.harts[id.index()].retired - before;
        (self.code.translator.iter_mut()).for_each(|translator| translator.warm(place, retired));
        exit
    }

    #[inline(never)]
    fn add_gate(&mut self, place: Place) -> Exit {
        let size = self.code.size(place.page);
        match (self.code.translator.as_mut()).is_some_and(|it| it.miss_gate(place, size)) {
            true => self.translate(place),
            false => Exit::Budget,
        }
    }

    fn translate(&mut self, place: Place) -> Exit {
        let start = place.pc.align_down(PAGE_SIZE);
        let code = self.code.list(place.page, start, &self.ram, &self.probes);
        let translator = self
            .code
            .translator
            .as_mut()
            .expect("it has asked for this");
        if let Err(error) = translator.translate(place, &code, self.listing.as_mut()) {
            (self.code.translator, self.config.sim.engine) = (None, Engine::Interpreter);
            self.tell(Some(format!(
                "the host refuses memory for translated code ({error}), so the interpreter goes on"
            )));
        }
        Exit::Budget
    }
}
