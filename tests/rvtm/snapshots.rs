//! `--snapshot`, `rvtm resume`, and `rvtm debug` on a snapshot.

use std::fs;
use std::path::Path;

use tempfile::TempDir;

use crate::support::{Run, Stats, bare_guest, command, linux_guest, repo, rvtm_stats, scratch};

/// A folder to run `rvtm` in.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        Self(scratch())
    }

    /// `line` is split at spaces.
    #[track_caller]
    fn rvtm(&self, line: &str) -> Run {
        self.piping(line, "")
    }

    #[track_caller]
    fn piping(&self, line: &str, input: &str) -> Run {
        let mut command = command(line.split(' '));
        Run::of(command.current_dir(&self.0).write_stdin(input))
    }

    /// The output and the statistics of a run that ends well.
    #[track_caller]
    fn results(&self, subcommand: &str, rest: &str) -> (String, Stats) {
        let run = self.rvtm(&format!("{subcommand} --stats stats {rest}"));
        let output = run.exits(0).stdout;
        let stats = Stats::read(&self.0.path().join("stats"));
        (output, stats.without_host())
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    fn add_program(&self, path: impl AsRef<Path>) {
        self.write("program", fs::read(path).unwrap());
    }
}

const BANK: &str = "bank -- --ops 300";

#[test]
fn a_run_with_files_input_handlers_and_xtm_resumes_from_random_cycles() {
    const GUEST: &str = "--check --stdin input --dir . program -- journal";
    let desk = Desk::new();
    desk.add_program(linux_guest("debugger/medley.c", &["-g"]));
    desk.write("input", "abcdefghijklmnopqrstuvwxyz");
    let (output, stats) = desk.results("run", GUEST);
    let journal = desk.read("journal");

    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..8 {
        let cycle = random.u64(..stats.count("cycles") - 1000);
        desk.write("journal", "");
        let stop = format!("--snapshot saved --snapshot-at {cycle} --max-cycles {cycle}");
        let first = desk.rvtm(&format!("run {stop} {GUEST}")).exits(124);
        let (rest, resumed) = desk.results("resume", "--stdin input --dir . saved");
        assert_eq!(first.stdout + &rest, output, "at {cycle}");
        assert_eq!(desk.read("journal"), journal, "at {cycle}");
        assert_eq!(resumed, stats, "at {cycle}");
    }
}

#[test]
fn taking_a_snapshot_changes_no_result() {
    let desk = Desk::new();
    let free = desk.results("run", BANK);
    for point in ["roi", "150000"] {
        let saving = format!("--snapshot saved --snapshot-at {point} {BANK}");
        assert_eq!(desk.results("run", &saving), free);
        assert_eq!(desk.results("resume", "saved"), free);
    }
}

#[test]
fn the_bare_machine_resumes_too() {
    let desk = Desk::new();
    desk.add_program(bare_guest("gdb/harts.c", &["-g"]));
    let free = desk.rvtm("boot --harts 2 --stats free --snapshot saved --snapshot-at 300 program");
    free.exits(9).says("saved a snapshot");
    desk.rvtm("resume --stats resumed saved").exits(9);
    let stats = |name| Stats::read(&desk.0.path().join(name)).without_host();
    assert_eq!(stats("resumed"), stats("free"));
}

#[test]
fn one_from_the_region_of_interest_resumes_under_another_design_or_cache_shape() {
    const DEEP: &str = "synthetic -- --ops 40 --depth 6 --lines 32";
    let desk = Desk::new();
    let saving = format!("--snapshot saved --snapshot-at roi {DEEP}");
    let (output, own) = desk.results("run", &saving);
    assert_eq!(own.count("tm.virtualized"), 40);

    let resume = |options| {
        let (resumed, stats) = desk.results("resume", &format!("--check {options} saved"));
        assert_eq!((&resumed, stats.count("tm.commits")), (&output, 40));
        stats
    };
    assert_eq!(resume("--design logtm-se").count("tm.virtualized"), 0);
    assert_eq!(resume("--set tm.levels=8").count("tm.virtualized"), 0);
    assert!(resume("--set l1.size=1K --set l2.size=4K").count("cycles") > own.count("cycles"));
    assert!(resume("--mode fast").count("cycles") < own.count("cycles"));
    resume("--set log.mode=buffer --set cache.line_size=32");
}

#[test]
fn a_change_that_cannot_work_is_refused_with_the_reason() {
    let desk = Desk::new();
    for point in ["roi", "150000"] {
        let saving = format!("--snapshot {point} --snapshot-at {point} {BANK}");
        desk.results("run", &saving);
    }
    for (line, reason) in [
        ("resume --harts 8 roi", "harts cannot change from 4 to 8"),
        ("resume --design logtm-se 150000", "--snapshot-at roi"),
        ("run roi", "`rvtm resume roi`"),
        ("debug roi -- 1", "its own arguments"),
        ("resume --snapshot b --snapshot-at 9 roi", "already past"),
        ("run --snapshot b --snapshot-at soon bank", "or roi"),
        ("run --snapshot no/b --snapshot-at 9 bank", "no/b"),
    ] {
        desk.rvtm(line).exits(125).says(reason);
    }
}

#[test]
fn a_damaged_cut_off_or_newer_snapshot_is_refused() {
    const VERSION_AT: usize = 16;
    let desk = Desk::new();
    desk.results("run", &format!("--snapshot saved --snapshot-at roi {BANK}"));
    let whole = desk.read("saved");
    let flipped = |at: usize| {
        let mut bytes = whole.clone();
        bytes[at] ^= 0x40;
        bytes
    };
    for (bytes, reason) in [
        (flipped(whole.len() / 2), "checksum does not match"),
        (whole[..whole.len() / 2].to_vec(), "cut off"),
        (flipped(VERSION_AT), "newer"),
    ] {
        desk.write("bad", bytes);
        desk.rvtm("resume bad").exits(125).says(reason);
        desk.rvtm("debug bad").exits(125).says(reason);
    }
    desk.write("bad", "text");
    desk.rvtm("resume bad").exits(125).says("not a snapshot");
}

#[test]
fn a_point_that_is_never_reached_leaves_the_old_file_whole() {
    let desk = Desk::new();
    desk.write("saved", "precious");
    let run = desk.rvtm(&format!(
        "run --snapshot saved --snapshot-at 90000000 {BANK}"
    ));
    run.exits(0).says("saved was not written");
    assert_eq!(desk.read("saved"), b"precious");
    assert_eq!(fs::read_dir(&desk.0).unwrap().count(), 1);
}

#[test]
fn the_debugger_opens_one_with_its_symbols_and_goes_back_as_far_as_its_cycle() {
    let desk = Desk::new();
    let saving = format!("--snapshot saved --snapshot-at roi {BANK}");
    let (_, free) = desk.results("run", &saving);
    let script = "break transfer\ncontinue 9\ndelete\nreverse-continue\ncontinue\n";
    let run = desk.piping("debug --stats stats saved", script).exits(0);
    assert!(run.stdout.contains("transfer at bank.c:"), "{}", run.stdout);
    let stats = Stats::read(&desk.0.path().join("stats"));
    assert_eq!(stats.without_host(), free);
}

/// Each is of `bank --ops 300` with `--check`, in mid-transaction.
#[test]
fn a_stored_snapshot_of_every_format_resumes() {
    let desk = Desk::new();
    desk.results("run", &format!("--snapshot saved --snapshot-at roi {BANK}"));
    let newest = desk.read("saved")[16];
    for format in 1..=newest {
        let file = repo(&format!("tests/snapshots/format-{format}.snapshot"));
        assert_eq!(fs::read(&file).unwrap()[16], format);
        let (run, stats) = rvtm_stats([Path::new("resume"), &file]);
        run.exits(0);
        assert_eq!(stats.count("tm.commits"), 300);
        assert_eq!(stats.get("config.check"), true);
        let views = desk.piping(&format!("debug {}", file.display()), "tx\n");
        assert!(views.stdout.contains("in hardware"), "{}", views.stdout);
    }
}
