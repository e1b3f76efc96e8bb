/* Boot. Hart 0 starts the program; each other hart gets here when it is first given a thread.
 *
 * RAM starts as zeros, and zeros are a valid state for all that is shared, so boot takes the same
 * time whatever the numbers of harts and pages. */
#include "files/files.h"
#include "memory/memory.h"
#include "sched/sched.h"
#include "tm/tm.h"

struct machine machine OWN_LINE;

extern char kernel_end[];

static noreturn void start_program(word device_tree)
{
    machine = (struct machine){
        .harts = xtm_query(XTM_QUERY_HARTS),
        .memory_size = xtm_query(XTM_QUERY_MEMORY_SIZE),
        .timeslice = xtm_query(XTM_QUERY_TIMESLICE),
        .grace = xtm_query(XTM_QUERY_GRACE),
        .max_aborts = xtm_query(XTM_QUERY_MAX_ABORTS),
        .io_period = xtm_query(XTM_QUERY_IO_PERIOD),
    };
    frames_init(physical(kernel_end) + machine.harts * HART_STACK_SIZE, device_tree);
    idle_init();
    tm_rollback_init();
    descriptors_init();
    signals_init();

    struct thread *first = thread_create();
    this_hart->current = first;
    exec(first);
    io_init();
    sched_run(first);
}

noreturn void start_hart(word id, word device_tree, word stack_top)
{
    this_hart = &harts[id];
    this_hart->id = id;
    this_hart->stack_top = stack_top;
    if (id == 0)
        start_program(device_tree);
    idle_leave();
    sched_next();
}
