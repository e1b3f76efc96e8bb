//! How commands arrive: from a script, a pipe or a terminal.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use super::tour_program;
use super::transcript::PROMPT;
use crate::support::{RVTM, Run, command, rvtm, scratch};
use crate::terminal::Terminal;

const SCRIPT: &str = "# café\nuntil 51\n\nprnt total\nprint\ttotal\ncontinue\nquit\nprint 1\n";

fn run_script(bytes: &[u8]) -> Run {
    let folder = scratch();
    let path = folder.path().join("commands");
    fs::write(&path, bytes).unwrap();
    rvtm(["debug", "--script", path.to_str().unwrap(), &tour_program()])
}

#[test]
fn a_script_reads_as_a_transcript_with_its_errors_apart() {
    let run = run_script(SCRIPT.as_bytes()).exits(0);
    assert!(run.stdout.contains("(rvtm) # café\n(rvtm) until 51\n"));
    let end = "(rvtm) prnt total\n(rvtm) print total\ntotal = 30\n\
               (rvtm) continue\ntotal 30\nThe guest exited";
    assert!(run.stdout.contains(end), "{}", run.stdout);
    assert!(run.stdout.ends_with("(rvtm) quit\n"));
    run.says("did you mean `print`?");
}

#[test]
fn scripts_and_pipes_read_the_same_however_they_were_saved() {
    let clean = run_script(SCRIPT.as_bytes()).stdout;
    let windows = format!("\u{feff}{}", SCRIPT.replace('\n', "\r\n"));
    let wide = |to_bytes: fn(u16) -> [u8; 2]| windows.encode_utf16().flat_map(to_bytes).collect();
    let saved: [Vec<u8>; 3] = [
        windows.clone().into(),
        wide(u16::to_le_bytes),
        wide(u16::to_be_bytes),
    ];
    for bytes in saved {
        assert_eq!(run_script(&bytes).stdout, clean);
        let piped = Run::of(command(["debug", &tour_program()]).write_stdin(bytes));
        assert_eq!(piped.stdout, clean);
    }
}

#[test]
fn a_script_that_is_missing_or_no_text_is_refused() {
    let program = tour_program();
    for (script, reason) in [
        ("no-such-script", "cannot read no-such-script"),
        (&program, "save it"),
        ("/dev/zero", "it is not text"),
    ] {
        let run = rvtm(["debug", "--script", script, &program]);
        run.exits(125).says(reason);
    }
}

#[test]
fn a_pipe_is_answered_line_by_line() {
    let mut child = Command::new(RVTM)
        .args(["debug", &tour_program()])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut commands = child.stdin.take().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    for (question, answer) in [("p 6 * 7", "6 * 7 = 42"), ("p ratio", "ratio = 0.5")] {
        writeln!(commands, "{question}").unwrap();
        answers.find(|line| line.as_ref().unwrap().starts_with(PROMPT));
        assert_eq!(answers.next().unwrap().unwrap(), answer);
    }
    drop(commands);
    assert!(child.wait().unwrap().success());
}

/// Waits until the last lines on the screen are `end`.
#[track_caller]
fn ends_with(terminal: &Terminal, end: &str) {
    terminal.wait_until(end, |screen| screen.trim_end().ends_with(end));
}

fn open(env: &[&str], args: &[&str]) -> Terminal {
    let program = tour_program();
    let terminal = Terminal::open((80, 60), env, &[&["debug", &program], args].concat());
    ends_with(&terminal, "(rvtm)");
    terminal
}

#[test]
fn tab_completes_commands_symbols_events_and_registers() {
    let terminal = open(&[], &[]);
    for (typed, completed) in [
        ("reverse-c", "reverse-continue"),
        ("b add_sq", "b add_squares"),
        ("b tour.", "b tour.c"),
        ("p 1+greet", "p 1+greeting"),
        ("catch virt", "catch virtualize"),
        ("p $tmc", "p $tmcount"),
        ("i br", "i breakpoints"),
    ] {
        terminal.write(typed);
        terminal.press(&["Tab"]);
        ends_with(&terminal, &format!("(rvtm) {completed}"));
        terminal.press(&["C-c"]);
        ends_with(&terminal, "(rvtm)");
    }
    terminal.press(&["C-d"]);
    terminal.exits(0);
}

#[test]
fn enter_repeats_a_step_and_the_history_outlives_the_session() {
    let folder = scratch();
    let state = format!("XDG_STATE_HOME={}", folder.path().display());
    let terminal = open(&[&state], &[]);
    for (line, shown) in [
        ("until 50", "add_squares(4);"),
        ("next", "give_up();"),
        ("", "i++) {"),
    ] {
        terminal.enter(line);
        ends_with(&terminal, &format!("{shown}\n(rvtm)"));
    }
    terminal.enter("quit");
    terminal.exits(0);

    let terminal = open(&[&state], &[]);
    terminal.press(&["Up", "Up", "Up"]);
    ends_with(&terminal, "(rvtm) until 50");
}

#[test]
fn ctrl_c_interrupts_one_motion_after_another() {
    let terminal = open(&[], &["spin"]);
    terminal.enter("until 62");
    ends_with(&terminal, "spinning;)\n(rvtm)");
    for (count, motion) in (1..).zip(["continue", "stepi 99999999999", "goto 99999999999999"]) {
        terminal.enter(motion);
        ends_with(&terminal, "Ctrl-C interrupts");
        terminal.press(&["C-c"]);
        ends_with(&terminal, "(rvtm)");
        assert_eq!(terminal.screen().matches("\nInterrupted.\n").count(), count);
    }
    terminal.enter("set spinning = 0");
    ends_with(&terminal, "to drop.\n(rvtm)");
    terminal.enter("continue");
    terminal.shows("The guest exited with status 0");
}

#[test]
fn lines_that_are_typed_ahead_or_pasted_all_run() {
    const PASTE: [&str; 2] = ["\x1b[200~", "\x1b[201~"];
    let terminal = open(&[], &[]);
    terminal.write("p 1 + 1\rp 2 + 2\r");
    ends_with(&terminal, "= 2\n(rvtm) p 2 + 2\n2 + 2 = 4\n(rvtm)");
    terminal.enter(&PASTE.join("p 3 + 3\r\rp 4 + 4"));
    ends_with(&terminal, "p 4 + 4\n3 + 3 = 6\n4 + 4 = 8\n(rvtm)");
}
