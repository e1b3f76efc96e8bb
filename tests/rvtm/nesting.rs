//! Runs the programs that are built on `tests/guest/nesting/scenario.h`.

use crate::support::{Run, Stats, linux_guest, rvtm_stats};

pub const DESIGNS: [&str; 2] = ["logtm", "logtm-se"];

/// Runs a scenario under the checker. `what` is its program in `tests/guest`, then its arguments.
#[track_caller]
pub fn run(what: &str, design: &str, settings: &[&str]) -> (Run, Stats) {
    let mut words = what.split(' ');
    let program = linux_guest(&format!("{}.c", words.next().unwrap()), &["-lm"]);
    let mut command = vec!["run", "--quiet", "--check", "--design", design];
    command.extend(["--set", "max_cycles=1000000000"]);
    command.extend(settings.iter().flat_map(|setting| ["--set", setting]));
    command.extend([&program, "--"].into_iter().chain(words));
    println!("{command:?}");
    let (mut run, stats) = rvtm_stats(command);
    // Messages are wrapped.
    run.stderr = run.stderr.split_whitespace().collect::<Vec<_>>().join(" ");
    (run, stats)
}

#[track_caller]
pub fn passes(what: &str, design: &str, settings: &[&str]) -> Stats {
    let (run, stats) = run(what, design, settings);
    run.exits(0);
    stats
}
