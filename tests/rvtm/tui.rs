//! `rvtm debug --tui`, through a real terminal.

use std::fs;

use crate::support::{Stats, bare_guest, linux_guest, rvtm, scratch};
use crate::terminal::Terminal;

const SMALL: (u16, u16) = (80, 24);
const LARGE: (u16, u16) = (160, 50);

/// The start of the last line, unless a motion runs or a reply has taken the screen.
const HINTS: &str = "F1 keys";

/// Opens the view on `duel.c`. `args` follow the program.
fn duel(size: (u16, u16), args: &[&str]) -> Terminal {
    let program = linux_guest("tui/duel.c", &["-g"]);
    open(size, &[], &[&[program.as_str()], args].concat())
}

fn open(size: (u16, u16), env: &[&str], args: &[&str]) -> Terminal {
    let terminal = Terminal::open(size, env, &[&["debug", "--tui"], args].concat());
    terminal.shows(HINTS);
    terminal
}

/// Runs `commands`, and returns the screen after the last.
fn after(terminal: &Terminal, commands: &[&str]) -> String {
    commands.iter().for_each(|command| terminal.enter(command));
    settled(terminal)
}

/// The screen once all keys so far have had their effect. Keys are handled in order, so that is
/// when a further one shows at the prompt.
fn settled(terminal: &Terminal) -> String {
    terminal.write("@");
    terminal.shows("(rvtm) @");
    terminal.press(&["BSpace"]);
    terminal.wait_until("an empty prompt", |screen| !screen.contains("(rvtm) @"))
}

/// The rows of the harts.
fn lanes(screen: &str) -> Vec<&str> {
    let below_title = screen.lines().skip_while(|row| !row.contains("─ Harts"));
    let rows = below_title.skip(1).take_while(|row| row.starts_with('│'));
    rows.collect()
}

/// The code pane's part of the first row that holds `text`.
#[track_caller]
fn code_row<'a>(screen: &'a str, text: &str) -> &'a str {
    let mut rows = screen.lines().filter_map(|row| row.strip_prefix('│'));
    let row = rows.find_map(|row| {
        row.split(['│', '├'])
            .next()
            .filter(|row| row.contains(text))
    });
    row.unwrap_or_else(|| panic!("no {text:?} in the code:\n{screen}"))
}

#[track_caller]
fn assert_shows(screen: &str, texts: &[&str]) {
    for text in texts {
        assert!(screen.contains(text), "no {text:?} in:\n{screen}");
    }
}

#[test]
fn every_pane_fits_80_by_24_and_shows_an_abort_before_its_rollback() {
    let terminal = duel(SMALL, &[]);
    let screen = after(&terminal, &["catch abort", "continue"]);
    let titles = ["duel.c pay", "Registers", "Undo log 1 record", "Harts"];
    assert_shows(&screen, &titles);
    assert_shows(&screen, &["○ begin", "● commit", "▒ stall", "X abort"]);
    assert_shows(&screen, &["].balance", "100 → 70", "Catchpoint 1: thread"]);
    assert!(
        screen.lines().nth(23).unwrap().starts_with(HINTS),
        "{screen}"
    );

    // Both threads stand at the second store, and the winner waits for the loser.
    let row = code_row(&screen, "accounts[1 - from]");
    assert!(row.contains('►') && row.contains("◄ T"), "{screen}");
    let lanes = lanes(&screen);
    assert_eq!(lanes.len(), 4, "{screen}");
    let (loser, others): (Vec<&str>, _) = lanes.iter().partition(|lane| lane.contains('►'));
    assert_shows(loser[0], &["○━", "X", "rolling back"]);
    assert_shows(&others.concat(), &["○━", "▒", "waits for T"]);
}

#[test]
fn lanes_show_stall_abort_rollback_and_commit_and_forget_them_on_the_way_back() {
    let terminal = duel(LARGE, &[]);
    let begun = after(&terminal, &["catch begin", "continue", "delete"]);
    let screen = after(&terminal, &["catch commit", "continue 2"]);
    let both = lanes(&screen).concat();
    let count = |glyph| both.matches(glyph).count();
    assert_eq!([count('○'), count('X'), count('●')], [3, 1, 2], "{screen}");
    assert!(count('▒') > 0 && count('«') > 0, "{screen}");
    assert!(!screen.contains("replay"), "{screen}");

    after(&terminal, &["delete", "catch begin"]);
    terminal.press(&["S-F5", "S-F5", "M-C"]);
    let screen = settled(&terminal);
    assert_shows(&screen, &["replay"]);
    assert_eq!(lanes(&screen), lanes(&begun));
}

#[test]
fn a_software_transaction_has_a_lane_of_its_own_kind() {
    let terminal = open(LARGE, &[], &["synthetic", "--", "1", "1", "1", "--depth=5"]);
    let screen = after(&terminal, &["continue"]);
    assert_shows(&lanes(&screen).concat(), &["═"]);
}

#[test]
fn a_step_marks_the_registers_that_it_changed_in_both_directions() {
    let terminal = duel(LARGE, &[]);
    after(&terminal, &["break think", "continue", "delete"]);
    terminal.press(&["F2"]);
    let start = settled(&terminal);
    assert_shows(code_row(&start, "►"), &["li      a5, 1000"]);

    terminal.press(&["F8"]);
    let screen = after(&terminal, &["print 1"]);
    assert_shows(&screen, &["pc* ", "a5* 3e8"]);
    let stars = screen.lines().flat_map(|row| row.split(['│', '├']).nth(2));
    assert_eq!(String::from_iter(stars).matches('*').count(), 2, "{screen}");

    terminal.press(&["S-F8"]);
    let screen = settled(&terminal);
    assert_eq!(code_row(&screen, "►"), code_row(&start, "►"));
    assert!(
        screen.contains("a5* ") && !screen.contains("a5* 3e8"),
        "{screen}"
    );
    assert_shows(&after(&terminal, &["set $t6 = -26"]), &["t6* -1a"]);
}

#[test]
fn the_source_shows_breakpoints_and_follows_steps_frames_and_threads() {
    let terminal = duel(LARGE, &[]);
    let screen = after(&terminal, &["break duel.c:29 thread 1", "continue"]);
    assert_shows(code_row(&screen, "-= 30"), &["●", "29►"]);
    terminal.press(&["F6"]);
    let screen = settled(&terminal);
    assert_shows(code_row(&screen, "►"), &["30►", "think();"]);
    assert!(code_row(&screen, "-= 30").starts_with('●'), "{screen}");
    assert_shows(code_row(&after(&terminal, &["up"]), "►"), &["pay(0);"]);
    terminal.press(&["F3"]);
    assert!(settled(&terminal).starts_with(" thread 2 on hart"));
}

#[test]
fn the_view_follows_resizes_and_says_when_it_has_no_room() {
    let terminal = duel(SMALL, &[]);
    assert!(!terminal.screen().contains("logptr"));
    terminal.resize(LARGE);
    let is_full = |screen: &str| {
        screen
            .lines()
            .nth(49)
            .is_some_and(|row| row.starts_with(HINTS))
    };
    let screen = terminal.wait_until("hints in the last row", is_full);
    assert_shows(&screen, &["logptr", "_ idle"]);
    assert_eq!(lanes(&screen)[0].chars().count(), 160, "{screen}");

    terminal.resize((50, 10));
    terminal.shows("too small: it is 50x10");
    terminal.resize((1, 1));
    terminal.resize((60, 20));
    assert_eq!(lanes(&settled(&terminal)).len(), 4);
}

#[test]
fn the_lanes_of_many_harts_follow_the_focus_and_scroll() {
    let terminal = duel(SMALL, &["--harts", "32"]);
    let screen = after(&terminal, &["hart 20"]);
    assert_shows(&screen, &["Harts 16-20/32", "►20"]);
    terminal.press(&["M-Up", "M-Up"]);
    assert_shows(&settled(&terminal), &["Harts 14-18/32"]);
}

#[test]
fn a_motion_shows_its_progress_until_ctrl_c_and_the_session_goes_on() {
    let terminal = duel(SMALL, &["--", "class"]);
    terminal.press(&["F5"]);
    terminal.shows("▌ hello, class");
    let first = terminal.shows("Ctrl-C interrupts");
    terminal.wait_until("a later cycle", |screen| {
        screen.lines().next() != first.lines().next()
    });
    terminal.enter("quit");
    terminal.press(&["C-c"]);
    terminal.shows("Interrupted.");
    assert_shows(&after(&terminal, &["print 6 * 7"]), &["42"]);
    terminal.press(&["C-d"]);
    terminal.exits(0);
}

#[test]
fn the_guests_output_is_shown_once_and_printable_and_quit_gives_its_status() {
    let terminal = duel(LARGE, &[]);
    let screen = after(&terminal, &["continue", "goto start", "continue"]);
    assert_eq!(
        screen.matches("▌ \\u{1b}[2Jtotal  200").count(),
        1,
        "{screen}"
    );
    assert_shows(screen.lines().next().unwrap(), &["exited with status 7"]);
    terminal.enter("quit");
    terminal.exits(7);
    assert_eq!(terminal.screen().trim(), "");
}

#[test]
fn a_long_reply_takes_the_screen_from_its_start_until_escape() {
    let terminal = duel(SMALL, &[]);
    let screen = after(&terminal, &["help"]);
    assert_eq!(screen.lines().nth(1), Some("(rvtm) help"), "{screen}");
    assert_shows(&screen, &["PgDn shows"]);
    terminal.press(&["NPage"; 5]);
    assert_shows(&settled(&terminal), &["quit, q"]);
    terminal.press(&["Escape"]);
    terminal.shows("Registers");
    terminal.press(&["PPage"; 6]);
    assert_shows(&settled(&terminal), &["`help` lists the commands."]);
}

#[test]
fn the_prompt_completes_edits_and_recalls_lines_of_earlier_sessions() {
    let state = scratch();
    let env = format!("XDG_STATE_HOME={}", state.path().display());
    let terminal = open(SMALL, &[&env], &["bank"]);
    assert_shows(&after(&terminal, &["prnt"]), &["did you mean `print`"]);
    terminal.press(&["cat", "Tab", "c", "Tab", "Tab"]);
    terminal.shows("commit  conflict\n(rvtm) catch co\n");
    terminal.press(&["C-c", "rint 2", "Home", "p", "End", "Left", "40+"]);
    assert_shows(&after(&terminal, &[""]), &["(rvtm) print 40+2", "42"]);

    let next = open(SMALL, &[&env], &["bank"]);
    next.press(&["Up"]);
    next.shows("(rvtm) print 40+2");
}

#[test]
fn a_script_runs_first_and_leaves_the_view_open() {
    let folder = scratch();
    let script = folder.path().join("commands");
    fs::write(&script, "break transfer\r\ncontinue\r\n").unwrap();
    let terminal = open(SMALL, &[], &["bank", "--script", script.to_str().unwrap()]);
    assert_shows(&settled(&terminal), &["bank.c transfer", "Breakpoint 1"]);
}

#[test]
fn the_bare_machine_shows_harts_and_its_console() {
    let image = bare_guest("cli/echo.S", &[]);
    let folder = scratch();
    let input = folder.path().join("input");
    fs::write(&input, "ping.").unwrap();
    let args = ["--bare", &image, "--stdin", input.to_str().unwrap()];
    let terminal = open(SMALL, &[], &args);
    assert_shows(&settled(&terminal), &[" hart 0 │", "Assembly", "80000000►"]);
    terminal.press(&["F5"]);
    terminal.shows("▌ ping");
}

#[test]
fn no_color_leaves_attributes_and_no_colours() {
    let has_colour = |screen: &str| {
        let sequences = screen.split("\x1b[").skip(1);
        let mut codes = sequences.flat_map(|text| text.split('m').next().unwrap().split(';'));
        codes.any(|code| matches!(code.parse(), Ok(30..=38 | 40..=48 | 90..=107)))
    };
    assert!(has_colour(&open(SMALL, &[], &["bank"]).styled_screen()));
    let screen = open(SMALL, &["NO_COLOR=1"], &["bank"]).styled_screen();
    assert!(!has_colour(&screen), "{screen:?}");
    let current = screen.lines().find(|row| row.contains('►')).unwrap();
    assert!(current.contains("7m"), "not reversed: {current:?}");
}

#[test]
fn signals_restore_the_terminal_at_the_prompt_and_in_a_motion() {
    for (signal, status) in [("TERM", 143), ("HUP", 129), ("INT", 130)] {
        for is_running in [false, true] {
            let terminal = duel(SMALL, &["--", "class"]);
            if is_running {
                terminal.press(&["F5"]);
                terminal.shows("Ctrl-C interrupts");
            }
            terminal.signal(signal);
            terminal.exits(status);
        }
    }
}

#[test]
fn closing_the_terminal_ends_the_session_in_good_order() {
    let terminal = duel(SMALL, &["--stats", "stats.json"]);
    after(&terminal, &["continue"]);
    terminal.hang_up_until("stats.json");
    assert_eq!(
        Stats::read(&terminal.path("stats.json")).count("tm.commits"),
        2
    );
}

#[test]
fn what_cannot_be_shown_is_refused_before_the_screen_is_taken() {
    let args = ["debug", "--tui", "bank"];
    rvtm(args).exits(125).says("--tui needs a terminal");
    let refusals: [(&[&str], &[&str], &str); 3] = [
        (&["TERM=dumb"], &[], "TERM is `dumb`"),
        (&[], &["--log", "debug"], "2>rvtm.log"),
        (&[], &["--script", "missing"], "missing"),
    ];
    for (env, more, reason) in refusals {
        let terminal = Terminal::open(LARGE, env, &[&args, more].concat());
        terminal.exits(125);
        terminal.shows(reason);
    }
}
