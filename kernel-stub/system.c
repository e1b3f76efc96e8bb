/* What the program can ask about itself and the machine. No answer depends on the host. */
#include "memory/memory.h"
#include "sched/sched.h"
#include "syscall.h"

enum { RLIMIT_STACK = 3, RLIMIT_NPROC = 6, RLIMIT_NOFILE = 7, RLIMIT_COUNT = 16 };
#define RLIM_INFINITY (~0UL)
#define UTSNAME_FIELD 65

/* SplitMix64 (Steele, Lea and Flood, Fast Splittable Pseudorandom Number Generators, 2014). */
static word random_word(void)
{
    static atomic_ulong draws OWN_LINE;
    word x = xtm_query(XTM_QUERY_SEED) + ++draws * 0x9e3779b97f4a7c15;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return x ^ x >> 31;
}

void random_fill(void *buffer, size_t size)
{
    for (size_t done = 0; done < size; done += sizeof(word)) {
        word bits = random_word();
        memcpy(buffer + done, &bits, min(sizeof bits, size - done));
    }
}

long sys_getrandom(const word arg[])
{
    uaddr to = arg[0];
    size_t size = min(arg[1], GIB);
    char *buffer = hart_buffer(0);
    for (size_t done = 0; done < size; done += PAGE_SIZE) {
        size_t chunk = min(PAGE_SIZE, size - done);
        random_fill(buffer, chunk);
        if (copy_to_user(to + done, buffer, chunk) < 0)
            return -EFAULT;
    }
    return size;
}

long sys_uname(const word arg[])
{
    /* glibc refuses to start on a release older than it was built for. */
    static const char names[][UTSNAME_FIELD] = {
        "Linux", "rvtm", "6.1.0", "rvtm kernel stub", "riscv64", "(none)",
    };
    return copy_to_user(arg[0], names, sizeof names);
}

long sys_sysinfo(const word arg[])
{
    struct {
        word uptime, loads[3], total_ram, free_ram, shared_ram, buffer_ram, total_swap, free_swap;
        uint16_t threads;
        word total_high, free_high;
        uint32_t unit;
    } info;
    memset(&info, 0, sizeof info);
    info.uptime = now() / CYCLES_PER_SECOND;
    info.total_ram = machine.memory_size;
    info.free_ram = frames_free_bytes();
    info.total_swap = swap_total_bytes();
    info.free_swap = swap_free_bytes();
    info.threads = thread_count();
    info.unit = 1;
    return copy_to_user(arg[0], &info, sizeof info);
}

struct limit {
    word soft, hard;
};

static struct limit limit_of(word resource)
{
    switch (resource) {
    case RLIMIT_STACK:
        return (struct limit){stack_size(), MAX_STACK};
    case RLIMIT_NPROC:
        return (struct limit){MAX_THREADS, MAX_THREADS};
    case RLIMIT_NOFILE:
        return (struct limit){MAX_DESCRIPTORS, MAX_DESCRIPTORS};
    default:
        return (struct limit){RLIM_INFINITY, RLIM_INFINITY};
    }
}

/* The limits are fixed, except that the first thread's stack can be made larger. */
long sys_prlimit64(const word arg[])
{
    int process = arg[0];
    unsigned resource = arg[1];
    uaddr wanted_at = arg[2], old_at = arg[3];
    if (process != 0 && process != PROCESS_ID)
        return -ESRCH;
    if (resource >= RLIMIT_COUNT)
        return -EINVAL;

    struct limit old = limit_of(resource), wanted = old;
    if (wanted_at && copy_from_user(&wanted, wanted_at, sizeof wanted) < 0)
        return -EFAULT;
    if (resource == RLIMIT_STACK && wanted.soft > old.soft)
        stack_grow(min(wanted.soft, MAX_STACK));
    else if (wanted.soft != old.soft)
        return -EPERM;
    return old_at ? copy_to_user(old_at, &old, sizeof old) : 0;
}

#define ALWAYS(name, result)                                                                       \
    long sys_##name(const word arg[] __attribute__((unused)))                                      \
    {                                                                                              \
        return result;                                                                             \
    }

ALWAYS(getpid, PROCESS_ID)
ALWAYS(getppid, 0)
ALWAYS(getuid, USER_ID)
ALWAYS(geteuid, USER_ID)
ALWAYS(getgid, USER_ID)
ALWAYS(getegid, USER_ID)

/* Instruction fetch is coherent with stores on this machine. */
ALWAYS(riscv_flush_icache, 0)
