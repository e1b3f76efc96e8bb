//! What becomes of the lines that leave the L1, where the hardware holds a transaction's versions.

use super::Model;
use super::acquire::Watch;
use super::step::{Step, Stop};
use crate::config::Overflow;
use crate::event::Event;
use crate::hart::{Exception, Trap};
use crate::memory::{Intent, Request};
use crate::tm::{Standing, Tag, Walk};
use crate::types::{Line, RAM_BASE};

impl Step<'_> {
    /// Deals with the transaction's lines that its last miss has pushed out of the victim cache.
    #[inline]
    pub fn settle_overflow(&mut self) -> Result<(), Stop> {
        let (room, line_size) = (
            self.machine.config.tm.victim_lines,
            self.machine.config.cache.line_size,
        );
        while let Some(line) = self.transaction().spill.excess(room) {
            // A partial abort or an early release may have taken its marks since.
            if self.transaction().marks.get(Tag(line.0)).is_some() {
                match self.machine.config.tm.overflow {
                    Overflow::Sticky | Overflow::Abort | Overflow::Xtm => {
                        return Err(self.abort_for_overflow());
                    }
                    Overflow::Pages | Overflow::Lines => {
                        self.note_overflow();
                        return Err(Trap::Exception(Exception::Overflow, line.0 * line_size).into());
                    }
                    Overflow::Xadt => {
                        self.note_overflow();
                        self.move_to_xadt(Tag(line.0));
                    }
                }
            }
            self.transaction().spill.take_victim(line);
        }
        Ok(())
    }

    pub fn note_overflow(&mut self) {
        if self.transaction().note_overflow() {
            self.emit(Event::Overflow);
        }
    }

    /// For a transaction that leaves its hart: VTM moves all its lines to the XADT.
    pub fn swap_to_xadt(&mut self) {
        if self.machine.config.tm.overflow != Overflow::Xadt
            || matches!(self.machine.model, Model::Fast(_))
        {
            return;
        }
        let mut lines = Vec::from_iter(self.transaction().marks.lines());
        lines.sort_unstable();
        for line in lines {
            let node = self.node();
            let mut is_on_chip = self.transaction().spill.take_victim(Line(line.0));
            if let (Model::Timed(caches), _, mut watch) = Watch::split(self)
                && caches.find_data(node, Line(line.0)).is_some()
            {
                caches.discard(node, Line(line.0), &mut watch);
                is_on_chip = true;
            }
            // A line that a handler displaced is in neither place.
            let (owner, shape) = (self.transaction().spill.xadt_owner, self.machine.config.vtm);
            let has = |owner| self.machine.tm.xadt.has(shape, owner, Line(line.0));
            if is_on_chip || !owner.is_some_and(has) {
                self.move_to_xadt(line);
            }
        }
    }

    /// What VTM does on a miss in the L1.
    #[inline]
    pub fn search_xadt(&mut self, line: Line) {
        if !self.machine.tm.xadt.is_empty() {
            let walk = self.machine.tm.xadt.search(self.machine.config.vtm, line);
            self.walk(walk);
        }
    }

    /// What VTM does when the transaction ends.
    #[inline]
    pub fn leave_xadt(&mut self) {
        if let Some(owner) = self.transaction().spill.xadt_owner.take() {
            let step = self.machine.tm.xadt.end(owner);
            self.walk([step]);
        }
    }

    /// A request that is part of a larger act, and so can neither give way nor queue.
    pub fn request_at_once(&self, line: Line, intent: Intent) -> Request {
        Request {
            node: self.node(),
            line,
            intent,
            now: self.now(),
            in_order: true,
            queues: false,
        }
    }

    fn move_to_xadt(&mut self, line: Tag) {
        let known = self.transaction().spill.xadt_owner;
        let owner = known.unwrap_or_else(|| self.machine.tm.xadt.new_owner());
        self.transaction().spill.xadt_owner = Some(owner);
        let (shape, is_written) = (
            self.machine.config.vtm,
            self.transaction().marks.is_written(line),
        );
        let walk = self
            .machine
            .tm
            .xadt
            .insert(shape, owner, Line(line.0), is_written);
        self.emit(Event::XadtEntry);
        self.walk(walk);
    }

    /// Takes the walker's accesses through the caches, one after the other.
    fn walk(&mut self, steps: impl IntoIterator<Item = Walk>) {
        let table = self
            .machine
            .line_of(RAM_BASE + self.machine.config.memory.size);
        for step in steps {
            let (number, intent) = match step {
                Walk::Read(number) => (number, Intent::Read),
                Walk::Write(number) => (number, Intent::Write),
            };
            let request = self.request_at_once(Line(table.0 + number), intent);
            if let (Model::Timed(caches), tm, mut watch) = Watch::split(self) {
                let mut answers = tm.answers(Tag(request.line.0), Standing::Exempt);
                answers.spares_lines = true;
                let latency = caches.bypass_l1(&request, &mut answers, &mut watch);
                self.latency += latency.unwrap_or(0);
            }
        }
    }
}
