//! Getting the right to use a line: from the caches or, in `fast` mode, from the other harts'
//! transactions alone. This is where conflicts arise.

use super::access::{Part, Use};
use super::conflicts::Nack;
use super::step::{Step, Stop};
use super::{Machine, Model};
use crate::config::{Detection, Granularity, Groups, Irrevocable, LogMode};
use crate::event::{At, Event, Observer, Origin};
use crate::hart::Hart;
use crate::memory::{Intent, Listener, Refusal, Request, Slot};
use crate::tm::{Phase, Standing, Tm};
use crate::types::{Line, LineState, NodeId};

/// Cycles to swap a line of the victim cache into the L1.
const VICTIM_LATENCY: u64 = 1;

/// Where a line is in the data L1 and in what state, if it is there.
pub type Cached = Option<(Slot, LineState)>;

impl Step<'_> {
    /// Gets the rights to `part`'s line that `usage` needs, and marks it in a transaction.
    #[inline(always)]
    pub fn acquire(&mut self, part: &Part, usage: Use) -> Result<Cached, Stop> {
        let intent = match usage {
            Use::Read => Intent::Read,
            Use::Write | Use::Modify => Intent::Write,
        };
        match part.origin {
            Origin::Transaction if part.is_moved => {
                self.note_private_use(part, usage != Use::Read)?;
                let cached = self.request(part, intent)?;
                self.settle_overflow().map(|()| cached)
            }
            Origin::Transaction => self.acquire_in_transaction(part, usage, intent),
            _ => self.request(part, intent),
        }
    }

    fn acquire_in_transaction(
        &mut self,
        part: &Part,
        usage: Use,
        mut intent: Intent,
    ) -> Result<Cached, Stop> {
        let (spot, pc) = (self.spot(part), self.hart().pc);
        let (line, unit) = (spot.tag, self.unit());
        let w_bit = (unit.transaction.marks.get(line)).map(|marks| marks.is_write_isolated());
        let is_new = w_bit.is_none();
        if usage != Use::Read {
            unit.train(line);
        } else if is_new && unit.predicts_write(line, pc) {
            intent = Intent::Own;
        }
        let exclusive = intent.is_exclusive();

        let is_upgrade = exclusive && w_bit == Some(false);
        if is_new || is_upgrade {
            let holders =
                (self.machine.tm).older_claimants(self.id, part.line, exclusive, is_upgrade);
            if !holders.is_empty() {
                self.require_order()?;
                let latency = self.round_trip();
                return Err(self.resolve(part, exclusive, Nack { holders, latency }, false));
            }
        }
        // A store whose conflicts are found at the commit leaves the other copies until then.
        let parts = &self.machine.config.tm;
        let (by_word, intent) = match parts.detection {
            Detection::Access => (false, intent),
            Detection::Commit => (parts.granularity == Granularity::Word, Intent::Read),
        };
        let cached = self.request(part, intent)?;
        (self.machine.tm).mark(self.id, spot, usage != Use::Write, exclusive, pc);
        self.expose_to_others(part, intent.is_exclusive());
        if by_word && usage != Use::Write {
            let bytes = self.bytes_of(part);
            if !self
                .copy_for(part)
                .is_some_and(|copy| copy.dirty.covers(bytes))
            {
                self.transaction()
                    .buffer
                    .note_words_read(line, bytes.words());
            }
        }
        if self.machine.tm.buffers() {
            self.settle_overflow()?;
        }
        Ok(cached)
    }

    /// Asks for `part`'s line on behalf of its origin.
    #[inline(always)]
    pub fn request(&mut self, part: &Part, intent: Intent) -> Result<Cached, Stop> {
        let standing = self.standing(part);
        if standing != Standing::Exempt && self.machine.tm.has_barriers(self.id) {
            self.pass_barriers(part, intent.is_exclusive(), standing)?;
        }
        if self.machine.tm.buffers() {
            return self.request_beside_buffers(part, intent, standing);
        }
        let answer = match self.machine.model {
            Model::Timed(_) if self.machine.nodes.are_shared() => {
                self.ask_shared_caches(part, intent, standing)?
            }
            Model::Timed(_) => self.ask_caches(part, intent, standing)?,
            Model::Fast(_) => self.ask_transactions(part, intent, standing)?,
        };
        match (answer, standing) {
            (Ok(cached), _) => {
                (self.machine.tm).settle_claim(self.id, [part.line; 2], intent.is_exclusive());
                Ok(cached)
            }
            // The holder keeps its line, and the access goes past the caches.
            (Err(nack), Standing::Exempt) => {
                self.latency += nack.latency;
                Ok(None)
            }
            (Err(nack), Standing::Bound | Standing::Protected) => {
                let (tm, exclusive) = (&self.machine.tm, intent.is_exclusive());
                let is_false =
                    (tm.conflicting(nack.holders, self.spot(part).tag, exclusive)).is_empty();
                Err(self.answer_nack(part, exclusive, nack, is_false))
            }
        }
    }

    /// The same where the hardware holds the versions, so that the caches never refuse.
    #[inline(never)]
    fn request_beside_buffers(
        &mut self,
        part: &Part,
        mut intent: Intent,
        standing: Standing,
    ) -> Result<Cached, Stop> {
        let (write, tag) = (intent == Intent::Write, self.spot(part).tag);
        self.contend(part, write, standing)?;
        let tm = &self.machine.tm;
        let stamps = tm.stamps(self.id) && standing != Standing::Exempt;
        let is_in_line = self.machine.config.tm.irrevocable == Irrevocable::Metadata;
        if stamps && is_in_line && !write && !tm.metadata.shows(tag, false) {
            intent = Intent::Own;
        }

        let mut cached = None;
        if let Model::Timed(caches) = &self.machine.model {
            let (misses, before) = (
                caches.find_data(self.node(), part.line).is_none(),
                self.latency,
            );
            cached = self.ask_caches(part, intent, standing)?.unwrap_or(None);
            if misses && self.transaction().spill.take_victim(part.line) {
                let hit = self.machine.config.l1.latency - 1;
                self.latency = self.latency.min(before + hit + VICTIM_LATENCY);
            } else if misses && standing != Standing::Exempt {
                self.search_xadt(part.line);
            }
        }
        let tm = &mut self.machine.tm;
        if stamps {
            tm.metadata.stamp(tag, write);
        } else if !tm.metadata.is_blank()
            && cached.is_some_and(|(_, state)| state >= LineState::Exclusive)
        {
            tm.metadata.clear_if_stale(tag);
        }
        tm.settle_claim(self.id, [part.line; 2], write);
        Ok(cached)
    }

    #[inline(always)]
    pub fn standing(&mut self, part: &Part) -> Standing {
        let exempt = match part.origin {
            Origin::Transaction | Origin::Plain => false,
            Origin::Private | Origin::Log => true,
            Origin::Handler => {
                let unit = self.unit();
                matches!(unit.phase(), Phase::RollingBack(_))
                    || unit.log.contains(part.address)
                    || !part.paged
            }
        };
        if exempt {
            Standing::Exempt
        } else if self.transaction().is_protected() {
            Standing::Protected
        } else {
            Standing::Bound
        }
    }

    #[inline(always)]
    fn ask_caches(
        &mut self,
        part: &Part,
        intent: Intent,
        standing: Standing,
    ) -> Result<Result<Cached, Nack>, Stop> {
        let (node, line) = (self.node(), part.line);
        let is_log = part.origin == Origin::Log;
        let skips_l1 = is_log && self.machine.config.log.mode == LogMode::L2;
        let request = Request {
            node,
            line,
            intent,
            now: self.now(),
            in_order: self.is_in_order(),
            queues: !is_log && !self.runner().attempt.queued,
        };
        let (model, tm, mut watch) = Watch::split(self);
        let Model::Timed(caches) = model else {
            return Ok(Ok(None));
        };
        let mut answers = tm.answers(tm.spot(part.address, line).tag, standing);
        let answer = if skips_l1 {
            (caches.bypass_l1(&request, &mut answers, &mut watch)).map(|cycles| (cycles, None))
        } else {
            (caches.access(&request, &mut answers, &mut watch))
                .map(|grant| (grant.latency, Some((grant.slot, grant.state))))
        };
        let (overflows, holders) = (answers.overflows, answers.refusers);
        self.report_overflows(overflows);
        match answer {
            Ok((latency, cached)) => {
                self.latency += latency;
                if self.machine.detail {
                    let write = intent == Intent::Write;
                    self.emit(Event::LineUse { node, line, write });
                }
                Ok(Ok(cached))
            }
            Err(Refusal::OutOfOrder) => Err(Stop::OutOfOrder),
            Err(Refusal::Queued(turn)) => Err(Stop::Queued(turn)),
            Err(Refusal::Nacked { latency }) => Ok(Err(Nack { holders, latency })),
        }
    }

    /// The same for caches that other harts use too, whose sets are looked at first.
    #[inline(never)]
    fn ask_shared_caches(
        &mut self,
        part: &Part,
        intent: Intent,
        standing: Standing,
    ) -> Result<Result<Cached, Nack>, Stop> {
        let (tm, line) = (&self.machine.tm, self.spot(part).tag);
        let holders = tm.conflicting_siblings(self.id, line, intent.is_exclusive());
        if holders.is_empty() || standing == Standing::Exempt {
            return self.ask_caches(part, intent, standing);
        }
        self.require_order()?;
        let latency = self.machine.config.l1.latency - 1;
        Ok(Err(Nack { holders, latency }))
    }

    /// A request has made this many transactions lose a line for the first time.
    #[inline(always)]
    pub fn report_overflows(&mut self, overflows: u8) {
        for _ in 0..overflows {
            self.emit(Event::Overflow);
        }
    }

    #[inline(always)]
    fn ask_transactions(
        &mut self,
        part: &Part,
        intent: Intent,
        standing: Standing,
    ) -> Result<Result<Cached, Nack>, Stop> {
        let (tm, exclusive) = (&self.machine.tm, intent.is_exclusive());
        let suspects = tm.suspects(part.line, exclusive).without(self.id);
        let holders = tm.conflicting(suspects, self.spot(part).tag, exclusive);
        if holders.is_empty() || standing == Standing::Exempt {
            return Ok(Ok(None));
        }
        self.require_order()?;
        Ok(Err(Nack {
            holders,
            latency: 0,
        }))
    }
}

/// Keeps filters and observer in step with the caches.
pub struct Watch<'a> {
    harts: &'a mut [Hart],
    nodes: &'a Groups,
    /// The observer, if it wants detail.
    observer: Option<(&'a mut dyn Observer, At)>,
    stopping: &'a mut bool,
}

impl<'a> Watch<'a> {
    /// Takes a step apart into the three parties of a request.
    #[inline]
    pub fn split(step: &'a mut Step) -> (&'a mut Model, &'a mut Tm, Self) {
        let at = step.machine.detail.then(|| step.at());
        let Machine {
            harts,
            nodes,
            model,
            tm,
            stopping,
            ..
        } = step.machine;
        let observer = at.map(|at| (&mut *step.observer as &mut dyn Observer, at));
        let watch = Self {
            harts,
            nodes,
            observer,
            stopping,
        };
        (model, tm, watch)
    }
}

impl Listener for Watch<'_> {
    #[inline(always)]
    fn data_lost(&mut self, node: NodeId, slot: Slot) {
        for hart in &mut self.harts[self.nodes.range(node.index())] {
            hart.filters.forget_data(slot.0);
        }
    }

    fn code_lost(&mut self, node: NodeId, slot: Slot) {
        for hart in &mut self.harts[self.nodes.range(node.index())] {
            hart.filters.forget_code(slot.0);
        }
    }

    #[inline]
    fn state_changed(&mut self, node: NodeId, line: Line, state: LineState) {
        if let Some((observer, at)) = &mut self.observer {
            let event = Event::LineState { node, line, state };
            *self.stopping |= observer.observe(*at, &event).is_break();
        }
    }
}
