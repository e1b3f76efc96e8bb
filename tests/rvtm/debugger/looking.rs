//! The commands that only look, and what a mistake is answered with.

use super::{tour, traps};

#[test]
fn print_goes_by_types_and_formats() {
    tour(
        "(rvtm) p accounts[1]
        accounts[1] = {id = 2, balance = -200}
        (rvtm) p/x accounts[2].balance
        accounts[2].balance = 0x12c
        (rvtm) print ratio * 3  # a comment
        ratio * 3 = 1.5
        (rvtm) p/z 1
        error: `z` is no format; ...",
    );
}

#[test]
fn x_shows_numbers_strings_and_instructions_and_goes_on_from_the_last() {
    tour(
        r#"(rvtm) x/4gx accounts
        % <accounts>:  0x0000000000000001  0x0000000000000064
        % <accounts+0x10>:  0x0000000000000002  0xffffffffffffff38
        (rvtm) x/2d
        % <accounts+0x20>:  3  300
        (rvtm) x/hu &accounts[1].balance
        % <accounts+0x18>:  65336
        (rvtm) x/f &ratio
        % <ratio>:  0.5
        (rvtm) x/s greeting
        % <greeting>:  "hi\tthere\x1b[2J"
        (rvtm) x/2c greeting
        % <greeting>:  104 'h'  105 'i'
        (rvtm) x/i $pc
        => % <_start>:  jal ... <load_gp>
        (rvtm) x/x 0
        error: cannot access memory at 0x0: nothing is mapped there
        (rvtm) x/99999999999x $sp
        error: 99,999,999,999 items are too many at once; ask for at most 10,000"#,
    );
}

#[test]
fn disassemble_shows_a_function_or_a_range() {
    traps(
        "(rvtm) disas user
           % <user>:  ecall
        (rvtm) disassemble/s user,+8
             30      ecall
           % <user>:  ecall
             33      sret
           % <supervisor>:  sret
        (rvtm) disas
        => 0x80000000 <_start>:  li t0, -1 ... csrw mstatus, t0
        (rvtm) disas 0,-1
        error: % bytes are too many at once; ask for at most 65,536",
    );
}

#[test]
fn regs_shows_all_or_those_named() {
    traps(
        "(rvtm) si
        ...
        (rvtm) regs
        pc 0x80000004 ... t0 0xffffffffffffffff ... tmcount 0x0 ...
        (rvtm) info registers $t0 pc
        t0  0xffffffffffffffff  -1
        pc  0x80000004  0x80000004 <_start+0x4>
        (rvtm) regs csr
        ... mhartid 0x0 ...
        (rvtm) regs float
        ft0 0x0 0.0 ... fcsr 0x0 0
        (rvtm) regs mstatsu
        error: no register is called `mstatsu`; did you mean `mstatus`? ...",
    );
}

#[test]
fn list_goes_on_and_back_and_marks_the_present_line() {
    tour(
        "(rvtm) until 22
        ...
        (rvtm) l
        17  volatile int spinning; ... => 22 return product; ... 26 {
        (rvtm) l
        27 ... 36 }
        (rvtm) l -
        17 ... 26 {
        (rvtm) list tour.c:1,2
        1  /* Something ... 2  #include <pthread.h>
        (rvtm) list 64,99999999999999
        64      return status;
        65  }
        (rvtm) l
        error: tour.c has only 65 lines; give a line number to `list`
        (rvtm) list deposit
        ... static void *deposit(void *index) ...",
    );
}

#[test]
fn the_stack_is_shown_and_its_frames_can_be_looked_at() {
    tour(
        "(rvtm) b 22
        ...
        (rvtm) c 3
        ...
        (rvtm) bt 3
        #0  % in square at tour.c:22
        #1  % in add_squares at tour.c:28
        #2  % in main at tour.c:50
        (rvtm) info locals
        product = 9
        (rvtm) up
        #1  % in add_squares at tour.c:28
        =>   28          total += square(i);
        (rvtm) info args
        count = 4
        (rvtm) p i
        i = 3
        (rvtm) frame 99
        error: there is no frame 99; `backtrace` lists them
        (rvtm) down
        ... square at tour.c:22 ...",
    );
}

#[test]
fn threads_and_harts_are_listed_and_chosen() {
    super::transcript::replay(
        &["--harts=1", &super::tour_program()],
        "(rvtm) b 42
        ...
        (rvtm) c
        ...
        (rvtm) threads
          thread 1: waiting on % ...
        * thread 2: hart 0, running, in a transaction
              % in deposit at tour.c:42
        (rvtm) info harts
          hart 0: user mode, thread 2, running, in a transaction
              % in deposit at tour.c:42
        (rvtm) thread 1
        [thread 1, cycle %, waiting] ...
        (rvtm) bt
        ... in main at tour.c:54 ...
        (rvtm) thread apply all p $tmcount
        [thread 1] $tmcount = 0
        [thread 2] $tmcount = 1
        (rvtm) thread apply all step
        error: `thread apply all` runs only what looks at a thread: ...
        (rvtm) hart
        error: the thread is on no hart; give the number of one
        (rvtm) t 9
        error: there is no thread 9 at this moment; `threads` lists them
        (rvtm) hart 256
        error: there is no hart 256 at this moment; `harts` lists them",
    );
}

#[test]
fn a_mistake_gets_a_suggestion_and_the_session_goes_on() {
    tour(
        "(rvtm) contineu
        error: no command is called `contineu`; did you mean `continue`? `help` lists them
        (rvtm) b sqare
        error: ... did you mean `square`? ...
        (rvtm) p totl
        error: ... did you mean `total`? ...
        (rvtm) catch abrot
        error: no event is called `abrot`; did you mean `abort`? choose begin, ...
        (rvtm) catch syscall wrte
        error: no system call is called `wrte`; did you mean `write`? ...
        (rvtm) goto
        error: usage: goto CYCLE|start|end
        (rvtm) finish now
        error: usage: finish
        (rvtm) si -1
        error: `-1` is not a whole number; ...
        (rvtm) help rc
        reverse-continue [N]
          Go back to the last stop before now.
          Also rc.
        (rvtm) quit",
    )
    .exits(0);
}

#[test]
fn the_views_of_transactions_show_the_one_that_is_open() {
    tour(
        "(rvtm) until 35
        ...
        (rvtm) tx
        Thread 1 on hart %: in hardware, depth 1, ... total; ...
        (rvtm) log
        Thread 1's log ... % total 30 -1 ...
        (rvtm) line total
        Line %, ... % 1 M M W
        (rvtm) waits
        No thread waits for another.
        (rvtm) vit
        No transaction is virtualized.
        (rvtm) until 52
        ...
        (rvtm) why
        Thread 1 aborted ... explicit ... tour.c:35 ...",
    );
}
