//! `xsched`: what a contention manager asks of the hardware (`isa/xtm.md`, "Scheduling").

use super::Model;
use super::step::{Step, Stop};
use super::turn::Sleep;
use crate::config::Config;
use crate::cores::Cores;
use crate::event::Event;
use crate::hart::AccessKind;
use crate::tm::{Name, ROW_SIZE, View};
use crate::types::{Cycle, HartId, VirtAddr};

// The commands.
const READ_FILTER: u8 = 0;
const WRITE_FILTER: u8 = 1;
const JOINT_FILTER: u8 = 2;
const PREDICT: u8 = 3;
const WAIT: u8 = 4;
const CREDIT: u8 = 5;
const OFFER: u8 = 6;
const THROTTLE: u8 = 7;
const IDEAL_BEGIN: u8 = 8;
const IDEAL_CONFLICT: u8 = 9;
const IDEAL_COMMIT: u8 = 10;

/// Beside the name that `IDEAL_BEGIN` gives: that transaction is small.
const IS_SMALL: u64 = 1 << u16::BITS;

impl Step<'_> {
    /// Runs `xsched`, and gives the value for rd. What cannot be done gives 0.
    pub fn xsched(&mut self, x1: u64, argument: u64) -> Result<u64, Stop> {
        let [command, threshold, ..] = x1.to_le_bytes();
        let value = match command {
            READ_FILTER => self.filter_word(View::Read, argument),
            WRITE_FILTER => self.filter_word(View::Written, argument),
            JOINT_FILTER => self.filter_word(View::Both, argument),
            THROTTLE => {
                self.set_throttle(true);
                None
            }
            _ if self.machine.tm.scheduling.is_none() || self.unit().depth() != 0 => None,
            _ => {
                self.require_order()?;
                match command {
                    PREDICT => self.predict(VirtAddr(argument), threshold)?.map(Name::bits),
                    WAIT => self.running(argument).map(|hart| self.sleep_behind(hart)),
                    CREDIT => self.running(argument).map(|hart| self.credit(hart)),
                    OFFER => self.offer_core(),
                    _ => self.ask_ideal(command, argument),
                }
            }
        };
        Ok(value.unwrap_or(0))
    }

    /// An `xbegin` enters the hart in the CPU table for good, and restores its bandwidth.
    #[inline]
    pub fn note_begin(&mut self) {
        if let Some(aid) = &mut self.machine.tm.scheduling {
            aid.announce(self.id, false);
        }
        self.set_throttle(false);
    }

    /// The hart has left the CPU table: those that sleep behind it wake, and its credits are gone.
    #[inline]
    pub fn note_end(&mut self) {
        if self.machine.tm.scheduling.is_some() {
            self.release_followers();
        }
    }

    /// Turns to the cores, if they are modelled.
    #[inline]
    pub fn tell_cores<T>(
        &mut self,
        tell: impl FnOnce(&mut Cores, &Config, HartId, Cycle) -> T,
    ) -> Option<T> {
        let (now, machine) = (self.now(), &mut *self.machine);
        Some(tell(machine.cores.as_mut()?, &machine.config, self.id, now))
    }

    fn release_followers(&mut self) {
        let now = self.now();
        for follower in super::hart_ids(self.machine.harts.len()) {
            if let Some(Sleep::Behind { hart, until }) =
                &mut self.machine.runners[follower.index()].sleep
                && *hart == self.id
            {
                *until = now.min(*until);
                self.machine.reconsider(follower, Cycle(0));
                // At once, or this hart would keep its boost for as long as it may run ahead.
                self.tell_cores(|cores, config, _, now| cores.stall(config, follower, now, false));
            }
        }
        self.tell_cores(Cores::clear_credits);
    }

    #[inline]
    fn set_throttle(&mut self, on: bool) {
        self.tell_cores(|cores, config, hart, now| cores.throttle(config, hart, now, on));
    }

    fn filter_word(&self, view: View, index: u64) -> Option<u64> {
        (self.machine.tm.scheduling.as_ref()?).filter_word(self.id, view, index)
    }

    /// The other hart that runs the block with this name.
    fn running(&self, bits: u64) -> Option<HartId> {
        let mut table = self.machine.tm.cpu_table(self.id);
        let found = table.find(|&(_, name)| Some(name) == Name::in_bits(bits));
        found.map(|(hart, _)| hart)
    }

    /// Example 4.1, at a cycle for each confidence that it looks up in `row`.
    fn predict(&mut self, row: VirtAddr, threshold: u8) -> Result<Option<Name>, Stop> {
        let row = self.locate_in_ram(row.align_down(ROW_SIZE), ROW_SIZE, AccessKind::Load)?;
        let machine = &mut *self.machine;
        let confidences = machine.ram.slice(row.physical, ROW_SIZE);
        let confidences = confidences.expect("the row is RAM");
        let mut looked_up = 0;
        let rival = (machine.tm.cpu_table(self.id).map(|(_, name)| name))
            .inspect(|_| looked_up += 1)
            .find(|name| confidences[usize::from(name.site())] > threshold);

        let aid = (machine.tm.scheduling.as_mut()).expect("xsched has looked");
        aid.announce(self.id, rival.is_none());
        if looked_up > 0 && matches!(machine.model, Model::Timed(_)) {
            if !aid.fetch_row(&machine.config, self.id, row.physical) {
                self.latency += machine.config.l2.latency + self.round_trip();
            }
            self.latency += looked_up;
        }
        Ok(rival)
    }

    /// Shuts the hart off until `hart`'s block ends, an interrupt comes, or its patience is gone.
    fn sleep_behind(&mut self, hart: HartId) -> u64 {
        let until = self.now() + self.machine.config.manager.patience;
        self.machine.tm.withdraw_claim(self.id);
        self.emit(Event::Sleep);
        self.runner().sleep = Some(Sleep::Behind { hart, until });
        self.tell_cores(|cores, config, own, now| cores.stall(config, own, now, true));
        1
    }

    fn credit(&mut self, hart: HartId) -> u64 {
        let age = self.machine.tm.unit(hart).timestamp();
        self.tell_cores(|cores, config, _, now| cores.credit(config, hart, age, now));
        1
    }

    /// The third case of Example 5.2.
    fn offer_core(&mut self) -> Option<u64> {
        let hart = self.tell_cores(|cores, config, own, _| cores.worth_a_stall(config, own))??;
        Some(self.sleep_behind(hart))
    }

    fn ask_ideal(&mut self, command: u8, argument: u64) -> Option<u64> {
        let (id, own) = (self.id, self.unit().name()?);
        let (tm, config) = (&mut self.machine.tm, &self.machine.config);
        let ideal = tm.scheduling.as_ref()?.ideal.as_ref()?;
        let mut running = tm.cpu_table(id).map(|(_, name)| name);
        let predicted = running.find(|&other| ideal.predicts(&config.bfgts, id, own, other));
        drop(running);

        let aid = tm.scheduling.as_mut()?;
        match command {
            IDEAL_BEGIN => {
                aid.announce(id, predicted.is_none());
                let (ideal, rival) = (aid.ideal.as_mut()?, predicted?);
                let is_small = ideal.suspend(&config.bfgts, id, [own, rival], config.manager.small);
                Some(rival.bits() | (u64::from(is_small) * IS_SMALL))
            }
            IDEAL_CONFLICT => {
                (aid.ideal.as_mut()?).conflict(&config.bfgts, id, [own, Name::in_bits(argument)?]);
                None
            }
            IDEAL_COMMIT => {
                let lines = aid.take_lines(id);
                Some((aid.ideal.as_mut()?.commit(&config.bfgts, id, own, lines)).into())
            }
            _ => None,
        }
    }
}
