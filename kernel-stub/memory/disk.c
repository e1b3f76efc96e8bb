/* The driver of the swap device: a virtio block device (OASIS, Virtual I/O Device 1.2) on the MMIO
 * transport, with one split queue.
 *
 * A request is one descriptor of the queue, which points to an indirect table. Several harts can
 * wait for the disk at once. They poll, since they may hold locks. */
#include "memory/paging.h"
#include "sched/sched.h"

/* No chain may be longer than the queue. */
#define QUEUE_SIZE 64
#define REQUESTS 16
#define SECTORS_PER_PAGE (PAGE_SIZE / 512)

enum {
    DRIVER_FEATURES = 0x20,
    DRIVER_FEATURES_SELECT = 0x24,
    QUEUE_NUMBER = 0x38,
    QUEUE_READY = 0x44,
    QUEUE_NOTIFY = 0x50,
    DEVICE_STATUS = 0x70,
    QUEUE_DESCRIPTORS = 0x80,
    QUEUE_DRIVER = 0x90,
    QUEUE_DEVICE = 0xa0,
    CAPACITY = 0x100,
};
enum { ACKNOWLEDGE = 1, DRIVER = 2, DRIVER_OK = 4, FEATURES_OK = 8 };
enum { NEXT = 1, DEVICE_WRITES = 2, INDIRECT = 4 };
enum { NO_INTERRUPT = 1 };
enum { BLOCK_IN, BLOCK_OUT };
enum { BLOCK_OK };

#define FEATURE_INDIRECT (1UL << 28)
#define FEATURE_VERSION_1 (1UL << 32)

struct descriptor {
    word address;
    uint32_t size;
    uint16_t flags, next;
} __attribute__((aligned(16)));

/* The lock is held for as long as the request lasts. */
static struct request {
    struct lock lock;
    atomic_uint is_done;
    uint8_t status;
    struct {
        uint32_t type, reserved;
        word sector;
    } header;
    struct descriptor table[1 + EVICTION_BATCH + 1];
} requests[REQUESTS];

static struct {
    struct descriptor descriptors[QUEUE_SIZE];
    volatile struct {
        uint16_t flags, index, ring[QUEUE_SIZE], unused;
    } available;
    volatile struct {
        uint16_t flags, index;
        struct {
            uint32_t id, size;
        } ring[QUEUE_SIZE];
        uint16_t unused;
    } used;

    struct lock lock;
    volatile uint16_t collected;
} queue OWN_LINE;

static volatile uint32_t *device(word offset)
{
    return direct(VIRTIO_BASE + offset);
}

static void fence(void)
{
    asm volatile("fence" : : : "memory");
}

static void set_address(word offset, const volatile void *pointer)
{
    device(offset)[0] = physical(pointer);
    device(offset)[1] = physical(pointer) >> 32;
}

word disk_pages(void)
{
    return ((word)device(CAPACITY)[1] << 32 | device(CAPACITY)[0]) / SECTORS_PER_PAGE;
}

void disk_start(void)
{
    *device(DEVICE_STATUS) = 0;
    *device(DEVICE_STATUS) = ACKNOWLEDGE | DRIVER;
    for (int half = 0; half < 2; half++) {
        *device(DRIVER_FEATURES_SELECT) = half;
        *device(DRIVER_FEATURES) = (FEATURE_INDIRECT | FEATURE_VERSION_1) >> 32 * half;
    }
    *device(DEVICE_STATUS) |= FEATURES_OK;
    if (!(*device(DEVICE_STATUS) & FEATURES_OK))
        fatal(SIGKILL, NO_ADDRESS, "the swap device lacks a feature that the kernel needs");

    queue.available.flags = NO_INTERRUPT;
    *device(QUEUE_NUMBER) = QUEUE_SIZE;
    set_address(QUEUE_DESCRIPTORS, queue.descriptors);
    set_address(QUEUE_DRIVER, &queue.available);
    set_address(QUEUE_DEVICE, &queue.used);
    *device(QUEUE_READY) = true;
    *device(DEVICE_STATUS) |= DRIVER_OK;
}

static void submit(word id, size_t descriptors)
{
    queue.descriptors[id] = (struct descriptor){
        physical(requests[id].table), descriptors * sizeof(struct descriptor), INDIRECT, 0};
    acquire(&queue.lock);
    queue.available.ring[queue.available.index % QUEUE_SIZE] = id;
    fence();
    queue.available.index++;
    release(&queue.lock);
    fence();
    *device(QUEUE_NOTIFY) = 0;
}

/* Passes on the news of every request that is done, whichever hart waits for it. */
static void collect(void)
{
    acquire(&queue.lock);
    for (; queue.collected != queue.used.index; queue.collected++) {
        fence();
        requests[queue.used.ring[queue.collected % QUEUE_SIZE].id].is_done = true;
    }
    release(&queue.lock);
}

/* Moves up to EVICTION_BATCH frames to or from consecutive pages of the disk, and waits for it. */
void disk_transfer(enum transfer transfer, word first_page, void *const frames[], size_t count)
{
    word id = this_hart->id % REQUESTS;
    struct request *request = &requests[id];
    struct descriptor *table = request->table;
    uint16_t flags = transfer == DISK_READ ? NEXT | DEVICE_WRITES : NEXT;

    acquire(&request->lock);
    request->is_done = false;
    request->header.type = transfer == DISK_READ ? BLOCK_IN : BLOCK_OUT;
    request->header.sector = first_page * SECTORS_PER_PAGE;
    table[0] = (struct descriptor){physical(&request->header), sizeof request->header, NEXT, 1};
    for (size_t i = 1; i <= count; i++)
        table[i] = (struct descriptor){physical(frames[i - 1]), PAGE_SIZE, flags, i + 1};
    table[count + 1] = (struct descriptor){physical(&request->status), 1, DEVICE_WRITES, 0};
    submit(id, count + 2);

    while (!request->is_done) {
        shootdown_answer();
        if (queue.collected != queue.used.index)
            collect();
    }
    if (request->status != BLOCK_OK)
        fatal(SIGBUS, NO_ADDRESS, "the swap device has failed; the host may be out of memory");
    release(&request->lock);
}
