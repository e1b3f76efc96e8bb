//! `rvtm compare`.

use std::collections::HashMap;
use std::fs;

use crate::support::{rvtm, rvtm_stats, scratch};

const BANK: [&str; 4] = ["bank", "--", "--ops", "100"];

fn rows(csv: &str) -> Vec<HashMap<&str, &str>> {
    let (headings, lines) = csv.split_once('\n').unwrap();
    let row = |line| headings.split(',').zip(str::split(line, ',')).collect();
    lines.lines().map(row).collect()
}

#[test]
fn every_design_gets_a_row_with_the_figures_of_its_own_run() {
    let folder = scratch();
    let path = folder.path().join("out.csv");
    let table = rvtm([&["compare", "--csv", path.to_str().unwrap()], &BANK[..]].concat()).exits(0);
    let csv = fs::read_to_string(path).unwrap();
    let rows = rows(&csv);
    assert_eq!(rows.len(), 13);
    for row in &rows {
        let start = format!("  {} ", row["design"]);
        assert!(table.stdout.lines().any(|line| line.starts_with(&start)));
        assert_eq!((row["tm.commits"], row["differs"]), ("100", "false"));
    }

    let [tcc, serial] = ["tcc", "serial"].map(|design| {
        let (_, stats) = rvtm_stats([&["run", "--design", design], &BANK[..]].concat());
        let row = rows.iter().find(|row| row["design"] == design).unwrap();
        for key in [
            "cycles",
            "tm.aborts_by_cause.conflict",
            "tm.unrestricted",
            "time.kernel",
        ] {
            assert_eq!(row[key], stats.count(key).to_string(), "{design}: {key}");
        }
        (stats.count("cycles") as f64, row["speedup"])
    });
    assert_eq!(
        (tcc.1, serial.1),
        (&*format!("{:.4}", serial.0 / tcc.0), "1.0000")
    );
}

#[test]
fn the_result_does_not_depend_on_the_number_of_jobs() {
    let [one, three] = ["-j1", "-j3"].map(|jobs| {
        let options = [
            "compare",
            "-q",
            jobs,
            "--designs",
            "vtm,logtm,rtm",
            "--csv",
            "-",
        ];
        let run = rvtm([&options[..], &BANK].concat()).exits(0);
        assert_eq!(run.stderr, "");
        run.stdout
    });
    assert_eq!(one, three);
    assert_eq!(
        Vec::from_iter(rows(&one).iter().map(|row| row["design"])),
        ["vtm", "logtm", "rtm"]
    );
}

#[test]
fn a_design_that_prints_something_else_or_does_not_end_is_flagged() {
    let folder = scratch();
    let path = folder.path().join("a.s");
    let source = ".include \"rvtm.inc\"\nmain: print \"same\\n\"\n xbegin t0\n bnez t0, 1f\n xcommit\n\
                  1: print_int t0\n exit 0\n";
    fs::write(&path, source).unwrap();
    let run = rvtm([
        "compare",
        "--designs",
        "serial,logtm,tcc",
        path.to_str().unwrap(),
    ])
    .exits(1);
    let expected = "! serial: its output differs from that under logtm, first in line 2:\n    \
                    logtm: 0\n    serial: 8\n";
    assert!(run.stdout.ends_with(expected), "{}", run.stdout);

    let limited = [
        "compare",
        "--designs",
        "logtm,xtm-only",
        "--max-cycles",
        "2e6",
    ];
    let run = rvtm([&limited[..], &BANK].concat()).exits(1);
    assert!(
        run.stdout
            .contains("! xtm-only: stopped at cycle 2,000,000"),
        "{}",
        run.stdout
    );
}

#[test]
fn what_cannot_run_is_refused_before_any_run() {
    for (options, reason) in [
        (&["--designs", "logtm,tc"][..], "did you mean `tcc`"),
        (&["--designs", "rtm,rtm"], "names rtm twice"),
        (
            &["--set", "tm.granularity=word"],
            "the other parts of logtm",
        ),
        (&["--csv", "no/such/folder.csv"], "folder"),
    ] {
        let run = rvtm([&["compare"], options, &BANK].concat())
            .exits(125)
            .says(reason);
        assert!(!run.stderr.contains("is done"));
    }
}
