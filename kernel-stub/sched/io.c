/* The periodic I/O interrupt, whose device is src/board/ticker.rs. It stands for any device: its
 * handler does nothing, for io.cost cycles, on a hart that has no hardware transaction.
 *
 * The PLIC sends it to hart 0, which only makes it pending. The first hart to find it so outside a
 * transaction handles it. One that finds it inside makes an offer, and passes the word on. */
#include "memory/memory.h"
#include "sched/sched.h"

#define TICKER_SOURCE 12
enum { TICKER_PERIOD = 0, TICKER_RAISED = 8, TICKER_DONE = 16 };

/* The registers for that source, and for hart 0 in supervisor mode. */
enum { PLIC_PRIORITY = 4 * TICKER_SOURCE, PLIC_ENABLE = 0x2080, PLIC_CLAIM = 0x201004 };

/* The device raises nothing while one is pending or held. */
enum state { QUIET, PENDING, HELD };

static struct {
    atomic_uint state;

    struct lock lock OWN_LINE;
    word raised;
    hart_set asked, offered;
    struct hart *youngest;
    word youngest_stamp;
} io OWN_LINE;

static volatile word *ticker(word offset)
{
    return direct(TICKER_BASE + offset);
}

static volatile uint32_t *plic(word offset)
{
    return direct(PLIC_BASE + offset);
}

void io_init(void)
{
    if (machine.io_period == 0)
        return;
    *plic(PLIC_PRIORITY) = 1;
    *plic(PLIC_ENABLE) = 1 << TICKER_SOURCE;
    *ticker(TICKER_PERIOD) = machine.io_period;
    csr_set(sie, INTERRUPT_EXTERNAL);
}

static bool is_pending(void)
{
    if (csr_read(sip) & INTERRUPT_EXTERNAL && *plic(PLIC_CLAIM) == TICKER_SOURCE) {
        *plic(PLIC_CLAIM) = TICKER_SOURCE;
        acquire(&io.lock);
        io.raised = *ticker(TICKER_RAISED);
        io.asked = io.offered = 0;
        io.youngest = NULL;
        io.state = PENDING;
        release(&io.lock);
    }
    /* Under the other policy no hart chooses: the one that was interrupted is it. */
    return io.state == PENDING && (this_hart->id == 0 || !swaps_on_interrupts());
}

static bool take(enum state state)
{
    unsigned expected = state;
    return io.state == state && atomic_compare_exchange_strong(&io.state, &expected, QUIET);
}

static void handle(void)
{
    word start = now(), end = time_after(start, xtm_query(XTM_QUERY_IO_COST));
    xtm_mark(XTM_MARK_COUNT, XTM_COUNT_IO_INTERRUPTS, 1);
    xtm_mark(XTM_MARK_COUNT, XTM_COUNT_IO_WAIT, start - min(io.raised, start));
    while (now() < end)
        shootdown_answer();
}

static void ask_for_more(void)
{
    *ticker(TICKER_DONE) = 1;
}

/* For a hart that has no thread. If no other has one, the next interrupt is held until one does, so
 * that a sleeping machine stays asleep. */
void io_attend_idle(void)
{
    if (!is_pending() || !take(PENDING))
        return;
    handle();
    io.state = HELD;
    if ((idle_harts() | hart_bit(this_hart)) != all_harts() && take(HELD))
        ask_for_more();
}

/* The caller holds the lock. An idle hart is enough; otherwise any may be outside a transaction. */
static void offer(void)
{
    word stamp = tm_cannot_abort() ? 0 : csr_read(XTM_CSR_STMSTAMP);
    if (!io.youngest || stamp > io.youngest_stamp) {
        io.youngest = this_hart;
        io.youngest_stamp = stamp;
    }
    io.offered |= hart_bit(this_hart);
    io.asked |= hart_bit(this_hart);

    struct hart *idle = hart_in(idle_harts() & ~io.asked, 0);
    hart_set to_ask = idle ? hart_bit(idle) : all_harts() & ~io.asked;
    io.asked |= to_ask;
    FOR_EACH_HART (hart, to_ask)
        hart_interrupt(hart);
    if (io.offered == all_harts() && io.youngest != this_hart)
        hart_interrupt(io.youngest);
}

/* When this hart's transaction must make way, as far as is known now. */
static word end_of_patience(void)
{
    if (swaps_on_interrupts())
        return 0;
    acquire(&io.lock);
    if (io.state == PENDING && !(io.offered & hart_bit(this_hart)))
        offer();
    bool is_chosen = io.state == PENDING && io.offered == all_harts() && io.youngest == this_hart;
    word end = is_chosen ? time_after(io.raised, xtm_query(XTM_QUERY_IO_PATIENCE)) : NEVER;
    release(&io.lock);
    return end;
}

/* For a hart on its way back to a thread. Returns when to come back. */
word io_attend(struct thread *thread)
{
    if (take(HELD))
        ask_for_more();
    if (!is_pending())
        return NEVER;

    bool suspends = tm_in_hardware();
    if (suspends) {
        csr_set(XTM_CSR_STMSTATUS, XTM_STMSTATUS_NOTIFY);
        word end = end_of_patience();
        if (now() < end)
            return end;
        tm_take_hart(thread);
        tm_log_spill();
    }
    if (!take(PENDING))
        return NEVER;

    word grace_end = this_hart->grace_end;
    if (suspends)
        tm_switch_out(thread);
    handle();
    if (suspends)
        tm_switch_in(thread);
    this_hart->grace_end = grace_end;
    ask_for_more();
    return NEVER;
}
