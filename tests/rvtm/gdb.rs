//! `--gdb`, driven by the real `gdb-multiarch`. GDB is given no file: it fetches them from rvtm.

mod session;

use std::io::{BufRead, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;

use crate::support::{bare_guest, linux_guest, rvtm, rvtm_stats};
use session::{Exchange, LIMIT, Server, session};

const LEDGER_OUTPUT: &str = "balance 110, scaled 6\n";
const LEDGER_STATUS: i32 = 42;
/// GDB gives it in octal.
const LEDGER_EXIT: Exchange = ("continue", "exited with code 052");
/// rvtm's status for a run that is cut short.
const INTERRUPTED: i32 = 130;

fn ledger() -> String {
    linux_guest("gdb/ledger.c", &["-g"])
}

fn crowd() -> String {
    linux_guest("gdb/crowd.c", &["-g"])
}

#[test]
fn gdb_stops_in_a_transaction_watches_a_variable_and_sees_the_exit() {
    let script = [
        ("break deposit", "ledger.c"),
        ("continue", "deposit (amount=amount@entry=10)"),
        ("print $tmcount", "= 1\n"),
        ("info threads", "(hart 0, running, in a transaction)"),
        ("set $before = $logptr", ""),
        ("delete", ""),
        ("watch balance", "Hardware watchpoint"),
        ("continue", "Old value = 100\nNew value = 110\n"),
        ("x/i $pc - 2", "sd\t"),
        ("continue", "Old value = 110\nNew value = 5110\n"),
        ("print $logptr > $before", "= 1\n"),
        // The rollback.
        ("continue", "Old value = 5110\nNew value = 110\n"),
        LEDGER_EXIT,
    ];
    let run = session(&["run", &ledger()], &script).exits(LEDGER_STATUS);
    assert_eq!(run.stdout, LEDGER_OUTPUT);
}

#[test]
fn gdb_steps_across_an_abort_and_back_across_it_and_a_commit() {
    let script = [
        ("break *abort_site", ""),
        ("continue", "refuse"),
        // GDB expects the next instruction, which never runs.
        ("stepi", "tm_try"),
        ("print {balance, $tmcount}", "= {110, 0}\n"),
        ("reverse-stepi", "refuse"),
        ("print {balance, $tmcount}", "= {5110, 1}\n"),
        ("delete", ""),
        ("tbreak committed", ""),
        ("reverse-continue", "committed ()"),
        ("print {balance, $tmcount}", "= {110, 0}\n"),
        ("reverse-stepi 2", ""),
        ("print {balance, $tmcount}", "= {110, 1}\n"),
        ("reverse-continue", "No more reverse-execution history"),
        ("info symbol $pc", "_start in"),
        ("print balance", "= 100\n"),
        LEDGER_EXIT,
    ];
    session(&["run", &ledger()], &script).exits(LEDGER_STATUS);
}

#[test]
fn watchpoints_of_each_kind_work_in_both_directions() {
    let script = [
        ("rwatch limit", "Hardware read watchpoint"),
        ("continue", "Value = 1000\n"),
        ("delete", ""),
        ("watch balance", ""),
        ("reverse-continue", "Old value = 5110\nNew value = 110\n"),
        ("x/i $pc", "sd\t"),
        ("stepi", "Old value = 110\nNew value = 5110\n"),
        // It stands right after the store, and that is the first to be undone.
        ("reverse-continue", "Old value = 5110\nNew value = 110\n"),
        ("continue", "Old value = 110\nNew value = 5110\n"),
        ("reverse-stepi", "Old value = 5110\nNew value = 110\n"),
        ("delete", ""),
        ("awatch balance", ""),
        ("reverse-continue", "Value = 110\n"),
        ("x/i $pc", "ld\t"),
        ("reverse-continue", "Old value = 110\nNew value = 100\n"),
    ];
    session(&["run", &ledger()], &script).exits(LEDGER_STATUS);
}

#[test]
fn monitor_shows_catches_and_aborts_transactions_but_does_not_move() {
    let script = [
        ("monitor help", "  waits "),
        ("monitor step", "use GDB's own commands"),
        ("monitor wiats", "did you mean `waits`?"),
        ("monitor catch abort", "Catchpoint 1"),
        ("continue", "thread 1 aborts (explicit)"),
        ("print balance", "= 5110\n"),
        ("monitor tx", "balance"),
        ("monitor log", "balance"),
        ("monitor line &balance", "hart 0"),
        ("monitor why", "explicit"),
        ("tbreak deposit if amount == 10", ""),
        ("reverse-continue", "deposit"),
        ("monitor abort", "future"),
        ("continue", "thread 1 aborts (interrupt)"),
        ("monitor delete", ""),
        LEDGER_EXIT,
    ];
    session(&["run", &ledger()], &script).exits(LEDGER_STATUS);
}

#[test]
fn registers_and_memory_can_be_changed_which_drops_the_future() {
    let script = [
        ("break scale", ""),
        (
            "continue",
            "scale (value=value@entry=1.5, factor=factor@entry=4)",
        ),
        ("print $fa1.float", "= 4\n"),
        ("info registers fcsr", "FRM:0"),
        ("finish", "Value returned is $2 = 6\n"),
        ("reverse-continue", "scale"),
        ("delete", ""),
        ("set $fa0.double = 2.5", ""),
        ("set var balance = 7", ""),
        ("set $tmcount = 1", "Could not write register"),
        ("print *(long *)8", "Cannot access memory at address 0x8"),
        ("stepi", "dropped the recorded future"),
        ("print scale(2, 3)", "= 6\n"),
        LEDGER_EXIT,
    ];
    let run = session(&["run", &ledger()], &script).says("$tmcount cannot be changed");
    assert!(run.stdout.ends_with("scaled 10\n"), "{}", run.stdout);
}

#[test]
fn hidden_steps_lose_no_hit_and_the_run_equals_a_free_one() {
    let crowd = crowd();
    let script = [
        ("break visit", ""),
        ("ignore 1 1000", ""),
        ("break printf", ""),
        ("continue", "Breakpoint 2"),
        ("info breakpoints 1", "already hit 36 times"),
        ("reverse-continue", "No more reverse-execution history"),
        ("info breakpoints 1", "already hit 72 times"),
        ("delete", ""),
        ("watch counter if counter == 20", ""),
        ("continue", "New value = 20\n"),
        ("info threads", "in a transaction)"),
        ("monitor tx", "counter"),
        ("delete", ""),
        ("continue", "exited normally"),
    ];
    let server = Server::start(&["run", &crowd]);
    server.converse(&script);
    let (run, stats) = server.end();
    let (free, free_stats) = rvtm_stats(["run", LIMIT[0], LIMIT[1], &crowd]);
    assert_eq!(run.exits(0).stdout, free.stdout);
    assert!(stats.count("tm.aborts") > 0);
    assert_eq!(stats.without_host(), free_stats.without_host());
}

#[test]
fn next_keeps_to_its_thread_while_others_pass_a_breakpoint() {
    let round = [
        ("next", "tm_begin();"),
        ("print $_thread == $mine", "= 1\n"),
        ("continue", "visit(&visits, 1);"),
    ];
    let start = [
        ("tbreak visit", ""),
        ("continue", "visit"),
        ("set $mine = $_thread", ""),
        ("break crowd.c:30 if $_thread == $mine", ""),
        ("break visit if 0", ""),
        ("continue", "visit(&visits, 1);"),
    ];
    let end = [("print round", "= 9\n")];
    let script = [&start[..], &round.repeat(8), &end].concat();
    session(&["run", &crowd()], &script).exits(0);
}

#[test]
fn scheduler_locking_only_hides_the_stops_of_other_threads() {
    let script = [
        ("break visit", ""),
        ("continue", "visit"),
        ("set $mine = $_thread", ""),
        ("set scheduler-locking on", ""),
        ("continue 8", "visit"),
        ("print $_thread == $mine", "= 1\n"),
        ("info breakpoints", "already hit 9 times"),
        ("print visits > 9", "= 1\n"),
    ];
    session(&["run", &crowd()], &script).exits(0);
}

#[test]
fn monitor_is_about_the_thread_that_the_user_has_chosen() {
    let script = [
        ("tbreak bump", ""),
        ("continue", "bump"),
        ("thread 1", "Thread 1.1"),
        ("info threads", "Thread 1.1 (waiting on"),
        ("backtrace", "in main ()"),
        ("info threads", "Thread 1.4 (hart"),
        ("monitor threads", "* thread 1"),
    ];
    session(&["run", &crowd()], &script).exits(0);
}

#[test]
fn a_stop_in_the_kernel_shows_the_hart() {
    let script = [
        ("add-symbol-file target:/kernel", ""),
        ("tbreak *sys_write", ""),
        ("continue", "sys_write"),
        ("info threads", "Thread 1.1 (hart 0, in the kernel)"),
        ("print $scause", "= 8\n"),
        ("stepi", ""),
        ("info symbol $pc", "sys_write + "),
        LEDGER_EXIT,
    ];
    let run = session(&["run", &ledger()], &script);
    assert_eq!(run.stdout, LEDGER_OUTPUT);
}

#[test]
fn a_hart_with_no_thread_gets_a_stand_in() {
    let script = [
        ("add-symbol-file target:/kernel", ""),
        ("tbreak printf", ""),
        ("continue", "printf"),
        ("tbreak idle_sleep", ""),
        ("reverse-continue", "idle_sleep"),
        ("thread", "Thread 1.100000000"),
        ("info threads", ", no thread)"),
        ("tbreak exit", ""),
        ("continue", "in exit ()"),
        ("continue", "exited normally"),
    ];
    session(&["run", &crowd()], &script).exits(0);
}

#[test]
fn under_boot_harts_are_threads_and_steps_follow_traps() {
    let script = [
        ("info threads", "Thread 1.2 (hart 1, running)"),
        ("hbreak *call_site", ""),
        ("continue", "Thread 2 hit Breakpoint 1"),
        ("stepi", "in handler ()"),
        ("print {$mcause, $mhartid}", "= {11, 1}\n"),
        ("stepi 4", ""),
        ("print $pc == &after_call", "= 1\n"),
        ("watch shared", ""),
        ("continue", "New value = 9\n"),
        ("print $tmcount", "= 1\n"),
        ("continue", "exited with code 011"),
    ];
    let image = bare_guest("gdb/harts.c", &["-g"]);
    session(&["boot", "--harts", "2", &image], &script).exits(9);
}

#[test]
fn a_static_pie_has_its_symbols_where_it_runs() {
    let flags = ["-Tdata=0", "-Wl,-pie,--no-dynamic-linker,-e,_start"];
    let script = [
        ("info symbol $pc", "_start in"),
        ("continue", "exited with code 020"),
    ];
    session(
        &["debug", &bare_guest("kernel/anywhere.S", &flags)],
        &script,
    )
    .exits(16);
}

#[test]
fn a_fatal_signal_stops_first_and_one_can_go_back_from_it() {
    let script = [
        ("continue", "received signal SIGSEGV"),
        ("frame", "(argc * 8) = 1;"),
        ("tbreak scale", ""),
        ("reverse-continue", "scale"),
        ("continue", "thread 1 died of SIGSEGV"),
        ("continue", "terminated with signal SIGSEGV"),
    ];
    let run = session(&["run", &ledger(), "--", "crash"], &script).exits(139);
    assert_eq!(run.stdout, LEDGER_OUTPUT);
}

#[test]
fn the_cycle_limit_stops_first_too() {
    let script = [
        ("continue", "the limit that --max-cycles set"),
        ("print spins", "= 1\n"),
        ("continue", "exited with code 0174"),
    ];
    session(&["run", &ledger(), "--", "spin"], &script).exits(124);
}

#[test]
fn ctrl_c_interrupts_a_guest_that_spins() {
    let script = [
        ("continue", "received signal SIGINT"),
        ("tbreak *$pc", ""),
        ("continue", "main"),
        ("set var spins = 0", ""),
        LEDGER_EXIT,
    ];
    let mut server = Server::without_limit(&["run", &ledger(), "--", "spin"]);
    let gdb = server.connect(&script);
    server.stdout.read_line(&mut String::new()).unwrap();
    let kill = format!("kill -INT {}", gdb.0.id());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
    server.check(gdb, &script);
    server.end().0.exits(LEDGER_STATUS);
}

#[test]
fn after_a_detach_the_run_goes_on_past_all_points() {
    let script = [
        ("monitor catch commit", ""),
        ("continue", "commits"),
        ("detach", "detached"),
    ];
    let run = session(&["run", &ledger()], &script).exits(LEDGER_STATUS);
    assert_eq!(run.stdout, LEDGER_OUTPUT);
}

#[test]
fn a_kill_or_a_lost_or_garbled_connection_ends_rvtm_in_good_order() {
    let ledger = ledger();
    let killed = session(&["run", &ledger], &[("kill", "killed]")]);
    killed.exits(INTERRUPTED).says("GDB has killed the guest");

    for (sent, complaint) in [
        ("$vCont;c#a8", "connection to GDB was lost"),
        ("GET / HTTP/1.1\r\n", "not GDB's remote protocol"),
    ] {
        let server = Server::without_limit(&["run", &ledger, "--", "spin"]);
        assert!(server.address.starts_with("127.0.0.1:"));
        let mut stream = TcpStream::connect(&server.address).unwrap();
        stream.write_all(sent.as_bytes()).unwrap();
        drop(stream);
        server.end().0.exits(INTERRUPTED).says(complaint);
    }
}

#[test]
fn gdb_can_fetch_no_file_of_the_host() {
    let ledger = ledger();
    let fetch = format!("remote get {ledger} /dev/null");
    session(&["run", &ledger], &[(&fetch, "No such file")]);
}

#[test]
fn a_port_in_use_is_refused() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port().to_string();
    let run = rvtm(["run", "--gdb", &port, &ledger()]).exits(125);
    run.says("another program is using it").says("--gdb 0");
}
