/* Starts the program: maps its ELF segments, to be read on demand, and lays out its first stack. */
#include "files/files.h"
#include "link.h"
#include "memory/memory.h"
#include "sched/sched.h"

#define MAX_SEGMENTS 16
#define STACK_ALIGNMENT 16
#define RANDOM_BYTES 16
#define EXTENSION(letter) (1 << ((letter) - 'A'))
#define RV64GC                                                                                     \
    (EXTENSION('I') | EXTENSION('M') | EXTENSION('A') | EXTENSION('F') | EXTENSION('D') |          \
     EXTENSION('C'))

enum { ET_DYN = 3 };
enum { PT_LOAD = 1, PT_GNU_STACK = 0x6474e551 };
enum { PF_X = 1, PF_W = 2, PF_R = 4 };
enum {
    AT_NULL = 0,
    AT_PHDR = 3,
    AT_PHENT = 4,
    AT_PHNUM = 5,
    AT_PAGESZ = 6,
    AT_ENTRY = 9,
    AT_UID = 11,
    AT_EUID = 12,
    AT_GID = 13,
    AT_EGID = 14,
    AT_HWCAP = 16,
    AT_CLKTCK = 17,
    AT_SECURE = 23,
    AT_RANDOM = 25,
    AT_EXECFN = 31,
};

struct elf_header {
    uint8_t identity[16];
    uint16_t type, machine;
    uint32_t version;
    word entry, segments_offset, sections_offset;
    uint32_t flags;
    uint16_t size, segment_size, segment_count;
};

struct segment {
    uint32_t type, flags;
    word offset, address, physical_address, file_size, memory_size, alignment;
};

static struct {
    struct segment segments[MAX_SEGMENTS];
    size_t segment_count;
    uaddr entry, headers, end;
    word header_count;
    int stack_protection;
} program;

static noreturn void refuse(const char *why)
{
    fatal(SIGKILL, NO_ADDRESS, "cannot load the program: %s", why);
}

static void read_exactly(word handle, void *to, size_t size, word offset)
{
    if (link_call(LINK_READ, handle, LINK_BUFFER(to, size), offset) != (long)size)
        refuse("its file is cut off");
}

/* The program as a file whose offsets are addresses. Segments may thus share pages, and lie
 * anywhere in the ELF file. Like any page's source, it is read into zeros. */
static long read_image(struct file *file __attribute__((unused)), void *to, size_t size, word at)
{
    for (size_t i = 0; i < program.segment_count; i++) {
        const struct segment *segment = &program.segments[i];
        uaddr start = max(at, segment->address);
        uaddr end = min(at + size, segment->address + segment->file_size);
        if (start < end)
            read_exactly(LINK_PROGRAM, to + (start - at), end - start,
                         segment->offset + (start - segment->address));
    }
    return size;
}

static const struct file_operations image_operations = {.read = read_image};
static struct file image = {.operations = &image_operations, .references = 1};

FACTS(FACT(program_operations, &image_operations));

static int protection_of(const struct segment *segment)
{
    return (segment->flags & PF_R ? PROT_READ : 0) | (segment->flags & PF_W ? PROT_WRITE : 0) |
           (segment->flags & PF_X ? PROT_EXEC : 0);
}

static void map_segment(const struct segment *segment)
{
    if (program.segment_count == MAX_SEGMENTS)
        refuse("it has more than 16 loadable segments");
    if (segment->address < PROGRAM_START ||
        !ends_by(segment->address, segment->memory_size, MMAP_END))
        refuse("a segment lies outside the addresses from 4 KiB to 187 GiB");
    program.segments[program.segment_count++] = *segment;

    uaddr start = page_down(segment->address);
    uaddr end = page_up(segment->address + segment->memory_size);
    const struct area *sharer = area_at(start);
    int shared_protection = sharer ? sharer->protection : 0;
    area_remove(start, end);
    area_add(start, end, protection_of(segment), &image, start);
    if (shared_protection)
        space_protect(start, start + PAGE_SIZE, protection_of(segment) | shared_protection);
    program.end = max(program.end, end);
}

/* rvtm has checked that this is a static RV64 executable. */
static void map_program(void)
{
    struct elf_header header;
    read_exactly(LINK_PROGRAM, &header, sizeof header, 0);
    uaddr base = header.type == ET_DYN ? PIE_BASE : 0;
    program.entry = base + header.entry;
    program.header_count = header.segment_count;

    for (word i = 0; i < header.segment_count; i++) {
        struct segment segment;
        read_exactly(LINK_PROGRAM, &segment, sizeof segment,
                     header.segments_offset + i * sizeof segment);
        if (segment.type == PT_GNU_STACK)
            program.stack_protection = protection_of(&segment);
        if (segment.type != PT_LOAD || segment.memory_size == 0)
            continue;
        segment.address += base;
        map_segment(&segment);
        if (header.segments_offset - segment.offset < segment.file_size)
            program.headers = segment.address + (header.segments_offset - segment.offset);
    }
}

static uaddr push(uaddr *sp, const void *bytes, size_t size)
{
    *sp -= size;
    copy_to_user(*sp, bytes, size);
    return *sp;
}

/* The arguments or the environment, once they are on the stack. */
struct strings {
    uaddr start, end;
    word count;
};

static struct strings push_strings(uaddr *sp, word handle)
{
    struct link_status status;
    link_call(LINK_STATUS, handle, LINK_BUFFER(&status, sizeof status));
    struct strings strings = {.start = *sp - status.size, .end = *sp};
    char *buffer = hart_buffer(0);
    for (word left = status.size; left > 0;) {
        size_t chunk = min(left, PAGE_SIZE);
        left -= chunk;
        read_exactly(handle, buffer, chunk, left);
        push(sp, buffer, chunk);
        for (size_t i = 0; i < chunk; i++)
            strings.count += buffer[i] == 0;
    }
    return strings;
}

/* Pushes a vector of pointers to the strings, which a null ends. */
static void push_pointers(uaddr *sp, struct strings strings)
{
    push(sp, &(uaddr){0}, sizeof(uaddr));
    for (uaddr at = strings.end; at-- > strings.start;) {
        char before = 0;
        if (at > strings.start)
            copy_from_user(&before, at - 1, 1);
        if (before == 0)
            push(sp, &at, sizeof at);
    }
}

static uaddr build_stack(void)
{
    uaddr sp = PROGRAM_END - sizeof(word);
    struct strings environment = push_strings(&sp, LINK_ENVIRONMENT);
    struct strings arguments = push_strings(&sp, LINK_ARGUMENTS);
    char random[RANDOM_BYTES];
    random_fill(random, sizeof random);
    uaddr random_at = push(&sp, random, sizeof random);

    const word auxiliary[][2] = {
        {AT_PHDR, program.headers},
        {AT_PHENT, sizeof(struct segment)},
        {AT_PHNUM, program.header_count},
        {AT_PAGESZ, PAGE_SIZE},
        {AT_ENTRY, program.entry},
        {AT_UID, USER_ID},
        {AT_EUID, USER_ID},
        {AT_GID, USER_ID},
        {AT_EGID, USER_ID},
        {AT_HWCAP, RV64GC},
        {AT_CLKTCK, CLOCK_TICKS_PER_SECOND},
        {AT_SECURE, false},
        {AT_RANDOM, random_at},
        {AT_EXECFN, arguments.start},
        {AT_NULL, 0},
    };
    /* The count of arguments and two vectors, each with its null, must leave sp aligned. */
    word vector_words = 1 + (arguments.count + 1) + (environment.count + 1);
    sp = (sp & -STACK_ALIGNMENT) - vector_words % 2 * sizeof(word);
    push(&sp, auxiliary, sizeof auxiliary);
    push_pointers(&sp, environment);
    push_pointers(&sp, arguments);
    return push(&sp, &arguments.count, sizeof arguments.count);
}

void exec(struct thread *first)
{
    space_lock();
    map_program();
    mapping_init(program.end, program.stack_protection | PROT_READ | PROT_WRITE);
    space_unlock();

    first->regs[REG_PC] = program.entry;
    xtm_mark(XTM_MARK_THREAD_CREATE, first->id, program.entry);
    first->regs[REG_SP] = build_stack();
}
