//! The host link's record: what each request stored in RAM, and how to take the request back.
//!
//! Taking one back restores what the guest has open and what it has yet to read. What it has done
//! to host files stays done.

use std::collections::VecDeque;

use super::handles::{Lost, Object};
use super::working::WorkingDirectory;
use super::{HostLink, Report};
use crate::board::Dma;
use crate::board::record::Record;
use crate::types::PhysAddr;

/// The files that the guest closed last stay open on the host, since they may have lost their
/// names. Older ones are opened anew if they are needed, or rvtm would run out of descriptors.
const KEPT_OPEN: usize = 128;

/// What a request has changed in the device.
pub enum Change {
    Opened(u64),
    Closed(u64, Box<Object>),
    LeftDirectory(WorkingDirectory),
    /// The first store holds what it took from standard input.
    ReadInput,
}

struct Answer {
    stores: Vec<(PhysAddr, Box<[u8]>)>,
    report: Option<Box<Report>>,
    change: Option<Change>,
}

/// The answers of one host link.
#[derive(Default)]
pub struct History {
    record: Record<Answer>,
    /// The positions of the answers that keep a closed file open, oldest first.
    keeping_open: VecDeque<usize>,
}

/// RAM that notes what is stored in it.
struct Noting<'a> {
    ram: &'a mut dyn Dma,
    stores: Vec<(PhysAddr, Box<[u8]>)>,
}

impl Dma for Noting<'_> {
    fn read(&self, at: PhysAddr, len: u64) -> Option<&[u8]> {
        self.ram.read(at, len)
    }

    fn write(&mut self, at: PhysAddr, bytes: &[u8]) -> Option<()> {
        self.ram.write(at, bytes)?;
        self.stores.push((at, bytes.into()));
        Some(())
    }
}

impl History {
    fn add(&mut self, answer: Answer) {
        let stored = (answer.stores.iter()).map(|store| size_of_val(store) + store.1.len());
        let mut bytes = stored.sum();
        if let Some(Change::Closed(_, object)) = &answer.change {
            bytes += size_of::<Object>() + object.listing_bytes();
            self.keeping_open.push_back(self.record.position());
        }
        self.record.add(answer, bytes);
        if self.keeping_open.len() > KEPT_OPEN
            && let Some(oldest) = self.keeping_open.pop_front()
            && let Some(answer) = self.record.get_mut(oldest)
            && let Some(Change::Closed(_, object)) = &mut answer.change
        {
            object.let_go();
        }
    }
}

impl HostLink {
    /// Answers the request at `at` from the record, or else has the host do it.
    pub(super) fn replay_or_answer(&mut self, at: PhysAddr, ram: &mut dyn Dma) -> Option<Report> {
        if let Some(answer) = self.history.record.replay() {
            for (at, bytes) in &answer.stores {
                ram.write(*at, bytes);
            }
            return answer.report.as_deref().cloned();
        }
        if !self.history.record.is_on() {
            return self.answer(at, ram).report;
        }
        let stores = Vec::with_capacity(1);
        let mut ram = Noting { ram, stores };
        let effects = self.answer(at, &mut ram);
        self.history.add(Answer {
            stores: ram.stores,
            report: effects.report.clone().map(Box::new),
            change: effects.change,
        });
        effects.report
    }

    pub(in crate::board) fn record(&mut self) {
        self.history.record.start();
    }

    pub(in crate::board) fn position(&self) -> usize {
        self.history.record.position()
    }

    pub(in crate::board) fn seek(&mut self, position: usize) {
        self.history.record.seek(position);
    }

    /// Takes back the requests that are still to be replayed. Returns notices of what is lost.
    pub(in crate::board) fn forget_future(&mut self) -> Vec<String> {
        let present = self.position();
        (self.history.keeping_open).retain(|&position| position < present);
        for answer in self.history.record.take_future() {
            match (answer.change, answer.stores.first()) {
                (Some(Change::Opened(handle)), _) => _ = self.handles.close(handle),
                (Some(Change::Closed(handle, object)), _) => self.handles.put(handle, *object),
                (Some(Change::LeftDirectory(directory)), _) => self.working = directory,
                (Some(Change::ReadInput), Some((_, bytes))) => self.streams.input.unread(bytes),
                (Some(Change::ReadInput), None) | (None, _) => {}
            }
        }
        let lost = self.handles.reopen(&mut self.folders).into_iter();
        let notice = |Lost { path, .. }| {
            format!("the program has {path:?} open, but removed it in the future that was dropped")
        };
        lost.map(notice).collect()
    }
}
