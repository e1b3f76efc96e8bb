//! The commands that move, and those that change the run.

use super::transcript::replay;
use super::{tour, tour_program, traps};

#[test]
fn step_enters_calls_next_passes_them_and_finish_leaves_them() {
    tour(
        "(rvtm) start
        [thread 1, hart %, cycle %] main at tour.c:50
        =>   50      add_squares(4);
        (rvtm) s
        ... add_squares at tour.c:27 ...
        (rvtm) n
        ... add_squares at tour.c:28 ...
        (rvtm) step
        ... square at tour.c:21 ...
        (rvtm) fin
        ... add_squares at tour.c:28 ...
        (rvtm) next 4
        ... add_squares at tour.c:28 ...
        (rvtm) p total
        total = 5",
    );
}

#[test]
fn reverse_steps_undo_lines_and_instructions() {
    tour(
        "(rvtm) until 22
        ... square at tour.c:22 ...
        (rvtm) rs
        ... square at tour.c:21 ...
        (rvtm) until 51
        ... main at tour.c:51 ...
        (rvtm) reverse-step 2
        ... add_squares at tour.c:27 ...
        (rvtm) rs
        ... add_squares at tour.c:28 ...
        (rvtm) p total
        total = 14
        (rvtm) starti
        ... => % <_start>: jal ...
        (rvtm) stepi 5
        ...
        (rvtm) rsi 5
        ... => % <_start>: jal ...
        (rvtm) ni
        ... => % <_start+0x4>: ...",
    );
}

#[test]
fn a_step_in_user_code_passes_over_the_kernel_and_a_harts_step_enters_it() {
    tour(
        "(rvtm) catch syscall write
        Catchpoint 1: syscall write
        (rvtm) c
        Catchpoint 1: thread 1 calls write(0x1, %, 0x8, ...).
        [thread 1, hart %, cycle %, in the kernel] ... ecall
        (rvtm) delete
        (rvtm) si
        total 30
        [thread 1, hart %, cycle %] ...
        (rvtm) p $a0
        $a0 = 8
        (rvtm) rsi
        [thread 1, hart %, cycle %] ... ecall
        (rvtm) hart
        [hart %, user mode, thread 1, cycle %] ... ecall
        (rvtm) si
        [hart %, supervisor mode, thread 1, cycle %] ...
        (rvtm) p $pc == $stvec
        $pc == $stvec = 1",
    );
}

#[test]
fn on_the_bare_machine_a_step_stops_at_the_target_of_a_trap_sret_or_mret() {
    traps(
        "(rvtm) until *leave_machine
        [hart 0, machine mode, cycle %] ... mret
        (rvtm) si
        [hart 0, supervisor mode, cycle %] ... <supervisor>: sret
        (rvtm) si
        [hart 0, user mode, cycle %] ... <user>: ecall
        (rvtm) si
        [hart 0, supervisor mode, cycle %] ... <supervisor_trap>: unimp
        (rvtm) si
        [hart 0, machine mode, cycle %] ... <machine_trap>: ...
        (rvtm) regs mcause scause
        mcause 0x2 2
        scause 0x8 8
        (rvtm) rsi 2
        [hart 0, user mode, cycle %] ... <user>: ecall
        (rvtm) step
        [hart 0, supervisor mode, cycle %] supervisor_trap at traps.S:42 ...
        (rvtm) c
        The guest exited with status 3 at cycle %.",
    )
    .exits(3);
}

#[test]
fn goto_reaches_a_cycle_and_both_ends_of_the_history() {
    traps(
        "(rvtm) set $t2 = 0
        ...
        (rvtm) si 3
        ...
        (rvtm) goto start
        [hart 0, machine mode, cycle 0] _start at traps.S:11 ...
        (rvtm) rsi
        This is the start of the history. ...
        (rvtm) goto end
        ... _start at traps.S:14 ...",
    );
    replay(
        &["--harts", "1", "--mode", "fast", &tour_program(), "spin"],
        "(rvtm) goto 3,000,000
        total 30
        [thread 1, hart 0, cycle 3,000,000] main at tour.c:62 ...
        (rvtm) goto 2500000
        [thread 1, hart 0, cycle 2,500,000] main at tour.c:62 ...",
    );
}

#[test]
fn running_again_repeats_no_output() {
    tour(
        "(rvtm) run
        total 30
        The guest exited with status 0 at cycle %.
        (rvtm) step
        The guest exited with status 0 at cycle %.
        (rvtm) r
        Starting over. What the guest has printed is not printed again.
        The guest exited with status 0 at cycle %.",
    );
}

#[test]
fn after_a_fault_one_can_look_and_go_back() {
    const SIGSEGV: i32 = 128 + 11;
    replay(
        &[&tour_program(), "crash"],
        "(rvtm) c
        total 30
        rvtm: thread 1 died of SIGSEGV: ... address 0x8
        You can still look around, and go back.
        (rvtm) bt 1
        #0 % in main at tour.c:59
        (rvtm) watch total
        Watchpoint 1: total
        (rvtm) rc
        Watchpoint 1: the rollback of thread 1 restores total. ...
        (rvtm) c
        rvtm: thread 1 died of SIGSEGV: ...",
    )
    .exits(SIGSEGV);
}

#[test]
fn set_changes_the_run_and_drops_its_recorded_future() {
    tour(
        "(rvtm) until 56
        ...
        (rvtm) set var status = 2
        status = 2 (was 0)
        There was no recorded future to drop.
        (rvtm) rs
        ...
        (rvtm) set total += 12
        total = 42 (was 30)
        The recorded future is dropped: the run goes on anew from here.
        (rvtm) until 57
        ...
        (rvtm) p status
        status = 0
        (rvtm) set $t6 = -1
        $t6 = -1 (was %) ...
        (rvtm) set {int}&status = 3 + 4
        {int}&status = 7 (was 0) ...
        (rvtm) print ratio = 3
        ratio = 3 (was 0.5) ...
        (rvtm) set 1 = 2
        error: `1` cannot be changed; ...
        (rvtm) c
        total 42
        The guest exited with status 7 at cycle %.",
    )
    .exits(7);
}

#[test]
fn abort_rolls_the_transaction_back_and_it_then_commits_once() {
    tour(
        "(rvtm) abort
        error: there is no transaction to abort
        (rvtm) watch accounts[0].balance
        ...
        (rvtm) c
        ... Old value = 100 New value = 105 ...
        (rvtm) abort
        The transaction will abort at its next move.
        There was no recorded future to drop.
        (rvtm) c
        ... Old value = 105 New value = 100 ...
        (rvtm) c
        ... Old value = 100 New value = 105 ...
        (rvtm) c
        total 30
        The guest exited with status 0 at cycle %.",
    );
}
