//! `--explore`: running a test under many schedules.
//!
//! Schedules come in *families*. The first of one has random priorities and injection. Each other is
//! an earlier one with one more pause, chosen among the points that that run really came to. The two
//! are the same run up to there, so no pause is wasted, and none needs a run just to count points.

mod schedule;

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use anyhow::{Result, anyhow};

use super::outcome::Outcome;
use super::trial::Trial;
use crate::config::Config;
use crate::observe::survey::Candidates;
use schedule::{Baseline, Ground, Schedule};

/// For each member of a family, the one that it adds a pause to. That makes one with no pause, three
/// with one, three with two, and one with three.
const PARENTS: [Option<usize>; 8] = [
    None,
    Some(0),
    Some(0),
    Some(0),
    Some(1),
    Some(2),
    Some(3),
    Some(4),
];

/// A few schedules of one test, which are run in turn.
#[derive(Clone)]
pub struct Family {
    /// Schedules are numbered from 1.
    first: u64,
    size: usize,
    /// Shared by the test's families. The first that needs it measures it.
    baseline: Arc<OnceLock<Result<Baseline, String>>>,
}

impl Family {
    /// Those that make up this many `schedules`.
    pub fn all(schedules: u64) -> impl Iterator<Item = Self> + Send {
        let baseline = Arc::default();
        (1..=schedules)
            .step_by(PARENTS.len())
            .map(move |first| Self {
                first,
                size: (schedules - first + 1).min(PARENTS.len() as u64) as usize,
                baseline: Arc::clone(&baseline),
            })
    }

    /// Runs the `plain` trial under each schedule, until one fails.
    pub fn run(&self, plain: &Trial, image: &[u8], interrupt: &Arc<AtomicBool>) -> Result<Outcome> {
        let config = Config::assemble(plain.machine(), &plain.settings)?;
        let measure = || measure(plain, image, interrupt).map_err(|error| format!("{error:#}"));
        let baseline = self.baseline.get_or_init(measure).clone();
        let ground = Ground {
            config: &config,
            given: &plain.settings,
            has_kernel: !plain.test.program.bare,
            baseline: baseline.map_err(|why| anyhow!(why))?,
        };
        let mut random = fastrand::Rng::with_seed(config.draw(self.first));
        let mut done: Vec<(Schedule, Candidates)> = Vec::new();
        for (number, parent) in (self.first..).zip(&PARENTS[..self.size]) {
            let child = parent.and_then(|parent| {
                let (schedule, candidates) = &mut done[parent];
                schedule.with_pause(&ground, candidates.take(&mut random)?)
            });
            let schedule = child.unwrap_or_else(|| Schedule::new(&ground, number, &mut random));
            let trial = plain.with(&schedule.settings);
            let run = trial.survey(image, schedule.last_pause(), interrupt)?;
            let mismatches = plain.test.expected.judge_behaviour(&run);
            if !mismatches.is_empty() {
                let mut failure = trial.failure(&run, &mismatches);
                failure.schedule = Some((number, schedule.story(&ground, image)));
                return Ok(failure.into());
            }
            done.push((schedule, run.candidates));
        }
        Ok(Outcome::Passed(String::new()))
    }
}

/// Runs the test with its points counted, and nothing else changed.
fn measure(plain: &Trial, image: &[u8], interrupt: &Arc<AtomicBool>) -> Result<Baseline> {
    let counted = plain.with(&[("explore.until".to_owned(), u64::MAX.to_string())]);
    let run = counted.survey(image, 0, interrupt)?;
    Ok(Baseline {
        cycles: run.report.run.cycles,
        points: run.candidates.points(),
    })
}
