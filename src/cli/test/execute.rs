//! Puts builds and trials on the host's threads, and sums up each test's trials.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::builds::Builds;
use super::outcome::{Culprit, Failure, Outcome, TestResult};
use super::plan::{Entry, Plan};
use super::trial::{Setup, Trial};
use crate::batch;
use crate::suite::Test;

/// A piece of work for one thread.
enum Step<'a> {
    Build(usize),
    /// With the flag that ends its test's trials.
    Trial(Trial<'a>, Arc<AtomicBool>),
    /// An entry has no more trials. It may have an outcome that needed none.
    Close(&'a Entry, Option<Outcome>),
}

enum Done<'a> {
    Build,
    Trial(Outcome, Duration),
    Close(&'a Entry, Option<Outcome>),
}

/// Gives `tell` the result of each entry of `plan`, in order. After Ctrl-C it begins no test.
pub fn all(
    plan: &Plan,
    setup: &Setup,
    interrupt: &Arc<AtomicBool>,
    mut tell: impl FnMut(TestResult),
) -> Result<()> {
    let threads = setup.args.jobs.map_or_else(batch::host_cores, usize::from);
    let runnable = plan.entries.iter().filter_map(|entry| to_run(entry).ok());
    let builds = Builds::new(runnable.map(|test| &test.program));

    let mut builds_begun = 0;
    let steps = plan.entries.iter().flat_map(|entry| {
        let test = to_run(entry).and_then(|test| match interrupt.load(Ordering::Relaxed) {
            true => Err(Outcome::NotRun),
            false => Ok(test),
        });
        let (test, settled) = (test.as_ref().ok().copied(), test.err());
        // Builds run ahead, or every thread would wait for the same one.
        let wanted = test.map_or(0, |test| builds.place_of(&test.program) + threads);
        let ahead = builds_begun..wanted.min(builds.count());
        builds_begun = builds_begun.max(ahead.end);
        (ahead.map(Step::Build))
            .chain(test.into_iter().flat_map(|test| trials(test, setup)))
            .chain([Step::Close(entry, settled)])
    });

    let work = |step| match step {
        Step::Build(place) => {
            // The trials will meet whatever went wrong.
            let _ = panic::catch_unwind(AssertUnwindSafe(|| builds.get(place)));
            Done::Build
        }
        Step::Trial(trial, has_failed) => {
            let (outcome, time) = attempt(&trial, &builds, interrupt);
            has_failed.fetch_or(matches!(outcome, Outcome::Failed(_)), Ordering::Relaxed);
            Done::Trial(outcome, time)
        }
        Step::Close(entry, settled) => Done::Close(entry, settled),
    };

    let (mut so_far, mut total_time) = (None, Duration::ZERO);
    let take = |done| match done {
        Done::Build => {}
        Done::Trial(outcome, time) => {
            total_time += time;
            so_far = match (so_far.take(), outcome) {
                (Some(Outcome::Passed(_)), next @ Outcome::Failed(_)) | (None, next) => Some(next),
                (first, _) => first,
            };
        }
        Done::Close(entry, settled) => {
            let outcome = so_far.take().or(settled).unwrap_or(Outcome::NotRun);
            tell(TestResult::new(
                entry,
                outcome,
                std::mem::take(&mut total_time),
            ));
        }
    };
    batch::in_parallel(threads, steps, work, take).context("cannot start a thread; lower --jobs")
}

/// The test that `entry` asks to run, or else its outcome.
fn to_run(entry: &Entry) -> Result<&Test, Outcome> {
    match entry {
        Entry::Broken { why, .. } => Err(Failure::new(Culprit::Test, why).into()),
        Entry::Test(test) => match (&test.skipped, &test.ignored) {
            (Some(why), _) => Err(Outcome::Skipped(why.clone())),
            (None, Some(why)) => Err(Outcome::Ignored(why.clone())),
            (None, None) => Ok(test),
        },
    }
}

/// The trials of `test`, until one has failed. All before that one have begun by then.
fn trials<'a>(test: &'a Test, setup: &'a Setup) -> impl Iterator<Item = Step<'a>> {
    let has_failed = Arc::new(AtomicBool::new(false));
    Trial::all_of(test, setup).map_while(move |trial| {
        (!has_failed.load(Ordering::Relaxed)).then(|| Step::Trial(trial, Arc::clone(&has_failed)))
    })
}

/// Runs a trial, and times all but its build. A bug of rvtm's fails only this test.
fn attempt(trial: &Trial, builds: &Builds, interrupt: &Arc<AtomicBool>) -> (Outcome, Duration) {
    let mut started = Instant::now();
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
        let built = builds.get(builds.place_of(&trial.test.program));
        started = Instant::now();
        match built {
            Ok(image) => trial.run(image, interrupt),
            // Ctrl-C reaches the compiler too.
            Err(_) if interrupt.load(Ordering::Relaxed) => Failure::new(Culprit::User, "").into(),
            Err(messages) => Failure::new(Culprit::Build, messages).into(),
        }
    }));
    let outcome = outcome.unwrap_or_else(|_| {
        let mut failure = Failure::new(Culprit::Rvtm, "rvtm panicked; please report it");
        failure.replays.push(trial.replay());
        failure.into()
    });
    (outcome, started.elapsed())
}
