//! Transactions whose versions the hardware holds: their stores go to copies of their lines, which
//! a commit writes to memory and an abort drops.
//!
//! A hart always sees its own transaction's stores, in an escape and in a handler too.

use super::access::Part;
use super::acquire::Watch;
use super::shortcut::{line_slot, page_slot};
use super::step::{Step, Stop};
use super::{Machine, Model};
use crate::config::{Detection, Granularity, Versioning};
use crate::event::{Event, Origin};
use crate::hart::{Checkpoint, Rights};
use crate::memory::Intent;
use crate::tm::{Abort, ByteSet, Demand, Fault, LineCopy, Saved, Standing, Tag, Transaction};
use crate::types::{AbortCause, Line, PhysAddr, VirtAddr};

impl Machine {
    /// Puts what `transaction` has stored over `bytes`, which were read from RAM at `at`.
    pub fn overlay(&self, transaction: &Transaction, at: PhysAddr, bytes: &mut [u8]) {
        let line_size = self.config.cache.line_size;
        let mut found = None;
        for (at, byte) in (at.0..).zip(bytes) {
            let offset = at % line_size;
            if offset == 0 || found.is_none() {
                found = Some(transaction.buffer.get(Tag(at / line_size)));
            }
            if let Some(Some(copy)) = found.filter(|it| it.is_some_and(|it| it.dirty.has(offset))) {
                *byte = self.ram.spare(copy.place + offset, 1)[0];
            }
        }
    }

    fn start_of(&self, line: Tag) -> PhysAddr {
        PhysAddr(line.0 * self.config.cache.line_size)
    }
}

impl Step<'_> {
    /// The bytes of its line that `part` covers.
    #[inline]
    pub fn bytes_of(&self, part: &Part) -> ByteSet {
        ByteSet::of(self.offset_of(part), part.size)
    }

    /// The copy that this hart sees in place of `part`'s line.
    #[inline(always)]
    pub fn copy_for(&self, part: &Part) -> Option<&LineCopy> {
        if !self.machine.tm.buffers() || part.origin == Origin::Private {
            return None;
        }
        let buffer = &self.machine.tm.unit(self.id).transaction.buffer;
        (!buffer.is_empty()).then(|| buffer.get(Tag(part.line.0)))?
    }

    /// What this hart finds at `part`, where RAM holds `stored`.
    #[inline(always)]
    pub fn own_view(&self, part: &Part, stored: u64) -> u64 {
        match self.copy_for(part) {
            Some(copy) => self.through_copy(copy, part, stored),
            None => stored,
        }
    }

    #[inline(never)]
    fn through_copy(&self, copy: &LineCopy, part: &Part, stored: u64) -> u64 {
        let (offset, mut bytes) = (self.offset_of(part), stored.to_le_bytes());
        let own = self.machine.ram.spare(copy.place + offset, part.size);
        for ((offset, byte), own) in (offset..).zip(&mut bytes).zip(own) {
            *byte = if copy.dirty.has(offset) { *own } else { *byte };
        }
        u64::from_le_bytes(bytes)
    }

    /// Stores `value` in the copy of `part`'s line, if there is one. Returns whether memory is to
    /// stay as it is.
    #[inline(always)]
    pub fn store_in_copy(&mut self, part: &Part, value: u64) -> bool {
        let Some(&LineCopy { place, .. }) = self.copy_for(part) else {
            return false;
        };
        let place = place + self.offset_of(part);
        let bytes = self.machine.ram.spare_mut(place, part.size);
        bytes.copy_from_slice(&value.to_le_bytes()[..bytes.len()]);
        part.origin == Origin::Transaction
    }

    /// Makes room for the transaction's store to `part`.
    #[inline(never)]
    pub fn buffer(&mut self, part: &Part) -> Result<(), Stop> {
        let (line, line_size) = (Tag(part.line.0), self.machine.config.cache.line_size);
        let mut copy = self.transaction().buffer.get(line).copied();
        if self.transaction().marks.logged(line) == 0 {
            if self.transaction().buffer.is_nested() {
                let ram = &self.machine.ram;
                let before = copy.map(|it| (it.dirty, ram.spare(it.place, line_size).to_vec()));
                self.transaction().buffer.save(Saved { line, before });
            }
            self.unit().note_logged(line, u64::MAX);
        }
        if copy.is_none() {
            copy = Some(self.copy_line(part)?);
        }
        // An AMO is about to read these bytes, and others may have changed them since the copy.
        let stored = self.machine.ram.read(part.physical, part.size);
        self.store_in_copy(part, self.own_view(part, stored.expect("the part is RAM")));
        let bytes = self.bytes_of(part);
        if let Some((own, copy)) = self.transaction().buffer.get_mut(line).zip(copy) {
            own.dirty = copy.dirty.with(bytes);
        }
        Ok(())
    }

    fn copy_line(&mut self, part: &Part) -> Result<LineCopy, Stop> {
        let (parts, line_size) = (self.machine.config.tm, self.machine.config.cache.line_size);
        let logs = parts.versioning == Versioning::ChipLog;
        let is_bounded = logs && matches!(self.machine.model, Model::Timed(_));
        let is_full = is_bounded && self.transaction().buffer.len() >= parts.chip_log_lines;
        let place = (!is_full).then(|| self.machine.tm.room.take(line_size));
        let Some(place) = place.flatten() else {
            return Err(self.abort_for_overflow());
        };
        (self.machine.ram).copy_to_spare(part.physical.align_down(line_size), place, line_size);
        let copy = LineCopy {
            place,
            address: part.address,
            dirty: ByteSet::default(),
        };
        self.transaction().buffer.insert(Tag(part.line.0), copy);
        // Filter entries for the line lead to RAM.
        let slots = match &self.machine.model {
            Model::Timed(caches) => [
                caches
                    .find_data(self.node(), part.line)
                    .map(|(slot, _)| slot.0),
                None,
            ],
            Model::Fast(_) => [Some(page_slot(part.physical)), Some(line_slot(part.line))],
        };
        (slots.into_iter().flatten()).for_each(|slot| self.hart().filters.forget_data(slot));
        if logs {
            self.emit(Event::Logged);
        }
        Ok(copy)
    }

    /// The first phase of a commit, which may have to wait. After it, nothing stands in the way.
    /// A kernel that has stopped all others commits whatever the policy, as a `winner`.
    pub fn validate(&mut self, is_winner: bool) -> Result<(), Stop> {
        if self.machine.tm.must_hold_commit(self.id) {
            let pc = self.hart().pc;
            return Err(self.wait_for_stsw(pc));
        } else if self.machine.config.tm.detection == Detection::Access {
            return Ok(());
        }
        let (now, token_free) = (self.now(), self.machine.tm.token_free);
        if token_free > now && !is_winner && !self.transaction().buffer.is_empty() {
            return Err(Stop::TokenBusy(token_free));
        }
        let by_word = self.machine.config.tm.granularity == Granularity::Word;
        for index in 0..self.transaction().buffer.len() {
            let (part, copy) = self.nth_copy(index);
            let demand = if by_word {
                Demand::Words(copy.dirty.words())
            } else {
                Demand::Write
            };
            self.overcome(&part, demand, is_winner)?;
        }
        self.broadcast()
    }

    /// Takes the token, and with it the written lines from all other caches. The requests follow
    /// each other a cycle apart.
    fn broadcast(&mut self) -> Result<(), Stop> {
        let lines = self.transaction().buffer.len();
        if lines == 0 || matches!(self.machine.model, Model::Fast(_)) {
            return Ok(());
        }
        let arbitration = self.round_trip();
        let mut longest = 0;
        for index in 0..lines {
            let (part, _) = self.nth_copy(index);
            longest = longest.max(index + self.upgrade(part.line));
        }
        self.latency += arbitration + longest;
        // The next committer's request for the token is under way meanwhile.
        self.machine.tm.token_free = self.now() + longest;
        Ok(())
    }

    fn upgrade(&mut self, line: Line) -> u64 {
        let request = self.request_at_once(line, Intent::Write);
        let (Model::Timed(caches), tm, mut watch) = Watch::split(self) else {
            return 0;
        };
        let mut answers = tm.answers(Tag(line.0), Standing::Exempt);
        (caches.access(&request, &mut answers, &mut watch)).map_or(0, |grant| grant.latency)
    }

    /// The second phase: the transaction's stores reach memory.
    pub fn write_back(&mut self) {
        for index in 0..self.transaction().buffer.len() {
            let (line, copy) = self
                .transaction()
                .buffer
                .nth(index)
                .expect("it is in range");
            let start = self.machine.start_of(line);
            for run in copy.dirty.runs() {
                let (at, size) = (start + run.start, run.end - run.start);
                (self.machine.ram).copy_from_spare(copy.place + run.start, at, size);
                self.wrote(at, size);
            }
        }
        self.leave_xadt();
    }

    /// Undoes the stores of the levels from `level` inward, and gives that level's registers.
    pub fn discard(&mut self, level: u64) -> Checkpoint {
        if self.machine.tm.has_fault(Fault::LeakedBuffer) {
            self.write_back();
        }
        let (mut checkpoint, lines) = (
            self.runner().restart.checkpoint.clone(),
            self.transaction().buffer.len(),
        );
        let mut undone = Vec::new();
        if level == 1 {
            self.leave_xadt();
            undone.extend(self.transaction().buffer.iter().map(|(line, _)| line));
        } else {
            let (words, trail) = self.transaction().buffer.unnest(level);
            let words = words.into_iter().take(Checkpoint::WORDS).enumerate();
            words.for_each(|(index, word)| checkpoint.set_word(index, word));
            for saved in trail.into_iter().rev() {
                undone.push(saved.line);
                self.restore_copy(saved);
            }
        }
        let (node, versioning) = (self.node(), self.machine.config.tm.versioning);
        let id = self.id;
        let survivors = if level > 1 {
            self.transaction().buffer.len()
        } else {
            0
        };
        match (Watch::split(self), versioning) {
            ((Model::Fast(_), ..), _) => {}
            ((Model::Timed(_), ..), Versioning::ChipLog) => self.latency += lines - survivors,
            // The L1 held the new values, so the old ones have to be fetched again.
            ((Model::Timed(caches), tm, mut watch), _) => {
                let buffer = &tm.unit(id).transaction.buffer;
                undone.retain(|&line| level == 1 || buffer.get(line).is_none());
                (undone.iter()).for_each(|line| caches.discard(node, Line(line.0), &mut watch));
            }
        }
        checkpoint
    }

    fn restore_copy(&mut self, Saved { line, before }: Saved) {
        let (Some((dirty, bytes)), Some(copy)) = (before, self.transaction().buffer.get_mut(line))
        else {
            return self.machine.tm.drop_copy(self.id, line);
        };
        copy.dirty = dirty;
        let (place, start) = (copy.place, self.machine.start_of(line));
        // An escape may have changed the other bytes since.
        self.machine
            .ram
            .copy_to_spare(start, place, bytes.len() as u64);
        for run in dirty.runs() {
            let own = self
                .machine
                .ram
                .spare_mut(place + run.start, run.end - run.start);
            own.copy_from_slice(&bytes[run.start as usize..run.end as usize]);
        }
    }

    /// The abort of a transaction that the hardware has no more room for.
    pub fn abort_for_overflow(&mut self) -> Stop {
        self.note_overflow();
        Stop::Abort(Abort::new(AbortCause::Capacity, 1))
    }

    /// The `index`th copy, with its first store.
    fn nth_copy(&mut self, index: u64) -> (Part, LineCopy) {
        let (line, copy) = self
            .transaction()
            .buffer
            .nth(index)
            .expect("it is in range");
        let VirtAddr(address) = copy.address;
        let part = Part {
            address: copy.address,
            physical: self.machine.start_of(line) + address % self.machine.config.cache.line_size,
            line: Line(line.0),
            size: 1,
            origin: Origin::Transaction,
            paged: true,
            is_moved: false,
            span_rights: Rights::empty(),
        };
        (part, copy)
    }

    #[inline]
    fn offset_of(&self, part: &Part) -> u64 {
        part.physical.0 & (self.machine.config.cache.line_size - 1)
    }
}
