/* Formats text into a buffer on the caller's stack, so that a message is usually one write. */
#include <stdarg.h>

#include "linux.h"
#include "workload.h"

enum { STDOUT = 1, STDERR = 2 };
enum { EXIT_WRONG_RESULT = 1, EXIT_USAGE = 2 };

struct output {
    int file;
    long length;
    char text[256];
};

static void flush(struct output *out)
{
    for (long done = 0; done < out->length;) {
        const char *rest = &out->text[done];
        long written = rvtm_syscall(SYS_WRITE, out->file, (long)rest, out->length - done);
        if (written <= 0)
            break;
        done += written;
    }
    out->length = 0;
}

static void put(struct output *out, char character)
{
    if (out->length == sizeof out->text)
        flush(out);
    out->text[out->length++] = character;
}

static void put_text(struct output *out, const char *text, int width)
{
    for (; *text; width--)
        put(out, *text++);
    for (; width > 0; width--)
        put(out, ' ');
}

static void put_number(struct output *out, unsigned long number, unsigned base)
{
    if (number >= base)
        put_number(out, number / base, base);
    put(out, "0123456789abcdef"[number % base]);
}

static void put_signed(struct output *out, long number)
{
    if (number < 0)
        put(out, '-');
    put_number(out, number < 0 ? -(unsigned long)number : (unsigned long)number, 10);
}

static void put_formatted(struct output *out, const char *format, va_list arguments)
{
    for (; *format; format++) {
        if (*format != '%') {
            put(out, *format);
            continue;
        }
        int width = 0;
        for (format++; *format == '-' || *format == 'l' || (*format >= '0' && *format <= '9');
             format++) {
            if (*format != '-' && *format != 'l')
                width = width * 10 + (*format - '0');
        }
        switch (*format) {
        case 's':
            put_text(out, va_arg(arguments, const char *), width);
            break;
        case 'd':
            put_signed(out, va_arg(arguments, long));
            break;
        case 'u':
            put_number(out, va_arg(arguments, unsigned long), 10);
            break;
        case 'x':
            put_number(out, va_arg(arguments, unsigned long), 16);
            break;
        default:
            put(out, *format);
        }
    }
}

/* Writes `format` between two plain texts. Errors start with the workload's name. */
static void emit(int file, const char *before, const char *format, va_list arguments,
                 const char *after)
{
    struct output out;
    out.file = file;
    out.length = 0;
    if (file == STDERR)
        put_text(&out, workload.name, 0);
    put_text(&out, before, 0);
    put_formatted(&out, format, arguments);
    put_text(&out, after, 0);
    flush(&out);
}

void print(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    emit(STDOUT, "", format, arguments, "");
    va_end(arguments);
}

void fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    emit(STDERR, ": wrong result: ", format, arguments, "\n");
    va_end(arguments);
    exit_process(EXIT_WRONG_RESULT);
}

void refuse(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    emit(STDERR, ": ", format, arguments, "; see --help\n");
    va_end(arguments);
    exit_process(EXIT_USAGE);
}
