/* Blocks that spin, and blocks that only seem to. */
#include <sched.h>

#include "progress.h"

#define LONG_WHILE 12000000

static pthread_spinlock_t gate OWN_PAGE;
static line is_held OWN_PAGE, is_spinning OWN_PAGE, count OWN_PAGE;
static void (*block_)(void);

static void hold_or_enter(long index)
{
    if (index == 0) {
        pthread_spin_lock(&gate);
        is_held.value = 1;
        await(&is_spinning);
        spin(1500000);
        is_held.value = 0;
        pthread_spin_unlock(&gate);
    } else {
        await(&is_held);
        is_spinning.value = 1;
        block_();
    }
}

static void beside_a_holder(void (*block)(void))
{
    block_ = block;
    pthread_spin_init(&gate, PTHREAD_PROCESS_PRIVATE);
    in_parallel(2, hold_or_enter);
    CHECK(count.value == 1);
}

/* A parameter of 1 sends it to XTM, and 2 makes it unrestricted. */
static void pass_the_gate(void)
{
    TM_ATOMIC {
        if (parameter == 1)
            virtualize();
        if (parameter == 2)
            getppid();
        pthread_spin_lock(&gate);
        count.value++;
        pthread_spin_unlock(&gate);
    }
}

static void spin_lock(void)
{
    beside_a_holder(pass_the_gate);
}

static void poll_with_calls(void)
{
    TM_ATOMIC {
        while (is_held.value)
            parameter ? usleep(10) : sched_yield();
    }
}

static void polling(void)
{
    beside_a_holder(poll_with_calls);
}

/* Each of these leaves its register zero at most instructions, so samples often agree. */
static void count_in_memory(void)
{
    count.value = LONG_WHILE / 10;
    __asm__ volatile("1: ld t0, %0\n addi t0, t0, -1\n sd t0, %0\n beqz t0, 2f\n"
                     "li t0, 0\n nop\n nop\n nop\n nop\n j 1b\n 2:"
                     : "+m"(count.value)
                     :
                     : "t0");
}

static void watch_the_clock(void)
{
    __asm__ volatile("1: rdcycle t0\n sltu t0, t0, %0\n nop\n nop\n bnez t0, 1b"
                     :
                     : "r"(cycle() + LONG_WHILE)
                     : "t0");
}

static void compute(long index __attribute__((unused)))
{
    TM_ATOMIC {
        if (parameter)
            getppid();
        count_in_memory();
        watch_the_clock();
    }
}

static void computing(void)
{
    in_parallel(1, compute);
}

SCENARIOS(SCENARIO(spin_lock), SCENARIO(polling), SCENARIO(computing))
