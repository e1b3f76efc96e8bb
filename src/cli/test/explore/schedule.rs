//! One schedule: choosing its settings, and telling a person what they did.

use fastrand::Rng;

use crate::config::{Config, Rate};
use crate::debug::source::Source;
use crate::event::Act;
use crate::observe::activity::Software;
use crate::observe::survey::Candidate;
use crate::suite::Overrides;
use crate::text::{grouped, printable};

const PAUSES: [&str; 3] = ["explore.pause1", "explore.pause2", "explore.pause3"];

/// The shares of attempts that are aborted. The highest reaches a fallback path after many retries.
const ABORT_RATES: [Rate; 3] = [Rate(100_000), Rate(500_000), Rate(900_000)];

/// About how many a run gets. An eviction costs as much as dozens of interrupts.
const INTERRUPTS: [u64; 3] = [3, 30, 200];
const EVICTIONS: [u64; 2] = [3, 30];

/// The cycles that a schedule has for its pauses and injections, beyond those of the program's work.
const ALLOWANCE: u64 = 10_000_000;

/// The size of a test's undisturbed run.
#[derive(Clone, Copy)]
pub struct Baseline {
    pub cycles: u64,
    pub points: u64,
}

/// What all schedules of a test build on.
pub struct Ground<'a> {
    pub config: &'a Config,
    /// What the test and the command line set.
    pub given: &'a Overrides,
    pub has_kernel: bool,
    pub baseline: Baseline,
}

impl Ground<'_> {
    /// Whether `key` is left to exploration. So a test can rule out what it is not meant to survive.
    fn leaves_open(&self, key: &str) -> bool {
        let value = |config: &Config| config.settings().find(|(name, _)| name == key);
        self.given.iter().all(|(given, _)| given != key)
            && value(self.config) == value(&Config::default())
    }

    /// The rate, to one digit, at which about `count` of the test's points are hit.
    fn rate_for(&self, count: u64) -> Rate {
        let exact = (count * Rate::ALWAYS.0 / self.baseline.points.max(1)).max(1);
        let unit = 10_u64.pow(exact.ilog10());
        Rate((exact / unit * unit).min(Rate::ALWAYS.0 / 2))
    }

    /// When disturbing ends: after time enough to run the harts' work one after the other.
    fn end(&self) -> u64 {
        let serial = (self.baseline.cycles).saturating_mul(self.config.harts as u64);
        let enough = (serial / ALLOWANCE)
            .saturating_add(2)
            .saturating_mul(ALLOWANCE);
        let limit = self.config.max_cycles.unwrap_or(u64::MAX);
        self.config.explore.until.unwrap_or(enough.min(limit))
    }
}

#[derive(Clone, Default)]
pub struct Schedule {
    /// On top of the test's.
    pub settings: Overrides,
    pauses: Vec<Candidate>,
}

impl Schedule {
    /// One with no pause. The first is the simplest, so that a failure is if it can be.
    pub fn new(ground: &Ground, number: u64, random: &mut Rng) -> Self {
        let mut schedule = Self::default();
        let mut choose = |key: &str, value: &dyn ToString| {
            if ground.leaves_open(key) {
                schedule.set(key, value);
            }
        };
        choose("explore.seed", &number);
        // Without priorities, threads meet in the middle of their transactions more often.
        if number == 1 || random.u8(..4) > 0 {
            choose("explore.priorities", &true);
        }
        let (aborts, interrupts, evictions) = match random.u8(..10) {
            _ if number == 1 => (false, false, false),
            0..4 => (false, false, false),
            4..7 => (true, false, false),
            7 => (false, true, false),
            8 => (false, false, true),
            _ => (true, true, true),
        };
        if aborts {
            choose("inject.aborts", &pick(ABORT_RATES, random));
        }
        if interrupts && ground.has_kernel {
            let rate = ground.rate_for(pick(INTERRUPTS, random));
            choose("inject.interrupts", &rate);
        }
        if evictions && ground.has_kernel {
            let rate = ground.rate_for(pick(EVICTIONS, random));
            choose("inject.evictions", &rate);
        }

        // The program has its whole limit after the disturbance, so reaching that is its own doing.
        schedule.set("explore.until", &ground.end());
        if let Some(limit) = ground.config.max_cycles {
            schedule.set("max_cycles", &limit.saturating_add(ground.end()));
        }
        schedule
    }

    /// The same with one more pause, if a setting is left for it.
    pub fn with_pause(&self, ground: &Ground, pause: Candidate) -> Option<Self> {
        let mut open = PAUSES.into_iter().filter(|key| ground.leaves_open(key));
        let mut child = self.clone();
        child.set(open.nth(self.pauses.len())?, &pause.point.number);
        child.pauses.push(pause);
        Some(child)
    }

    /// The number of the point of its last pause, or 0.
    pub fn last_pause(&self) -> u64 {
        self.pauses.last().map_or(0, |pause| pause.point.number)
    }

    /// What it does to the program in `image`, a line each.
    pub fn story(&self, ground: &Ground, image: &[u8]) -> String {
        let told = self.settings.iter().filter_map(|(key, rate)| {
            Some(match key.as_str() {
                "explore.priorities" => "threads ran one at a time, by priority".to_owned(),
                "inject.aborts" => format!("transactions were aborted, at a rate of {rate}"),
                "inject.interrupts" => format!("threads were preempted, at a rate of {rate}"),
                "inject.evictions" => format!("pages were evicted, at a rate of {rate}"),
                _ => return None,
            })
        });
        let (software, noun) = match ground.has_kernel {
            true => (Software::Process, "thread"),
            false => (Software::Bare, "hart"),
        };
        let source = Source::new(&[image], software);
        let pauses = self.pauses.iter().map(|Candidate { point, at }| {
            let place = match source.origin_of(at.pc) {
                (Some(line), Some(function)) => format!("in {function}, {line}"),
                (Some(line), None) => format!("at {line}"),
                (None, Some(function)) => format!("in {function}"),
                (None, None) => format!("at {}", at.pc),
            };
            let (thread, cycle) = (point.thread.0, grouped(at.cycle.0));
            let (act, place) = (name_of(point.act), printable(&place));
            format!("at cycle {cycle}, {noun} {thread} was paused before {act} {place}")
        });
        let lines = Vec::from_iter(told.chain(pauses));
        match lines.is_empty() {
            true => "no thread was paused".to_owned(),
            false => lines.join("\n"),
        }
    }

    fn set(&mut self, key: &str, value: &dyn ToString) {
        self.settings.push((key.to_owned(), value.to_string()));
    }
}

fn pick<T: Copy, const N: usize>(choices: [T; N], random: &mut Rng) -> T {
    choices[random.u64(..N as u64) as usize]
}

fn name_of(act: Act) -> &'static str {
    match act {
        Act::Load(_) => "a load",
        Act::Store(_) => "a store",
        Act::Call(_) => "a system call",
        Act::Begin => "a transaction",
        Act::Commit => "a commit",
        Act::Abort => "an abort",
    }
}
