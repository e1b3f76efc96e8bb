/* Clocks, robust mutexes and facts about the machine, where QEMU's answers are the host's. */

//@ set: memory.size=64M max_cycles=none
//@ stdout: done

#include "../kernel/check.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/sysinfo.h>
#include <sys/time.h>
#include <sys/times.h>
#include <sys/utsname.h>

static void *burn(void *cycles)
{
    while (nanoseconds(CLOCK_THREAD_CPUTIME_ID) < (long)cycles)
        continue;
    return NULL;
}

//@ case: clocks_follow_simulated_time
//@ args: clocks
static void clocks(long unused UNUSED)
{
    long start = nanoseconds(CLOCK_MONOTONIC), cpu = nanoseconds(CLOCK_PROCESS_CPUTIME_ID);
    struct timeval day;
    struct rusage usage;
    CHECK(sleep(3600) == 0);
    CHECK((nanoseconds(CLOCK_MONOTONIC) - start) / 1000000 == 3600000);
    CHECK(gettimeofday(&day, NULL) == 0 && day.tv_sec == 946684800 + 3600);
    CHECK(times(NULL) == 360000);

    struct timespec later = {day.tv_sec + 5, 0};
    CHECK(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &later, NULL) == 0);
    CHECK(time(NULL) == later.tv_sec);
    FAILS(nanosleep(&(struct timespec){0, 1000000000}, NULL), EINVAL);

    pthread_t first = spawn(burn, 1000000), second = spawn(burn, 1000000);
    join(first);
    join(second);
    CHECK((nanoseconds(CLOCK_PROCESS_CPUTIME_ID) - cpu) / 1000000 == 2);
    CHECK(getrusage(RUSAGE_SELF, &usage) == 0 && usage.ru_utime.tv_usec / 1000 == 2);
}

static pthread_mutex_t robust_mutex;

static void *die_holding(void *argument UNUSED)
{
    pthread_mutex_lock(&robust_mutex);
    usleep(2000);
    return NULL;
}

//@ case: a_robust_mutex_tells_of_its_owners_death
//@ args: robust
static void robust(long unused UNUSED)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    CHECK(pthread_mutex_init(&robust_mutex, &attributes) == 0);
    void *list;
    size_t size;
    CHECK(syscall(SYS_get_robust_list, 0, &list, &size) == 0 && list && size == 24);
    spawn(die_holding, 0);
    usleep(1000);
    CHECK(pthread_mutex_lock(&robust_mutex) == EOWNERDEAD);
}

//@ case: sysinfo_describes_the_simulated_machine
//@ args: machine 64
static void machine(long mebibytes)
{
    struct utsname names;
    struct sysinfo info;
    CHECK(uname(&names) == 0 && strcmp(names.machine, "riscv64") == 0);
    CHECK(sysinfo(&info) == 0 && (long)info.totalram * info.mem_unit == mebibytes << 20);
    CHECK(info.freeram < info.totalram && info.freeram > info.totalram / 2 && info.procs == 1);
    CHECK(gettid() == getpid() && getuid() == geteuid());
}

//@ case: threads_have_the_ordinary_policy_and_msync_has_nothing_to_do
//@ args: defaults
static void defaults(long unused UNUSED)
{
    int policy = -1;
    struct sched_param parameters = {.sched_priority = -1};
    CHECK(pthread_getschedparam(pthread_self(), &policy, &parameters) == 0);
    CHECK(policy == SCHED_OTHER && parameters.sched_priority == 0);
    FAILS(sched_getscheduler(9999), ESRCH);

    char *page = mmap(NULL, PAGE, PROT_READ, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    CHECK(msync(page, PAGE, MS_SYNC) == 0);
    FAILS(msync(page + 1, PAGE, MS_SYNC), EINVAL);
}

CASES(CASE(defaults), CASE(clocks), CASE(robust), CASE(machine))
