//! A run that is stopped, looked at, stepped both ways and continued ends as a free run does.

use std::fs;
use std::ops::Range;

use crate::support::{Run, Stats, command, linux_guest, scratch};

/// Where each session must stop: the command that sets the point, and what such a stop shows.
const PLACES: [(&str, &str); 6] = [
    ("break in_transaction", "in a transaction] in_transaction"),
    ("break *try_ticket+4", "<try_ticket+0x4>: addi"),
    ("break in_handler", "] in_handler"),
    ("break *tm_abort_entry", "] tm_abort_entry"),
    (
        "break in_xtm",
        "virtualized transaction 5 levels deep] in_xtm",
    ),
    ("catch abort", "nothing is rolled back yet"),
];

const LOOKS: [&str; 14] = [
    "tx",
    "log",
    "waits",
    "vit",
    "why",
    "line &tickets",
    "line pair",
    "print tickets",
    "print pair",
    "x/4gx &deepest",
    "regs all",
    "threads",
    "harts",
    "thread apply all backtrace",
];

const STEPS: [&str; 6] = [
    "stepi",
    "reverse-stepi",
    "step",
    "reverse-step",
    "next",
    "nexti",
];

/// `--design logtm-se` would nest without XTM.
const MACHINES: [&[&str]; 4] = [
    &["--check"],
    &["--harts=2", "--set=kernel.timeslice=9000"],
    &["--mode=fast"],
    &["--set=log.mode=buffer", "--set=log.buffer_entries=1"],
];

/// What a run leaves behind: the guest's lines of output, its file, and the statistics.
#[derive(Debug, PartialEq)]
struct Traces(Vec<String>, String, Stats);

/// Runs `medley.c` under `subcommand`, and gives all its output too.
fn medley(subcommand: &str, options: &[&str], script: &str) -> (Traces, String) {
    let folder = scratch();
    fs::write(folder.path().join("input"), "abcdefghijklmnopqrstuvwxyz").unwrap();
    let mut command = command([subcommand, "--stats=stats", "--stdin=input", "--dir=."]);
    command.arg("--max-cycles=50000000").args(options);
    command.args([&linux_guest("debugger/medley.c", &["-g"]), "--", "journal"]);
    let run = Run::of(command.current_dir(&folder).write_stdin(script)).exits(0);
    assert!(!run.stderr.contains("error"), "{}", run.stderr);

    let lines = run.stdout.lines().filter(|line| line.starts_with("guest:"));
    let journal = fs::read_to_string(folder.path().join("journal")).unwrap();
    let stats = Stats::read(&folder.path().join("stats")).without_host();
    let traces = Traces(lines.map(str::to_owned).collect(), journal, stats);
    (traces, run.stdout)
}

fn script(random: &mut fastrand::Rng, cycles: u64) -> String {
    let (mut places, mut lines) = (PLACES, Vec::new());
    random.shuffle(&mut places);
    for (point, _) in places {
        let (from, motion) = match random.bool() {
            true => ("goto start", "continue"),
            false => ("continue", "reverse-continue"),
        };
        let motion = format!("{motion} {}", random.u8(1..4));
        lines.extend([from, point, &motion, "delete"].map(str::to_owned));
        for _ in 0..6 {
            lines.push(random.choice(LOOKS).unwrap().into());
            let step = random.choice(STEPS).unwrap();
            lines.push(format!("{step} {}", random.u8(1..3)));
        }
        lines.push(format!("goto {}", random.u64(..cycles)));
        lines.extend(["tx", "waits", "why"].map(str::to_owned));
    }
    lines.join("\n") + "\ncontinue\n"
}

fn sessions_change_nothing(seeds: Range<u64>) {
    for seed in seeds {
        let seed_option = format!("--seed={seed}");
        let options = [MACHINES[seed as usize % MACHINES.len()], &[&seed_option]].concat();
        let (free, _) = medley("run", &options, "");
        assert_eq!((free.0.len(), free.1.lines().count()), (2, 18));

        let script = script(&mut fastrand::Rng::with_seed(seed), free.2.count("cycles"));
        let (debugged, transcript) = medley("debug", &options, &script);
        let words = Vec::from_iter(transcript.split_whitespace()).join(" ");
        for (_, stop) in PLACES {
            assert!(words.contains(stop), "no {stop:?} in:\n{transcript}");
        }
        assert_eq!(debugged, free, "seed {seed}:\n{script}");
    }
}

#[test]
fn stops_looks_and_steps_in_both_directions_change_no_result() {
    sessions_change_nothing(0..4);
}

#[test]
#[ignore = "takes a minute"]
fn nor_do_they_for_many_seeds() {
    sessions_change_nothing(4..120);
}
