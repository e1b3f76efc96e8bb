//! Where a run is paused makes no difference to it.

use std::ops::ControlFlow;

use crate::board::Halt;
use crate::config::Config;
use crate::event::{At, Counters, Event, Observer};
use crate::machine::{Machine, Outcome};
use crate::types::Cycle;

struct Recorder {
    events: Vec<(At, Event)>,
    reply: ControlFlow<()>,
}

impl Observer for Recorder {
    fn observe(&mut self, at: At, event: &Event) -> ControlFlow<()> {
        self.events.push((at, event.clone()));
        self.reply
    }
}

/// All that a run shows, if it pauses every `stride` cycles and its observer gives this `reply`.
fn history(
    config: &Config,
    stride: u64,
    reply: ControlFlow<()>,
) -> (Vec<(At, Event)>, Counters, Cycle) {
    let command = ["bank", "--size=16", "--ops=200", "--threads=6"];
    let mut machine = Machine::running(config, &command);
    let events = Vec::new();
    let mut seen = Recorder { events, reply };
    let outcome = loop {
        if let Some(outcome) = machine.run(&mut seen, machine.now() + stride) {
            break outcome;
        }
    };
    assert_eq!(outcome, Outcome::Halted(Halt::Exit(0)));
    (seen.events, machine.counters(), machine.now())
}

#[test]
fn pauses_by_cycle_or_by_observer_change_nothing() {
    const LIMIT: u64 = 50_000_000;
    for (key, value) in [
        ("mode", "timed"),
        ("mode", "fast"),
        ("fast_forward", "true"),
        ("sim.quantum", "1"),
        ("sim.quantum", "100000"),
        ("l1.size", "256"),
        ("kernel.timeslice", "5000"),
        ("core.threads", "3"),
        ("tm.manager", "bfgts-ideal"),
    ] {
        let mut config = Config::default();
        config.set("max_cycles", &LIMIT.to_string()).unwrap();
        config.set(key, value).unwrap();
        let (go_on, stop) = (ControlFlow::Continue(()), ControlFlow::Break(()));
        let whole = history(&config, LIMIT, go_on);
        for (stride, reply) in [(1, go_on), (7, go_on), (1001, stop)] {
            let is_same = history(&config, stride, reply) == whole;
            assert!(is_same, "{key}={value}, stride {stride}");
        }
    }
}
