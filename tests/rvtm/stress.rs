//! The stress program, on machines that are drawn from its seed and made to be awkward.

use std::num::NonZero;
use std::sync::Mutex;
use std::{env, thread};

use crate::support::{RVTM, Stats, linux_guest, repo, rvtm_stats};

/// The slowest seeds switch threads all the time on tiny caches. To reach this is a hang.
const MAX_CYCLES: &str = "10000000000";

/// Each seed takes one value from each row. Values repeat to make them likelier.
const CHOICES: Choices = &[
    ("harts", &["1", "2", "2", "3", "4", "4", "8"]),
    ("mode", &["timed", "timed", "timed", "fast"]),
    ("memory.size", &["8M", "1G", "1G", "1G", "1G", "1G", "1G"]),
    ("swap.latency", &["100", "5000"]),
    ("cache.line_size", &["64", "64", "64", "128", "256"]),
    ("l1.size", &["1K", "1K", "2K"]),
    ("l2.size", &["2K", "4K", "16K", "4M"]),
    ("sim.quantum", &["10", "100", "100", "1000"]),
    ("kernel.timeslice", &["3000", "10000", "30000", "200000"]),
    ("kernel.grace", &["0", "500", "20000"]),
    ("kernel.max_aborts", &["0", "1", "2"]),
    ("kernel.interrupts", &["wait", "wait", "swap"]),
    ("io.period", &["0", "0", "30000", "100000"]),
    ("io.patience", &["0", "2000", "20000"]),
    ("log.mode", &["l1", "l2", "buffer"]),
    ("log.buffer_entries", &["1", "4", "64"]),
    ("log.granularity", &["4", "8", "8", "16", "64"]),
    (
        "tm.predictor",
        &["none", "single-entry", "load-pc", "always"],
    ),
    (
        "tm.manager",
        &["backoff", "backoff", "none", "yield", "ats"],
    ),
];

type Choices = &'static [(&'static str, &'static [&'static str])];

const LEVELS: Choices = &[
    ("tm.levels", &["1", "2", "4", "4", "16"]),
    ("tm.too_deep", &["xtm", "xtm", "xtm", "flatten"]),
    ("xtm.max_losses", &["0", "1", "3"]),
];

const SIGNATURES: Choices = &[
    ("signature.kind", &["bit-select", "h3", "h3", "perfect"]),
    ("signature.bits", &["64", "64", "256", "2048"]),
    ("signature.hashes", &["1", "2", "4"]),
];

const NETWORKS: Choices = &[
    (
        "network.kind",
        &["directory", "directory", "broadcast", "bus"],
    ),
    ("cache.protocol", &["mesi", "mesi", "moesi"]),
    ("cache.shared_l2", &["false", "false", "true"]),
];

const POLICIES: Choices = &[(
    "tm.resolution",
    &[
        "requester-stalls",
        "requester-wins",
        "requester-aborts",
        "older-wins",
    ],
)];

const BUFFERS: Choices = &[
    ("tm.victim_lines", &["0", "2", "16"]),
    ("tm.max_retries", &["2", "16"]),
    ("tm.chip_log_lines", &["4", "128"]),
    ("tm.utid_bits", &["1", "8"]),
    ("xtm.elb_entries", &["2", "32"]),
    ("vtm.buckets", &["4", "4096"]),
];

/// A later choice of manager wins.
const SCHEDULING: Choices = &[
    (
        "tm.manager",
        &[
            "none",
            "backoff",
            "yield",
            "ats",
            "pts",
            "pts-backoff",
            "bfgts-sw",
            "bfgts-hw",
            "bfgts-sw-backoff",
            "bfgts-hw-backoff",
            "bfgts-ideal",
        ],
    ),
    ("manager.small", &["2", "10", "1000"]),
    ("manager.patience", &["20000", "1000000"]),
    ("manager.alpha", &["0.5", "0.9"]),
    ("pts.split", &["1", "3"]),
    ("pts.switch", &["0.001", "0.05"]),
    ("bfgts.threshold", &["10", "10", "128"]),
    ("core.threads", &["1", "1", "1", "2", "3", "4", "8"]),
    ("core.bandwidth_modifier", &["1", "2", "8"]),
    ("core.boost", &["off", "off", "one", "cluster", "ntc"]),
    ("core.boost_frequency", &["500", "750", "1280"]),
    ("core.boost_latency", &["0", "50"]),
    ("core.cluster", &["2", "2", "4"]),
];

const WORDS: Choices = &[("tm.granularity", &["line", "line", "word"])];

/// Each design, with the choices that it takes beyond the common ones.
const DESIGNS: [(&str, &[Choices]); 13] = [
    ("logtm", &[LEVELS, NETWORKS, SCHEDULING]),
    ("logtm-se", &[SIGNATURES, NETWORKS, SCHEDULING]),
    ("logtm-bcast", &[LEVELS, SIGNATURES, SCHEDULING]),
    ("tcc", &[BUFFERS, WORDS, NETWORKS]),
    ("xtm", &[LEVELS, BUFFERS, WORDS, NETWORKS]),
    ("xtm-g", &[LEVELS, BUFFERS, WORDS, NETWORKS]),
    ("xtm-e", &[LEVELS, BUFFERS, WORDS, NETWORKS]),
    ("xtm-only", &[NETWORKS]),
    ("vtm", &[BUFFERS, NETWORKS]),
    ("rtm", &[BUFFERS, NETWORKS]),
    ("unrestricted", &[BUFFERS, NETWORKS]),
    ("unrestricted-opt", &[BUFFERS, NETWORKS]),
    ("serial", &[NETWORKS]),
];

/// Each must be above zero in some run, or the test has lost its point.
const MECHANISMS: [&str; 21] = [
    "manager.waits",
    "manager.yields",
    "tm.locked",
    "tm.defeats",
    "tm.xadt_entries",
    "xtm.pages_moved",
    "tm.virtualized",
    "tm.unrestricted",
    "tm.suspended",
    "tm.open_commits",
    "tm.partial_aborts",
    "tm.escapes",
    "tm.releases",
    "tm.overflows",
    "tm.log_spills",
    "tm.false_conflicts",
    "tm.summary_conflicts",
    "tm.aborts_by_cause.validation",
    "kernel.migrations",
    "kernel.pages_swapped_in",
    "io.interrupts",
];

/// Seeds take the designs in turn. In every third round, they draw the policy too.
pub fn options(seed: u64) -> String {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    let (round, turn) = (seed / DESIGNS.len() as u64, seed % DESIGNS.len() as u64);
    let (design, own) = DESIGNS[turn as usize];
    let policies = if round % 3 == 2 { POLICIES } else { &[] };
    let mut line = format!("--max-cycles {MAX_CYCLES} --seed {seed} --design {design}");
    let mut random = seed;
    for (key, values) in [&[CHOICES], own, &[policies]].concat().concat() {
        random = ((random ^ random >> 29).wrapping_add(1)).wrapping_mul(GOLDEN_RATIO);
        let value = values[(random >> 32) as usize % values.len()];
        line += &format!(" --set {key}={value}");
    }
    line
}

pub fn program() -> String {
    let parts = ["ballast.c", "data.c", "plan.c", "run.c"];
    let parts = parts.map(|part| repo("tests/guest/stress").join(part));
    let parts = parts.each_ref().map(|path| path.to_str().unwrap());
    linux_guest("stress/main.c", &parts)
}

/// The run's statistics, or what went wrong and how to see it again.
fn run(program: &str, seed: u64) -> Result<Stats, String> {
    let options = format!("--check {}", options(seed));
    let args = ["run", "--quiet", program].into_iter();
    let (run, stats) = rvtm_stats(args.chain(options.split_whitespace()));
    if (run.status, &*run.stdout) == (0, "verified\n") {
        return Ok(stats);
    }
    let (status, stderr) = (run.status, run.stderr);
    Err(format!(
        "seed {seed} ended with status {status}:\n{stderr}replay: {RVTM} run {options} {program}\n"
    ))
}

/// Runs `seeds` on all cores, and returns the mechanisms that none of them used.
fn stress(seeds: impl Iterator<Item = u64> + Send) -> Vec<&'static str> {
    let program = program();
    let seeds = Mutex::new(seeds);
    let next = || seeds.lock().unwrap().next();
    let (unused, failed) = (Mutex::new(Vec::from(MECHANISMS)), Mutex::new(Vec::new()));
    let work = || {
        while let Some(seed) = next() {
            match run(&program, seed) {
                Ok(stats) => {
                    unused.lock().unwrap().retain(|key| stats.count(key) == 0);
                    stats.assert_time_sums();
                }
                Err(report) => {
                    eprintln!("{report}");
                    failed.lock().unwrap().push(seed);
                }
            }
        }
    };
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, NonZero::get) {
            scope.spawn(work);
        }
    });
    let failed = failed.into_inner().unwrap();
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
    unused.into_inner().unwrap()
}

#[test]
fn six_seeds_for_each_design_verify_and_use_every_mechanism() {
    assert_eq!(stress(0..6 * DESIGNS.len() as u64), [""; 0]);
}

#[test]
#[ignore = "takes minutes: `make stress`, or `make stress SEEDS=5000..5100` for others"]
fn a_thousand_seeds_verify() {
    let seeds = env::var("SEEDS").unwrap_or("0..1000".into());
    let range = seeds.split_once("..");
    let range = range.and_then(|(from, to)| Some(from.parse().ok()?..to.parse().ok()?));
    stress(range.expect("SEEDS is a range, such as 0..1000"));
}
