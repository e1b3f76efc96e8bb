/* Does one thing to a file, and prints the result or the error's name. */
#include "../kernel/check.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>

static char buffer[1 << 20];

/* In one read, which must get it all. */
static int print(int file)
{
    long size = file < 0 ? -1 : read(file, buffer, sizeof buffer);
    return size < 0 ? -1 : printf("%.*s", (int)size, buffer);
}

static int put(int file)
{
    return file < 0 ? -1 : write(file, "new", 3);
}

static int list(const char *path)
{
    DIR *folder = opendir(path);
    for (struct dirent *entry; folder && (entry = readdir(folder));)
        printf("%s ", entry->d_name);
    return folder ? 0 : -1;
}

static int describe(const char *path)
{
    struct stat s;
    if (stat(path, &s) < 0)
        return -1;
    return printf("%s %o %ld %ld %ld %lu %lu", realpath(path, NULL), s.st_mode, s.st_size,
                  s.st_blocks, s.st_mtime, s.st_ino, s.st_dev);
}

static int target(const char *path)
{
    long size = readlink(path, buffer, sizeof buffer);
    return size < 0 ? -1 : printf("%.*s", (int)size, buffer);
}

static int exhaust(const char *path)
{
    int count = 0;
    while (open(path, O_RDONLY) >= 0)
        count++;
    printf("%d ", count);
    return -1;
}

static int perform(const char *verb, const char *path, const char *other)
{
    return !strcmp(verb, "read")       ? print(open(path, O_RDONLY))
           : !strcmp(verb, "write")    ? put(open(path, O_WRONLY | O_CREAT | O_TRUNC, 0644))
           : !strcmp(verb, "truncate") ? open(path, O_RDONLY | O_TRUNC)
           : !strcmp(verb, "below")    ? print(openat(open(path, O_RDONLY), other, O_RDONLY))
           : !strcmp(verb, "list")     ? list(path)
           : !strcmp(verb, "describe") ? describe(path)
           : !strcmp(verb, "target")   ? target(path)
           : !strcmp(verb, "exhaust")  ? exhaust(path)
           : !strcmp(verb, "enter")    ? (chdir(path) < 0 ? -1 : printf("%s", getcwd(NULL, 0)))
           : !strcmp(verb, "mkdir")    ? mkdir(path, 0755)
           : !strcmp(verb, "remove")   ? unlink(path)
           : !strcmp(verb, "rename")   ? rename(path, other)
                                       : (abort(), 0);
}

/* Each argument is a verb and its paths, with spaces between. Each gets a line. */
int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        const char *verb = strtok(argv[i], " "), *path = strtok(NULL, " ");
        puts(perform(verb, path, strtok(NULL, " ")) < 0 ? strerrorname_np(errno) : "");
    }
}
