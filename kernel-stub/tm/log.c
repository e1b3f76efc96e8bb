/* Each thread's undo log: lazy user memory, above all that the program can map or unmap.
 *
 * The program may point the log registers at a buffer of its own. When that fills, the records move
 * to the thread's log, and the buffer stays the program's. */
#include "memory/memory.h"
#include "sched/sched.h"
#include "syscall.h"
#include "tm/records.h"

/* What copy_records() holds at a time. */
#define CHUNK 128

/* Maps a log or a stack, with `guard` bytes below it that cannot be touched. */
uaddr tm_map_for_thread(word size, word guard)
{
    space_lock();
    uaddr start = area_find_gap(guard + size, LOGS_START, LOGS_END);
    if (!start)
        fatal(SIGKILL, NO_ADDRESS,
              "the threads' undo logs and handler stacks have filled their %lu GiB of addresses",
              (LOGS_END - LOGS_START) / GIB);
    if (guard)
        area_add(start, start + guard, 0, NULL, 0);
    area_add(start + guard, start + guard + size, PROT_READ | PROT_WRITE, NULL, 0);
    space_unlock();
    return start + guard;
}

static struct tm_log map_log(word size)
{
    return (struct tm_log){tm_map_for_thread(size, 0), size};
}

static void unmap_log(struct tm_log log)
{
    space_lock();
    space_unmap(log.start, log.start + log.size);
    space_unlock();
}

/* A reused struct thread may bring a log with it. */
void tm_log_create(struct thread *thread)
{
    struct tm_thread *tm = &thread->tm;
    if (!tm->log.start)
        tm->log = map_log(FIRST_LOG_SIZE);
    tm->logbase = tm->logptr = tm->log.start;
    tm->logbound = tm->log.start + tm->log.size;
}

/* A log that has used a page at most is left for the next thread. Freeing that page would interrupt
 * every running hart at every exit. */
void tm_log_free(struct thread *thread)
{
    tm_upcalls_free(thread);
    struct tm_log *log = &thread->tm.log;
    uaddr second_page = log->start + PAGE_SIZE;
    if (log->size > FIRST_LOG_SIZE || pte_next(&second_page, log->start + log->size, PTE_USED)) {
        unmap_log(*log);
        *log = (struct tm_log){0};
    }
}

static void point_at(uaddr base, word size)
{
    csr_write(XTM_CSR_LOGBASE, base);
    csr_write(XTM_CSR_LOGBOUND, base + size);
}

/* Each side is this hart's log while it is touched, and so cannot conflict. */
static void copy_records(uaddr from, uaddr to, word size)
{
    word buffer[CHUNK / sizeof(word)];
    for (word done = 0; done < size; done += CHUNK) {
        size_t chunk = min(CHUNK, size - done);
        point_at(from, size);
        if (copy_from_user(buffer, from + done, chunk) < 0)
            log_registers_damaged();
        point_at(to, size);
        copy_to_user(to + done, buffer, chunk);
    }
}

/* Moves the running thread's records to a log twice as large. */
void tm_log_grow(void)
{
    struct tm_log *log = &this_hart->current->tm.log, old = *log;
    uaddr base = csr_read(XTM_CSR_LOGBASE), next = csr_read(XTM_CSR_LOGPTR);
    uaddr bound = csr_read(XTM_CSR_LOGBOUND);
    log_check_registers();
    word size = bound > base ? 2 * (bound - base) : FIRST_LOG_SIZE, used = next - base;
    if (size > MAX_LOG_SIZE)
        fatal(SIGKILL, NO_ADDRESS,
              "a transaction's undo log has reached its limit of %lu GiB; split the transaction",
              MAX_LOG_SIZE / GIB);

    if (size > old.size)
        *log = map_log(page_up(size));
    if (base != old.start || used > old.size) {
        copy_records(base, log->start, used);
    } else if (log->start != old.start) {
        space_lock();
        space_move(old.start, log->start, old.size);
        space_unlock();
    }
    if (log->start != old.start)
        unmap_log(old);
    point_at(log->start, size);
    csr_write(XTM_CSR_LOGPTR, log->start + used);
}

/* Software that logs sees the bound for itself, where the hardware would trap. */
long sys_grow_log(const word arg[] __attribute__((unused)))
{
    if (!tm_in_hardware() || xtm_query(XTM_QUERY_LOG_MODE) != XTM_LOG_MODE_SOFTWARE)
        return -EINVAL;
    tm_log_grow();
    return 0;
}

/* Empties the log buffer into the log. A page fault may suspend the thread, which empties it too, so
 * the registers are read afresh for each word. */
void tm_log_spill(void)
{
    word done = 0;
    for (word words; done < (words = csr_read(XTM_CSR_SLOGWORDS));) {
        uaddr next = csr_read(XTM_CSR_LOGPTR);
        word value = xtm_peek(done);
        log_check_registers();
        if (!ends_by(next, words * sizeof(word), csr_read(XTM_CSR_LOGBOUND)))
            tm_log_grow();
        else if (TRY_ACCESS("sd", "+r"(value), next + done * sizeof(word)))
            done++;
        else
            log_recover();
    }
    csr_write(XTM_CSR_LOGPTR,
              csr_read(XTM_CSR_LOGPTR) + csr_read(XTM_CSR_SLOGWORDS) * sizeof(word));
    csr_write(XTM_CSR_SLOGWORDS, 0);
}
