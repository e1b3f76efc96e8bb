//! The kernel stub's threads, memory and faults. Guests check themselves, under `--check`.

use std::io::Read;
use std::process::{Command, Stdio};

use crate::support::{RVTM, Run, Stats, bare_guest, linux_guest, rvtm, rvtm_stats};

const SMALLEST_RAM: &str = "--set memory.size=8M";

/// Runs a case of a guest in `tests/guest/kernel`. Options and case are words with spaces between.
#[track_caller]
fn run(guest: &str, options: &str, case: &str) -> (Run, Stats) {
    let program = linux_guest(&format!("kernel/{guest}.c"), &["-lm"]);
    let mut args = vec!["run", "--quiet", "--check", "--max-cycles", "2000000000"];
    args.extend(options.split_whitespace());
    args.extend([&program, "--"]);
    args.extend(case.split_whitespace());
    rvtm_stats(args)
}

#[track_caller]
fn passes(guest: &str, options: &str, case: &str) -> Stats {
    let (run, stats) = run(guest, options, case);
    let run = run.exits(0);
    assert_eq!((&*run.stdout, &*run.stderr), ("done\n", ""));
    stats
}

#[track_caller]
fn dies(case: &str, signal: i32, message: &str) -> Run {
    run("faults", "", case).0.exits(128 + signal).says(message)
}

#[test]
fn a_program_gets_its_name_arguments_and_environment() {
    let program = linux_guest("kernel/start.c", &[]);
    let long = "x".repeat(10_000);
    let args = ["run", "--env", "A=b c", &program, "--", "", "é", &long];
    let stdout = rvtm(args).exits(0).stdout;
    let expected = format!("[start][][é][{long}]{{A=b c}}");
    assert_eq!(stdout.lines().next(), Some(&*expected));
}

#[test]
fn randomness_comes_from_the_seed() {
    let program = linux_guest("kernel/start.c", &[]);
    let output = |seed| rvtm(["run", "--seed", seed, &program]).exits(0).stdout;
    assert_eq!(output("1"), output("1"));
    assert_ne!(output("1"), output("2"));
}

#[test]
fn a_static_pie_is_loaded_at_256_mib() {
    let flags = ["-Tdata=0", "-Wl,-pie,--no-dynamic-linker,-e,_start"];
    rvtm(["run", &bare_guest("kernel/anywhere.S", &flags)]).exits(16);
}

#[test]
fn boot_is_short_on_any_machine() {
    let program = bare_guest("kernel/anywhere.S", &["-Ttext=0x10000"]);
    for (harts, size) in [("1", "8M"), ("128", "8M"), ("128", "64G")] {
        let size = format!("memory.size={size}");
        let (run, stats) = rvtm_stats(["run", "--harts", harts, "--set", &size, &program]);
        run.exits(0);
        assert!(stats.count("cycles") < 100_000, "{harts} harts, {size}");
    }
}

#[test]
fn spinning_threads_are_preempted_and_keep_their_floating_point_state() {
    for harts in [1, 3] {
        let options = format!("--harts {harts} --set kernel.timeslice=20000");
        let stats = passes("threads", &options, "spin 12");
        assert!(stats.count("kernel.context_switches") >= 12);
    }
}

#[test]
fn threads_advance_when_a_switch_takes_longer_than_a_slice() {
    let options = "--harts 2 --set kernel.timeslice=1000 --set l1.size=1K --set l2.size=2K";
    passes("threads", options, "spin 5");
}

#[test]
fn new_threads_go_to_idle_harts() {
    passes("threads", "--harts 1", "spread 1");
    passes("threads", "--harts 16", "spread 16");
}

#[test]
fn as_many_threads_as_128_harts_fit_in_8_mib() {
    let options = format!("--harts 128 {SMALLEST_RAM}");
    passes("threads", &options, "crowd 128");
}

#[test]
fn thousands_of_threads_live_at_once() {
    let stats = passes("threads", "--harts 4 --mode fast", "crowd 2000");
    assert!(stats.count("kernel.migrations") > 0);
}

#[test]
fn exited_threads_give_back_their_memory() {
    passes("threads", SMALLEST_RAM, "churn 2500");
}

#[test]
fn pinned_threads_stay_on_their_harts() {
    passes("threads", "--harts 4", "pin 6");
}

#[test]
fn a_thread_alone_on_its_hart_takes_no_ticks() {
    let options = "--mode fast --set kernel.timeslice=1000";
    passes("threads", options, "alone 200000");
}

#[test]
fn futexes_time_out_match_bits_and_requeue() {
    passes("threads", "--harts 3", "futexes");
}

#[test]
fn a_wake_that_races_with_a_timeout_is_counted_once() {
    passes("threads", "--harts 8", "race 20");
}

#[test]
fn threads_that_all_wait_are_a_deadlock() {
    run("threads", "", "deadlock 6")
        .0
        .exits(123)
        .says("deadlock");
}

#[test]
fn mappings_follow_a_model_through_random_changes() {
    passes("memory", "--mode fast", "random_changes 1000");
}

#[test]
fn other_harts_lose_a_page_before_the_call_returns() {
    passes("memory", "--harts 6", "shootdown 5");
}

#[test]
fn mappings_are_lazy_and_freed_pages_come_back_as_zeros() {
    passes(
        "memory",
        &format!("--mode fast {SMALLEST_RAM}"),
        "recycle 2",
    );
}

#[test]
fn running_out_of_memory_names_the_setting() {
    let options = format!("{SMALLEST_RAM} --set swap.size=0");
    passes("memory", &options, "hog 7");
    let (run, _) = run("memory", &options, "hog 8");
    run.exits(128 + 9).says("no swap").says("memory.size");
}

#[test]
fn setrlimit_gives_the_first_thread_more_stack() {
    passes("memory", "", "deep_stack 12");
}

#[test]
fn system_calls_reach_neither_the_kernel_nor_the_logs_mapping() {
    passes("memory", "", "kernel_is_out_of_reach");
}

#[test]
fn a_fault_names_thread_symbol_and_address() {
    dies("wild_store 2748", 11, "store to unmapped memory")
        .says("thread 2")
        .says("store_through")
        .says("0xabc");
}

#[test]
fn each_kind_of_fault_has_its_signal_and_message() {
    dies("wild_store -272730423296", 11, "0xffffffc080000000");
    dies("constant_store", 11, "store to protected memory");
    dies("wild_jump 64", 11, "jump to unmapped memory");
    dies("overflow", 11, "stack overflow");
    dies("illegal", 4, "illegal instruction");
    dies("breakpoint", 5, "breakpoint");
    dies("aborts", 6, "aborted");
    run("faults", "", "closed_pipe").0.exits(128 + 13);
}

#[test]
fn closing_standard_output_ends_the_guest_as_sigpipe_would() {
    let program = linux_guest("kernel/faults.c", &["-lm"]);
    let mut child = Command::new(RVTM)
        .args(["run", "--max-cycles", "2000000000", &program, "--", "flood"])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut line = [0; 4];
    child.stdout.take().unwrap().read_exact(&mut line).unwrap();
    assert_eq!(&line, b"yes\n");
    assert_eq!(child.wait().unwrap().code(), Some(128 + 13));
}

#[test]
fn an_unknown_call_returns_enosys_and_is_reported_once() {
    let stderr = run("faults", "", "unknown_calls").0.exits(0).stderr;
    let expected = ["call 198 (socket) ", "call 9999 ", "another process"];
    assert_eq!(stderr.lines().count(), expected.len(), "{stderr}");
    for (line, text) in stderr.lines().zip(expected) {
        assert!(line.contains(text) && line.contains("ENOSYS"), "{line}");
    }
}

#[test]
fn threads_get_on_when_a_slice_is_shorter_than_the_way_out_of_the_kernel() {
    let tiny = "--set cache.line_size=16 --set l1.size=1K --set l2.size=4K";
    for slice in [1000, 5000] {
        let options = format!("--harts 2 {tiny} --set kernel.timeslice={slice}");
        let command = format!("run --max-cycles 200000000 {options} bank -- --ops 200 --threads 6");
        crate::support::rvtm(command.split(' ')).exits(0);
    }
}
