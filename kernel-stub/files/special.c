/* The files that the kernel makes up: a few devices, and the lists of harts. */
#include "files/files.h"

#define UNUSED __attribute__((unused))

static long read_nothing(struct file *file UNUSED, void *to UNUSED, size_t size UNUSED,
                         word offset UNUSED)
{
    return 0;
}

static long read_zeros(struct file *file UNUSED, void *to, size_t size, word offset UNUSED)
{
    memset(to, 0, size);
    return size;
}

static long read_random(struct file *file UNUSED, void *to, size_t size, word offset UNUSED)
{
    random_fill(to, size);
    return size;
}

static long read_bytes(struct file *file, void *to, size_t size, word offset)
{
    offset = min(offset, file->bytes.size);
    size = min(size, file->bytes.size - offset);
    memcpy(to, file->bytes.start + offset, size);
    return size;
}

static long discard(struct file *file UNUSED, const void *from UNUSED, size_t size,
                    word offset UNUSED)
{
    return size;
}

static const struct file_operations bytes_operations = {.read = read_bytes};

FACTS(FACT(bytes_operations, &bytes_operations));

static const struct {
    const char *path;
    struct file_operations operations;
} devices[] = {
    {"/dev/null", {.read = read_nothing, .write = discard}},
    {"/dev/zero", {.read = read_zeros, .write = discard}},
    {"/dev/random", {.read = read_random, .write = discard}},
    {"/dev/urandom", {.read = read_random, .write = discard}},
};

/* By descriptor. */
static const char *const streams[] = {"/dev/stdin", "/dev/stdout", "/dev/stderr"};

bool file_is_zero_device(const struct file *file)
{
    return file->operations->read == read_zeros;
}

/* A read-only file. The bytes must outlive it. */
struct file *file_of_bytes(const void *start, size_t size)
{
    struct file *file = file_create(&bytes_operations, DT_REG, O_RDONLY);
    file->bytes.start = start;
    file->bytes.size = size;
    return file;
}

static struct file *open_hart_list(void)
{
    /* Harts that race to write this write the same. */
    static char text[sizeof "0-127\n"];
    if (machine.harts == 1)
        return file_of_bytes(text, format(text, sizeof text, "0\n"));
    return file_of_bytes(text, format(text, sizeof text, "0-%lu\n", machine.harts - 1));
}

/* Returns the file, held, or null if the path is not special. */
struct file *special_open(const char *path, int flags)
{
    for (size_t i = 0; i < COUNT(devices); i++)
        if (equal(path, devices[i].path))
            return file_create(&devices[i].operations, DT_CHR, flags);
    for (size_t i = 0; i < COUNT(streams); i++)
        if (equal(path, streams[i]))
            return descriptor_file(i);
    if (equal(path, "/sys/devices/system/cpu/online") ||
        equal(path, "/sys/devices/system/cpu/possible"))
        return open_hart_list();
    return NULL;
}
