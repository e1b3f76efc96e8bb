//! Checkpoints: moments of a run, kept in memory, to which it can return.
//!
//! Running on from one gives the same run again, because the host's answers are recorded.

use super::Simulation;
use crate::machine::SavedMachine;
use crate::observe::checker::Checker;
use crate::observe::statistics::Statistics;
use crate::state::{self, Charge};
use crate::types::{PhysAddr, VirtAddr};

/// One moment of a run. It shares with the others all that has not changed between them.
pub struct Checkpoint {
    machine: SavedMachine,
    statistics: Statistics,
    checker: Option<Checker>,
    _charge: Charge,
}

impl Simulation {
    /// Records the host's answers from here on. Where the record has them, they are replayed, with
    /// no effect on the host and no notice.
    pub fn record(&mut self) {
        self.machine.record();
    }

    /// The present moment. This does not change the run, but starts the record if none is kept.
    pub fn checkpoint(&mut self) -> Checkpoint {
        self.record();
        let statistics = self.observers.statistics.clone();
        let checker = self.observers.checker.clone();
        let bytes = statistics.footprint() + checker.as_ref().map_or(0, Checker::footprint);
        Checkpoint {
            machine: self.machine.save(),
            statistics,
            checker,
            _charge: Charge::of(bytes),
        }
    }

    /// Goes to one of its own checkpoints, earlier or later.
    pub fn restore(&mut self, checkpoint: &Checkpoint) {
        self.machine.restore(&checkpoint.machine);
        self.observers.statistics = checkpoint.statistics.clone();
        self.observers.checker = checkpoint.checker.clone();
    }

    /// The machine has been edited, so the record from here on is void, and so are later
    /// checkpoints. The guest has open what it had here, and gets again the input that it read.
    pub fn forget_future(&mut self) {
        self.machine.forget_future();
    }

    /// Tells the checker that a debugger has changed these `size` bytes.
    pub fn excuse(&mut self, address: VirtAddr, physical: PhysAddr, size: u64) {
        if let Some(checker) = &mut self.observers.checker {
            checker.excuse(address, physical, size);
        }
    }

    /// The host memory that the record and all checkpoints hold, with what they share counted once.
    /// That includes the running machine's own tags and swap, which they share too.
    pub fn history_bytes(&self) -> u64 {
        state::bytes_held()
    }
}

#[cfg(test)]
mod tests {
    use crate::driver::testing::{Output, SCENARIOS, difference, start};

    #[test]
    fn a_run_that_jumps_between_checkpoints_ends_as_a_free_run_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for &scenario in SCENARIOS {
            let (free_output, output) = (Output::default(), Output::default());
            let mut free = start(scenario, &free_output);
            let expected = free.finish();

            let mut run = start(scenario, &output);
            let mut kept = vec![(run.checkpoint(), run.state())];
            for _ in 0..6 {
                run.run_to(random.u64(run.now().0..=free.now().0));
                kept.push((run.checkpoint(), run.state()));
                run.run_to(run.now().0 + 20_000);
                let (checkpoint, state) = random.choice(&kept).unwrap();
                run.restore(checkpoint);
                assert_eq!(difference(&run.state(), state), None, "{scenario:?}");
            }
            assert_eq!(run.finish(), expected, "{scenario:?}");
            run.restore(&kept[1].0);
            assert_eq!(run.finish(), expected, "{scenario:?}");
            assert_eq!(
                difference(&run.state(), &free.state()),
                None,
                "{scenario:?}"
            );
            assert_eq!(output.text(), free_output.text(), "{scenario:?}");
        }
    }

    #[test]
    fn a_checkpoint_costs_by_what_has_changed_and_frees_it_when_dropped() {
        let scenario = (
            "harts=32 memory.size=64G check=true",
            "counter --ops 100000",
        );
        let mut run = start(scenario, &Output::default());
        run.run_to(1_000_000);
        let _first = run.checkpoint();
        let before = run.history_bytes();
        let more = Vec::from_iter((1..=10).map(|step| {
            run.run_to(1_000_000 + step * 10_000);
            run.checkpoint()
        }));
        let each = (run.history_bytes() - before) / 10;
        // The L2s alone take 32 MiB.
        assert!((100_000..2 << 20).contains(&each), "{each}");
        drop(more);
        assert!(run.history_bytes() < before + each);
    }
}
