/* Files, descriptors and pipes, in the current directory. It leaves that as it found it. */
#include "../kernel/check.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/uio.h>

static void show(const char *call, long result)
{
    printf("%s = %ld %s\n", call, result, result < 0 ? strerror(errno) : "");
}

#define SHOW(call) show(#call, call)

static char big[200000], back[sizeof big];

static long size_of(const char *path)
{
    struct stat status;
    return stat(path, &status) < 0 ? -1 : status.st_size;
}

static void transfers(void)
{
    int file = open("data", O_RDWR | O_CREAT | O_EXCL, 0644);
    char text[16] = "";
    SHOW(open("data", O_RDWR | O_CREAT | O_EXCL, 0644));
    SHOW(write(file, big, sizeof big));
    SHOW(pwrite(file, "middle", 6, 4093));
    SHOW(lseek(file, -3, SEEK_END));
    SHOW(read(file, text, 15));
    SHOW(lseek(file, -1, SEEK_SET));
    SHOW(pread(file, text, 8, 4092));
    puts(text);

    char *mapped = mmap(NULL, 3 * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE, file, PAGE);
    int copy = dup(file);
    SHOW(close(file));
    SHOW(close(file));
    mapped[0] = '!';
    SHOW(pread(copy, text, 3, PAGE));
    printf("%.3s %.3s %d\n", mapped, text, memcmp(mapped + PAGE, big + 2 * PAGE, 2 * PAGE));

    SHOW(ftruncate(copy, 2));
    SHOW(fcntl(copy, F_SETFL, O_APPEND));
    SHOW(writev(copy, (struct iovec[]){{"one", 3}, {NULL, 0}, {big, 5000}}, 3));
    SHOW(fsync(copy));
    SHOW(dup3(copy, 20, O_CLOEXEC));
    SHOW(fcntl(20, F_GETFD));
    SHOW(fcntl(20, F_DUPFD, 20));
    SHOW(lseek(21, 0, SEEK_SET));
    SHOW(readv(copy, (struct iovec[]){{text, 5}, {back, sizeof back}}, 2));
    printf("%.5s %d\n", text, memcmp(back, big, 5000));
    SHOW(isatty(copy));

    FILE *log = fopen("data", "a");
    CHECK(fputs("tail", log) >= 0 && fclose(log) == 0);
    SHOW(size_of("data"));
    SHOW(write(open("data", O_RDONLY), "x", 1));
    SHOW(read(open("data", O_WRONLY | O_TRUNC), text, 1));
    SHOW(size_of("data"));
}

static void directories(void)
{
    SHOW(mkdir("folder", 0755));
    SHOW(mkdir("folder", 0755));
    SHOW(mkdir("missing/folder", 0755));
    SHOW(open("folder", O_WRONLY));
    SHOW(open("data", O_RDONLY | O_DIRECTORY));
    SHOW(open("data/below", O_RDONLY));
    SHOW(open("", O_RDONLY));
    int folder = open("folder", O_RDONLY | O_DIRECTORY);
    SHOW(read(folder, back, 1));
    SHOW(renameat(AT_FDCWD, "data", folder, "moved"));
    SHOW(mkdirat(folder, "inner", 0755));
    SHOW(access("data", F_OK));
    SHOW(access("folder/inner/../moved", R_OK | W_OK));
    SHOW(access(realpath("folder/moved", NULL), R_OK));

    struct dirent **entries;
    int count = scandir("folder", &entries, NULL, alphasort);
    for (int i = 0; i < count; i++)
        printf("%s %d\n", entries[i]->d_name, entries[i]->d_type);
    SHOW(rmdir("folder"));
    SHOW(unlink("folder"));
    SHOW(unlinkat(folder, "moved", 0));
    SHOW(unlinkat(folder, "inner", AT_REMOVEDIR));
    SHOW(rmdir("folder"));
}

static void *pour(void *descriptor)
{
    long written = write((long)descriptor, big, sizeof big);
    close((long)descriptor);
    return (void *)written;
}

static void pipes_and_devices(void)
{
    int ends[2];
    CHECK(pipe(ends) == 0);
    pthread_t writer = spawn(pour, ends[1]);
    long total = 0;
    for (long got; (got = read(ends[0], back + total, 3000)) > 0;)
        total += got;
    printf("piped %ld of %ld: %d\n", total, join(writer), memcmp(back, big, sizeof big));
    SHOW(lseek(ends[0], 0, SEEK_SET));
    CHECK(pipe2(ends, O_NONBLOCK) == 0);
    SHOW(read(ends[0], back, 1));

    SHOW(write(open("/dev/null", O_WRONLY), big, 9000));
    SHOW(read(open("/dev/null", O_RDONLY), back, 9000));
    SHOW(read(open("/dev/zero", O_RDONLY), back, 9000));
    SHOW(back[8999]);
    SHOW(read(open("/dev/urandom", O_RDONLY), back, 64));
    SHOW(memcmp(back, back + 32, 32) != 0);
}

int main(void)
{
    for (size_t i = 0; i < sizeof big; i++)
        big[i] = 'a' + i % 23;
    transfers();
    directories();
    pipes_and_devices();
}
