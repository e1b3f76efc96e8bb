//! `tx`, `log`, `line`, `waits`, `vit` and `why`, on the scenes of `scenes.c`.

use super::transcript;
use crate::support::{Run, linux_guest};

fn scenes() -> String {
    linux_guest("debugger/scenes.c", &["-g"])
}

/// Replays a session on the scene `name`. `options` are split at spaces.
#[track_caller]
fn scene(name: &str, options: &str, expected: &str) -> Run {
    let program = scenes();
    let args = options.split_whitespace().chain([&program, "--", name]);
    transcript::replay(&Vec::from_iter(args), expected)
}

/// The same, after a stop in `look()`.
#[track_caller]
fn look(name: &str, options: &str, expected: &str) -> Run {
    let start = "(rvtm) break look\n...\n(rvtm) continue\n...\n";
    scene(name, options, &format!("{start}{expected}"))
}

/// Asserts what `why` says at the `nth` abort.
#[track_caller]
fn why(name: &str, options: &str, nth: u8, expected: &str) {
    let start = format!("(rvtm) catch abort\n...\n(rvtm) continue {nth}\n...\n");
    scene(name, options, &format!("{start}(rvtm) why\n{expected}"));
}

#[test]
fn sets_leave_out_what_was_released_aborted_committed_open_or_escaped() {
    let expected = "
        (rvtm) tx
        Thread 1 on hart 0: in hardware, depth 2, running
          began     % cycles ago, at scenes.c:% in sets ...
          read      ... pairs[0].left, pairs[1].right and block
          written   3 lines: mixed.small, mixed.real, pairs[0].left and 8 bytes at % (heap)
          now at    scenes.c:% in look
        (rvtm) line &pairs[0]
        Line %, at % in RAM
          holds     pairs[0]
          directory owned by hart 0
          hart  thread  L1  L2  bits  note
          0     1       M   M   RW    at level 1
        (rvtm) why
        Thread 1 aborted level 2 at cycle %: explicit ... tm_abort(1);";
    look("sets", "", expected);
}

#[test]
fn the_log_has_typed_values_compensations_frames_and_buffered_records() {
    let expected = "
        (rvtm) log
        Thread 1's log has 7 records, 1 of them still in the buffer, oldest first:
          at      level  record          old  new
          %       1      pairs[0].left   10   50
          %       1      mixed.small     -1   2
          %       1      mixed.real      0.5  1.5
          %       1      % (heap)        7    8
          %       1      compensate: put_back(pairs+0x100)
          %       2      frame of level 2: scenes.c:% in sets
          buffer  2      pairs[0].left   50   99";
    look("sets", "--set log.mode=buffer", expected);
}

#[test]
fn large_sets_are_cut_short_and_old_ones_are_given_by_lines() {
    let expected = "
        (rvtm) tx
        ... read 512 lines: table written 100 lines: table[0], table[16], ... and 88 more now ...
        (rvtm) continue
        ...
        (rvtm) tx
        ... written 100 lines: table[0..7], table[16..23], ... too far back to replay) ...";
    look("large", "", expected);
}

#[test]
fn waits_and_why_give_both_sides_of_a_cycle() {
    let expected = "
        (rvtm) waits
        Thread 1: stalled to write pairs[1].left, refused by thread 2
          at        scenes.c:% in older, for % cycles
        (rvtm) catch abort
        ...
        (rvtm) continue
        ...
        (rvtm) why
        Thread 2 aborted at cycle %, after % cycles: conflict
          thread 2  tried to write pairs[0].left, at scenes.c:% in younger
                      *target = 2;
          thread 1  had read pairs[0].left, at scenes.c:% in older
                      (void)pairs[0].left;
          sharing   true: both use pairs[0].left
          because   to wait would be a deadlock, since thread 2 had refused the older thread 1:
          thread 1  tried to write pairs[1].left, at scenes.c:% in older
                      pairs[1].left = 1;
          thread 2  had read pairs[1].left, at scenes.c:% in younger
                      (void)pairs[1].left;";
    look("true", "", expected);
}

#[test]
fn why_tells_false_sharing_aliases_overflows_and_predictions_apart() {
    let aliasing = "--design logtm-se --set signature.kind=bit-select --set signature.bits=64";
    let tiny = "--set l1.size=1K --set l2.size=4K";
    for (name, options, verdict) in [
        ("false", "", "false: they use different bytes"),
        ("alias", aliasing, "none: the line is an alias"),
        ("overflow", tiny, "none: a transaction that has overflowed"),
        ("reads", "--set tm.predictor=always", "only predicted:"),
    ] {
        why(name, options, 1, &format!("... sharing {verdict} ..."));
    }
}

#[test]
fn a_virtualized_thread_shows_its_own_pages_and_values() {
    let expected = "
        (rvtm) tx
        Thread 1 on hart 0: virtualized, depth 5, running ... written 2 pages: mixed.small; ...
        (rvtm) vit
        Thread 1: depth 5, ...
          page % (pairs[0..63]): read at level 5
          page % (mixed): written at level 5
            changed mixed.small from -1 to 9
        (rvtm) print mixed
        mixed = {small = 9, real = 0.5}
        (rvtm) why
        Thread 1 aborted at cycle %, after % cycles: nesting ...";
    look("xtm", "", expected);
}

#[test]
fn why_names_the_store_that_failed_a_validation() {
    for (name, written, verdict) in [
        ("xtm-true", "pairs[0].left", "true: both use pairs[0].left"),
        ("xtm-false", "pairs[9].right", "false: they use different"),
    ] {
        let expected = format!(
            "Thread 1 aborted at cycle %, after % cycles: validation
               thread 1  had read pairs[0].left, at scenes.c:% in in_xtm ...
               thread 2  then wrote {written}, at scenes.c:% in intruder ...
               sharing   {verdict} ..."
        );
        why(name, "", 2, &expected);
    }
}

#[test]
fn waits_finds_a_cycle_of_mutexes() {
    let expected = "
        (rvtm) continue
        rvtm: deadlock ...
        (rvtm) waits
        Thread 1: waiting for the mutex fork_b, held by thread 2 ...
        Thread 2: waiting for the mutex fork_a, held by thread 1 ...
        A cycle: thread 1 -> thread 2 -> thread 1. ...";
    scene("mutexes", "", expected).exits(123);
}

#[test]
fn a_suspended_transaction_keeps_its_sets_and_its_log() {
    let expected = "
        (rvtm) catch conflict
        ...
        (rvtm) continue
        ... asks to write pairs[0].right, and is refused by a summary signature. ...
        (rvtm) tx
        Thread 1: suspended, depth 1, ... written 1 line: pairs[0].left ...
        (rvtm) thread 1
        ...
        (rvtm) log
        ... pairs[0].left 10 11";
    scene("suspended", "--harts 1 --design logtm-se", expected);
}

#[test]
fn an_unrestricted_transaction_shows_whom_it_stops() {
    let expected = "
        (rvtm) tx
        Thread 1 on hart 0: unrestricted, depth 1, ... written 1 line: pairs[1].left ...
        (rvtm) waits
        Thread 2: stopped by stsw, which is held by thread 1 ...
        (rvtm) why
        Thread 1 aborted at cycle %, after % cycles: syscall ...";
    look("unrestricted", "", expected);
}

#[test]
fn a_swapped_page_can_be_read_and_changed_where_it_is() {
    let expected = "
        (rvtm) line table
        Line %, whose page is not in RAM ...
        (rvtm) print table[0]
        table[0] = 41
        (rvtm) set table[0] = 50
        ...
        (rvtm) line table
        Line %, whose page is not in RAM ...
        (rvtm) continue
        The guest exited with status 49 ...";
    look("swapped", "--mode fast --set memory.size=8M", expected);
}

#[test]
fn a_thread_shows_its_own_registers_at_every_step_of_the_kernel() {
    const STEPS: usize = 2000;
    let own = "$ra == 0x1001 && $sp == 0x1002 && $t0 == 0x1005 && $s0 == 0x1008 && $t5 == 0x101e";
    let round = format!("hart 0\nstepi\nthread 1\nprint {own}\n");
    let starts = [
        "*ready thread 1",
        "*ready thread 2",
        "*tm_abort_entry thread 1",
    ];
    let leg = |start| {
        format!(
            "goto start\ntbreak {start}\ncontinue\n{}",
            round.repeat(STEPS)
        )
    };
    let script = starts.map(leg).concat().replace('\n', "\n(rvtm) ");
    let options = "--harts=1 --design=logtm-se --set=log.mode=buffer --set=log.buffer_entries=2";
    let program = scenes();
    let args = options.split(' ').chain([&program, "--", "traps"]);
    let run = transcript::run(&Vec::from_iter(args), &format!("(rvtm) {script}"));

    for place in ["tm_abort_entry", "trap_entry", "suspended transaction"] {
        assert!(run.stdout.contains(place), "never in {place}");
    }
    assert_eq!(run.stdout.matches("0x101e = 1\n").count(), 3 * STEPS);
}
