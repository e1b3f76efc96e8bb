//! Breakpoints, watchpoints and catchpoints.

use super::transcript::replay;
use super::{tour, tour_program};

#[test]
fn break_takes_a_function_a_line_or_an_address() {
    tour(
        "(rvtm) b give_up
        Breakpoint 1: % in give_up at tour.c:33
        (rvtm) tbreak tour.c:22
        Temporary breakpoint 2: % in square at tour.c:22
        (rvtm) break *add_squares
        Breakpoint 3: % in add_squares at tour.c:26
        (rvtm) c
        Breakpoint 3.
        [thread 1, hart %, cycle %] add_squares at tour.c:26
        =>   26  {
        (rvtm) c
        Temporary breakpoint 2. ...
        (rvtm) c
        Breakpoint 1. ...
        (rvtm) b +1
        Breakpoint 4: % in give_up at tour.c:34
        (rvtm) c
        Breakpoint 4.
        [thread 1, hart %, cycle %, in a transaction] give_up at tour.c:34 ...
        (rvtm) p $tmcount
        $tmcount = 1
        (rvtm) rc 2
        Breakpoint 3. ...
        (rvtm) i b
        Breakpoint 1: % in give_up at tour.c:33; hit 2 times
        Breakpoint 3: % in add_squares at tour.c:26; hit 2 times
        Breakpoint 4: % in give_up at tour.c:34; hit 1 time",
    );
}

#[test]
fn a_breakpoint_can_be_for_one_thread() {
    tour(
        "(rvtm) b deposit thread 3
        Breakpoint 1: % in deposit at tour.c:%, in thread 3
        (rvtm) c
        Breakpoint 1. [thread 3, ...
        (rvtm) p (long)index
        (long)index = 1",
    );
}

#[test]
fn a_breakpoint_in_the_kernel_stops_the_hart() {
    tour(
        "(rvtm) b sys_write
        Breakpoint 1: % in sys_write at transfer.c:%
        (rvtm) c
        Breakpoint 1.
        [hart %, supervisor mode, thread 1, cycle %] sys_write at transfer.c:% => % ...
        (rvtm) thread
        [thread 1, hart %, cycle %, in the kernel] ...
        (rvtm) bt
        ... in main at tour.c:57 ...",
    );
}

#[test]
fn a_condition_holds_in_both_directions_and_leaves_a_step_alone() {
    tour(
        "(rvtm) b square if n == 3
        Breakpoint 1: % in square at tour.c:21, if n == 3
        (rvtm) c
        Breakpoint 1. ...
        (rvtm) p total
        total = 5
        (rvtm) condition 1 n < 3
        Breakpoint 1: % in square at tour.c:21, if n < 3
        (rvtm) rc
        Breakpoint 1. ...
        (rvtm) p n
        n = 2
        (rvtm) until 28
        ...
        (rvtm) next
        [thread 1, hart %, cycle %] add_squares at tour.c:27 ...
        (rvtm) condition 1 m == 4
        ...
        (rvtm) c
        Breakpoint 1.
        Its condition fails here: there is no variable or function `m` ...
        (rvtm) b square if n ==
        error: expected ... at the end of the expression",
    );
}

#[test]
fn points_can_be_disabled_enabled_and_deleted() {
    tour(
        "(rvtm) b square
        ...
        (rvtm) b give_up
        ...
        (rvtm) b deposit
        ...
        (rvtm) disable 1-2
        (rvtm) enable 2
        (rvtm) d 3 9
        error: there is no point 9; `info breakpoints` lists them
        (rvtm) info breakpoints
        Breakpoint 1: % in square at tour.c:21; disabled
        Breakpoint 2: % in give_up at tour.c:33
        Breakpoint 3: % in deposit at tour.c:%
        (rvtm) c
        Breakpoint 2. ...
        (rvtm) delete
        (rvtm) c
        total 30 The guest exited ...",
    );
}

#[test]
fn a_watch_gives_old_and_new_values_and_names_a_rollback() {
    tour(
        "(rvtm) watch total if total > 20 || total < 0
        Watchpoint 1: total, if total > 20 || total < 0
        (rvtm) c
        Watchpoint 1: thread 1 writes total in add_squares at tour.c:28.
        Old value = 14
        New value = 30
        [thread 1, hart %, cycle %] add_squares at tour.c:27 ...
        (rvtm) c
        Watchpoint 1: thread 1 writes total in give_up at tour.c:34.
        Old value = 30
        New value = -1 ...
        (rvtm) c
        Watchpoint 1: the rollback of thread 1 restores total.
        Old value = -1
        New value = 30
        [thread 1, hart %, cycle %, rolling back] give_up ...
        (rvtm) rc
        Watchpoint 1: thread 1 writes total in give_up at tour.c:34. ...
        (rvtm) watch $a0
        error: `$a0` is not in memory; ...",
    );
}

#[test]
fn loads_can_be_watched_and_an_array_names_its_element() {
    tour(
        "(rvtm) until 51
        ...
        (rvtm) rwatch accounts
        Read watchpoint 1: accounts
        (rvtm) c 2
        Read watchpoint 1: thread 3 reads accounts[1].balance in deposit at tour.c:42.
        Value = -200 ...
        (rvtm) awatch accounts[1]
        Access watchpoint 2: accounts[1]
        (rvtm) c
        Access watchpoint 2: thread 3 writes accounts[1].balance in deposit at tour.c:42.
        Old value = -200
        New value = -195 ...",
    );
}

#[test]
fn catch_abort_stops_before_the_rollback() {
    tour(
        "(rvtm) catch abort
        Catchpoint 1: abort
        (rvtm) c
        Catchpoint 1: thread 1 aborts (explicit); nothing is rolled back yet.
        [thread 1, hart %, cycle %, rolling back] give_up at tour.c:35 ...
        (rvtm) p total
        total = -1
        (rvtm) until 52
        ...
        (rvtm) p total
        total = 30",
    );
}

#[test]
fn begins_commits_and_switches_are_caught() {
    tour(
        "(rvtm) catch begin
        ...
        (rvtm) catch commit thread 3
        Catchpoint 2: commit, in thread 3
        (rvtm) catch switch thread 2
        ...
        (rvtm) c
        Catchpoint 1: thread 1 begins a transaction. ... give_up at tour.c:33 ...
        (rvtm) c
        Catchpoint 3: thread 2 is switched onto hart %. ...
        (rvtm) delete 1 3
        (rvtm) c
        Catchpoint 2: thread 3 commits, having read % ...",
    );
}

#[test]
fn a_conflict_is_caught_with_its_variable_and_holder() {
    replay(
        &["guest/examples/counters.c"],
        "(rvtm) catch conflict thread 2
        ...
        (rvtm) c
        Catchpoint 1: thread 2 asks to ... tallies[0].count, and is refused by thread 3. ...",
    );
}

#[test]
fn spills_and_virtualization_are_caught() {
    replay(
        &[
            "--set=log.mode=buffer",
            "--set=log.buffer_entries=1",
            "guest/examples/counters.c",
        ],
        "(rvtm) catch spill
        ...
        (rvtm) c
        Catchpoint 1: thread % has filled its log buffer, which the kernel will spill. ...",
    );
    replay(
        &["--set=tm.levels=1", &tour_program(), "nest"],
        "(rvtm) catch virtualize
        ...
        (rvtm) c
        total 30
        Catchpoint 1: thread 1 begins a virtualized transaction. ...",
    );
}
