//! The translator gives the interpreter's results on random programs, cycle for cycle.

use std::env;
use std::time::{Duration, Instant};

use fastrand::Rng;

use super::program::Program;
use super::{GROUP, stream};
use crate::stress;
use crate::support::assert_engines_agree;

const STEPS: usize = 600;
const ROUNDS: u32 = 4;

/// Bare streams that trap, take interrupts, cross pages and rewrite themselves.
fn assert_stream_agrees(seed: u64) {
    let steps = stream::bare_steps(seed, STEPS);
    let groups: Vec<String> = steps.chunks(GROUP).map(<[_]>::concat).collect();
    let program = Program::build_bare(&groups, ROUNDS);
    let mut rng = Rng::with_seed(seed);
    for mode in ["fast", "timed"] {
        let line_size = rng.choice([16, 32, 64, 64, 256]).unwrap();
        let l1 = rng.choice(["1K", "16K"]).unwrap();
        let options = format!(
            "boot --harts 1 --max-cycles 1e9 --seed {seed} --mode {mode} \
             --set cache.line_size={line_size} --set l1.size={l1} {}",
            program.path()
        );
        let printed = assert_engines_agree(&options, &[0, 1]).stdout;
        assert_eq!(printed.lines().count(), groups.len() * ROUNDS as usize);
    }
}

/// Threads whose transactions use every mechanism, under the designs in turn.
fn assert_stress_agrees(seed: u64) {
    let options = format!("run {} {}", stress::options(seed), stress::program());
    assert_engines_agree(&options, &[seed % 3]);
}

#[test]
fn random_streams() {
    (0..12).for_each(assert_stream_agrees);
}

#[test]
fn random_transactions() {
    (0..13).for_each(assert_stress_agrees);
}

#[test]
#[ignore = "takes half an hour: `make differential`"]
fn both_at_length() {
    let number = |name, default| env::var(name).map_or(default, |text| text.parse().expect(name));
    let (first, minutes) = (number("SEED", 1000), number("MINUTES", 30));
    let end = Instant::now() + Duration::from_secs(60 * minutes);
    for seed in (first..).take_while(|_| Instant::now() < end) {
        eprintln!("seed {seed}");
        assert_stream_agrees(seed);
        assert_stress_agrees(seed);
    }
}
