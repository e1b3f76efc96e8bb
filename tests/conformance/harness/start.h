/* Shared variables, and what runs before main. */
#ifndef HARNESS_START_H
#define HARNESS_START_H

#include "linux.h"
#include "report.h"

/* Declares variables that each have a page of their own, since XTM finds conflicts by page. */
#define SHARED(type) static __typeof__(type) volatile __attribute__((aligned(PAGE), section("shared")))

enum run_kind { SHALLOW, DEEP, CONTROL };

/* What the harness reads inside transactions. It is constant while the threads run. */
struct plan {
    /* Every SHARED variable begins in the same cache set. This leaves that set's ways to the test. */
    char unused[PAGE / 2];
    enum run_kind kind;
    long start;
    long count;
    void (*body)(long);
    void (*const *parts)(void);
};

SHARED(struct plan) plan_;

int main(void);

static inline int is_same_text_(const char *one, const char *other)
{
    while (*one != 0 && *one == *other)
        one++, other++;
    return *one == *other;
}

static __attribute__((used)) void start_(long argc, char **argv)
{
    extern volatile char __executable_start[], etext[], __start_shared[], __stop_shared[];

    /* Page faults would upset the schedule. */
    for (volatile char *page = __executable_start; page < etext; page += PAGE)
        (void)*page;
    for (volatile char *page = __start_shared; page < __stop_shared; page += PAGE)
        *page = *page;

    if (argc > 1) {
        plan_.kind = is_same_text_(argv[1], "deep") ? DEEP : CONTROL;
        if (plan_.kind == CONTROL && !is_same_text_(argv[1], "control"))
            exit_with(2);
    }
    exit_with(main());
}

/* tm_malloc tells threads apart by tp. */
__asm__(".pushsection .text\n"
        ".globl _start\n"
        "_start: mv tp, sp\n"
        "        ld a0, 0(sp)\n"
        "        addi a1, sp, 8\n"
        "        j start_\n"
        ".popsection");

#endif
