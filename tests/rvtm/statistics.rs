//! The `--stats` file: its keys, its sums, its regions, and how it is written.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use serde_json::Value;

use crate::support::{RVTM, Run, Stats, command, linux_guest, rvtm, rvtm_stats, scratch};

const LIMIT: &str = "--max-cycles=2e8";

/// Three threads a hart and short slices, so that every use of time occurs.
const CONTENDED: &[&str] = &[
    "run",
    LIMIT,
    "--harts=3",
    "--set=kernel.timeslice=20_000",
    "bank",
    "--",
    "9",
];

fn stats_of(args: &[&str]) -> Stats {
    let (run, stats) = rvtm_stats(args);
    run.exits(0);
    stats
}

/// The sum of a dotted `key` over the items of `list`.
fn sum(stats: &Stats, list: &str, key: &str) -> u64 {
    let items = 0..stats.get(list).as_array().unwrap().len();
    items
        .map(|item| stats.count(&format!("{list}.{item}.{key}")))
        .sum()
}

fn sum_of_values(object: &Value) -> u64 {
    let values = object.as_object().unwrap().values();
    values.map(|value| value.as_u64().unwrap()).sum()
}

/// Each value under `object`, with its dotted key.
fn leaves(prefix: &str, object: &Value) -> Vec<(String, Value)> {
    let entries = object.as_object().unwrap().iter();
    let expand = |(key, value): (&String, &Value)| match value {
        Value::Object(_) => leaves(&format!("{prefix}{key}."), value),
        _ => vec![(format!("{prefix}{key}"), value.clone())],
    };
    entries.flat_map(expand).collect()
}

#[test]
fn every_promised_counter_is_there() {
    let stats = stats_of(CONTENDED);
    assert_eq!(stats.count("schema"), 1);
    let busy = "cycles instructions tm.commits tm.aborts tm.aborts_by_cause.conflict \
                tm.stall_cycles tm.log_entries kernel.context_switches";
    for key in busy.split(' ') {
        assert!(stats.count(key) > 0, "{key}");
    }
    let unused = "tm.log_spills tm.virtualized tm.unrestricted tm.suspended kernel.pages_swapped";
    for key in unused.split(' ') {
        assert_eq!(stats.count(key), 0, "{key}");
    }
    let whole_run = stats.count("run.instructions") as f64 / 1e6;
    let host = |key| stats.get(key).as_f64().unwrap();
    assert!((host("host.mips") * host("host.seconds") / whole_run - 1.0).abs() < 1e-6);
}

#[test]
fn the_manual_names_every_key() {
    let manual = include_str!("../../docs/statistics.md");
    let (_, mut stats) = rvtm_stats(
        [
            &["run", "--max-cycles=9e5"],
            &[&linux_guest("cli/probe.c", &[]), "stall"][..],
        ]
        .concat(),
    );
    stats.0["config"].take();
    stats.0["transactions"] = stats_of(CONTENDED).get("transactions").clone();
    let mut values = vec![&stats.0];
    while let Some(value) = values.pop() {
        values.extend(value.as_array().into_iter().flatten());
        for (key, value) in value.as_object().into_iter().flatten() {
            let spellings = [format!("`{key}`"), format!("`{key}."), format!(".{key}`")];
            assert!(spellings.iter().any(|key| manual.contains(key)), "{key}");
            values.push(value);
        }
    }
}

#[test]
fn the_parts_add_up_to_the_totals() {
    for option in [
        "--mode=timed",
        "--mode=fast",
        "--fast-forward",
        "--set=sim.quantum=5000",
    ] {
        let stats = stats_of(&[&CONTENDED[..1], &[option], &CONTENDED[1..]].concat());
        for hart in stats.get("harts").as_array().unwrap() {
            assert_eq!(
                sum_of_values(&hart["time"]),
                stats.count("cycles"),
                "{option}"
            );
        }
        for key in ["instructions", "tm.commits", "tm.aborts", "time.stalled"] {
            assert_eq!(sum(&stats, "harts", key), stats.count(key), "{key}");
        }
        let (commits, aborts) = (stats.count("tm.commits"), stats.count("tm.aborts"));
        assert_eq!(sum_of_values(stats.get("tm.aborts_by_cause")), aborts);
        assert_eq!(sum(&stats, "transactions", "commits"), commits);
        assert_eq!(sum(&stats, "transactions", "aborts"), aborts);
        assert_eq!(sum(&stats, "sets.read.histogram", "count"), commits);
        let misses = stats.count("memory.l1d.misses");
        assert_eq!(sum(&stats, "caches", "l1d.misses"), misses);
        assert_eq!(misses == 0, option == "--mode=fast");
    }
}

#[test]
fn equal_runs_from_different_folders_give_equal_statistics() {
    let [first, second] = [scratch(), scratch()].map(|folder| {
        let program = folder.path().join("probe");
        fs::copy(linux_guest("cli/probe.c", &[]), &program).unwrap();
        let mut command = command(["run", LIMIT, "--stats=out.json", "--dir"]);
        command.args([folder.path(), &program]).arg("regions");
        Run::of(command.current_dir(&folder)).exits(0);
        Stats::read(&folder.path().join("out.json")).without_host()
    });
    assert_eq!(first, second);
}

#[test]
fn the_checker_changes_no_statistic() {
    let checked = [&CONTENDED[..1], &["--check"], &CONTENDED[1..]].concat();
    let mut checked = stats_of(&checked).without_host();
    checked.0["config"]["check"] = false.into();
    assert_eq!(checked, stats_of(CONTENDED).without_host());
}

#[test]
fn config_is_enough_to_repeat_the_run() {
    let first = stats_of(&[
        "run",
        LIMIT,
        "--machine=moore",
        "--harts=3",
        "--seed=7",
        "queue",
    ]);
    let settings = leaves("", first.get("config")).into_iter();
    let settings = settings.map(|(key, value)| format!("--set={key}={value}").replace('"', ""));
    let (_, second) = rvtm_stats(["run".into(), "queue".into()].into_iter().chain(settings));
    assert_eq!(first.without_host(), second.without_host());
}

#[test]
fn a_file_is_replaced_behind_its_link_and_keeps_its_permissions() {
    let folder = scratch();
    let (file, link) = (folder.path().join("file"), folder.path().join("link"));
    fs::write(&file, "old").unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("file", &link).unwrap();
    let stats = format!("--stats={}", link.display());

    rvtm(["run", &stats, "no-such-program"]).exits(125);
    assert_eq!(fs::read(&file).unwrap(), b"old");
    rvtm(["run", &stats, "--max-cycles=5", "bank"]).exits(124);
    assert_eq!(Stats::read(&file).count("cycles"), 5);
    assert_eq!(
        fs::metadata(&file).unwrap().permissions().mode() & 0o777,
        0o640
    );
    assert!(link.is_symlink());
    assert_eq!(
        fs::read_dir(&folder).unwrap().count(),
        2,
        "a temporary file is left"
    );
}

#[test]
fn statistics_follow_the_guests_output_in_a_redirected_stream() {
    let folder = scratch();
    let path = folder.path().join("output");
    let mut command = std::process::Command::new(RVTM);
    command.args([
        "run",
        LIMIT,
        "-q",
        "--stats=/dev/stdout",
        &linux_guest("cli/probe.c", &[]),
        "echo",
    ]);
    assert!(
        command
            .stdout(fs::File::create(&path).unwrap())
            .status()
            .unwrap()
            .success()
    );
    let output = fs::read_to_string(path).unwrap();
    let stats: Value = serde_json::from_str(output.strip_prefix("probe\necho\n").unwrap()).unwrap();
    assert_eq!(stats["guest"]["args"][0], "echo");
}

#[test]
fn a_full_disk_is_reported() {
    let run = rvtm(["run", "--max-cycles=5", "--stats=/dev/full", "bank"]);
    run.exits(125)
        .says("cannot write the statistics to /dev/full");
}
