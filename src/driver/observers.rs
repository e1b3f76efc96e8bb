//! Hands each event to the observers that the settings ask for.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::config::Config;
use crate::event::{At, Event, Observer};
use crate::observe::activity::Software;
use crate::observe::checker::{Addressing, Checker};
use crate::observe::statistics::Statistics;
use crate::observe::survey::Survey;

/// All that watches one run.
pub struct Observers {
    pub statistics: Statistics,
    pub checker: Option<Checker>,
    pub survey: Option<Survey>,
    /// Pauses the machine at its next event, so that a guest never acts on an interrupted read.
    pub interrupt: Arc<AtomicBool>,
    /// Pauses it when a region of interest begins.
    pub pauses_at_region: bool,
}

impl Observers {
    pub fn new(config: &Config, software: Software) -> Self {
        let addressing = match software {
            Software::Process => Addressing::Virtual,
            Software::Bare => Addressing::Physical,
        };
        Self {
            statistics: Statistics::new(config, software),
            checker: config.check.then(|| Checker::new(config, addressing)),
            survey: None,
            interrupt: Arc::default(),
            pauses_at_region: false,
        }
    }
}

/// Shows an event under `--log`: the rarer its kind, the lower the level that it needs.
fn log(at: At, event: &Event) {
    let (hart, cycle) = (at.hart.0, at.cycle.0);
    match event {
        Event::RegionBegin(_) => tracing::info!(hart, cycle, "a region of interest begins"),
        Event::RegionEnd(_) => tracing::info!(hart, cycle, "a region of interest ends"),
        Event::Conflict(conflict) => tracing::debug!(
            hart,
            cycle,
            pc = %at.pc,
            "a {} {} is refused by harts {:?}",
            if conflict.write { "store to" } else { "load from" },
            conflict.address,
            conflict.holders.iter().map(|holder| holder.0).collect::<Vec<_>>(),
        ),
        Event::Abort { .. }
        | Event::Defeat(_)
        | Event::Overflow
        | Event::LogSpill
        | Event::Marker(_) => {
            tracing::debug!(hart, cycle, pc = %at.pc, "{event:?}")
        }
        _ => tracing::trace!(hart, cycle, pc = %at.pc, "{event:?}"),
    }
}

impl Observer for Observers {
    fn observe(&mut self, at: At, event: &Event) -> ControlFlow<()> {
        log(at, event);
        self.statistics.observe(at, event)?;
        if let Some(checker) = &mut self.checker {
            checker.observe(at, event)?;
        }
        if let Some(survey) = &mut self.survey {
            survey.observe(self.statistics.activity(), at, event);
        }
        let is_awaited = self.pauses_at_region && matches!(event, Event::RegionBegin(_));
        match is_awaited || self.interrupt.load(Ordering::Relaxed) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }

    fn wants_detail(&self) -> bool {
        self.checker.as_ref().is_some_and(Checker::wants_detail)
    }
}
