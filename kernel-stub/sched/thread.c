/* The births and deaths of threads. Ids count up from 1, and are not used again. */
#include "link.h"
#include "memory/memory.h"
#include "sched/sched.h"
#include "syscall.h"

enum {
    CLONE_VM = 0x100,
    CLONE_SIGHAND = 0x800,
    CLONE_THREAD = 0x10000,
    CLONE_SETTLS = 0x80000,
    CLONE_PARENT_SETTID = 0x100000,
    CLONE_CHILD_CLEARTID = 0x200000,
    CLONE_CHILD_SETTID = 0x1000000,
    CLONE_SAME_PROCESS = CLONE_VM | CLONE_SIGHAND | CLONE_THREAD,
};

/* A mutex has 30 bits for its owner. */
#define LAST_ID ((1 << 30) - 1)

static struct pool pool = {.size = sizeof(struct thread)};

static struct {
    struct lock lock;
    struct list all;
    atomic_ulong count;
    word last_id;
    int first_status; /* The process's, if the threads exit one by one. */
} threads OWN_LINE;

FACTS(FACT(threads, &threads.all));

/* While this lock is held, no thread that it gives access to is freed. */
void threads_lock(void)
{
    acquire(&threads.lock);
}

void threads_unlock(void)
{
    release(&threads.lock);
}

word thread_count(void)
{
    return threads.count;
}

/* The next thread by id; after null, the first. */
struct thread *thread_after(const struct thread *thread)
{
    struct node *node = thread ? thread->all_node.next : threads.all.first;
    return node ? THREAD_OF(node, all_node) : NULL;
}

/* Id 0 is the running thread. */
struct thread *thread_find(word id)
{
    struct thread *thread = this_hart->current;
    if (id == 0 || id == thread->id)
        return thread;
    for (thread = thread_after(NULL); thread && thread->id != id;)
        thread = thread_after(thread);
    return thread;
}

static void inherit(struct thread *thread, struct thread *parent)
{
    memcpy(thread->regs, parent->regs, sizeof thread->regs);
    fp_save(parent);
    thread->fp = parent->fp;
    thread->fp_version = parent->fp_version;
    thread->blocked = parent->blocked;
    set_write(&thread->allowed, set_read(&parent->allowed));
}

/* Returns a copy of the running thread if there is one, with a log of its own and in no queue; or
 * null at the limit. */
struct thread *thread_create(void)
{
    struct thread *thread = pool_allocate(&pool);
    struct tm_log log = thread->tm.log;
    memset(thread, 0, sizeof *thread);
    thread->tm.log = log;
    if (this_hart->current)
        inherit(thread, this_hart->current);
    else
        set_write(&thread->allowed, all_harts());
    tm_log_create(thread);

    threads_lock();
    bool has_room = threads.count < MAX_THREADS && threads.last_id < LAST_ID;
    if (has_room) {
        thread->id = ++threads.last_id;
        list_append(&threads.all, &thread->all_node);
        threads.count++;
    }
    threads_unlock();
    if (has_room)
        return thread;
    pool_free(&pool, thread);
    return NULL;
}

long sys_clone(const word arg[])
{
    word flags = arg[0];
    uaddr stack = arg[1], id_for_parent = arg[2], tls = arg[3], id_for_child = arg[4];
    if ((flags & CLONE_SAME_PROCESS) != CLONE_SAME_PROCESS)
        return UNSUPPORTED("starting another process");
    struct thread *child = thread_create();
    if (!child)
        return -EAGAIN;

    uint32_t id = child->id;
    child->regs[REG_A0] = 0;
    if (stack)
        child->regs[REG_SP] = stack;
    if (flags & CLONE_SETTLS)
        child->regs[REG_TP] = tls;
    if (flags & CLONE_CHILD_CLEARTID)
        child->clear_on_exit = id_for_child;
    if (flags & CLONE_PARENT_SETTID)
        copy_to_user(id_for_parent, &id, sizeof id);
    if (flags & CLONE_CHILD_SETTID)
        copy_to_user(id_for_child, &id, sizeof id);

    xtm_mark(XTM_MARK_THREAD_CREATE, id, child->regs[REG_PC]);
    ready_place(child);
    return id;
}

long sys_exit_group(const word arg[])
{
    for (;;)
        link_call(LINK_EXIT, arg[0]);
}

long sys_exit(const word arg[])
{
    struct thread *thread = this_hart->current;
    tm_log_free(thread);

    threads_lock();
    if (thread->id == PROCESS_ID)
        threads.first_status = arg[0];
    list_remove(&threads.all, &thread->all_node);
    bool was_last = --threads.count == 0;
    threads_unlock();

    futex_exit(thread);
    sched_leave();
    xtm_mark(XTM_MARK_THREAD_EXIT, thread->id, 0);
    if (was_last)
        link_call(LINK_EXIT, threads.first_status);
    pool_free(&pool, thread);
    sched_next();
}

long sys_set_tid_address(const word arg[])
{
    this_hart->current->clear_on_exit = arg[0];
    return this_hart->current->id;
}

long sys_gettid(const word arg[] __attribute__((unused)))
{
    return this_hart->current->id;
}
