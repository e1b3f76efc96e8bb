/* The little that the kernel needs of a C library. */
#include <stdarg.h>

#include "kernel.h"

/* These two go by words, aligned or not, since the hart allows that. */

void *memcpy(void *to, const void *from, size_t size)
{
    char *out = to;
    const char *in = from;
    for (; size >= sizeof(word); size -= sizeof(word), out += sizeof(word), in += sizeof(word))
        *(word *)out = *(const word *)in;
    while (size--)
        *out++ = *in++;
    return to;
}

void *memset(void *to, int byte, size_t size)
{
    char *out = to;
    word bytes = (uint8_t)byte * (~0UL / UINT8_MAX);
    for (; size >= sizeof(word); size -= sizeof(word), out += sizeof(word))
        *(word *)out = bytes;
    while (size--)
        *out++ = byte;
    return to;
}

size_t strlen(const char *string)
{
    size_t length = 0;
    while (string[length])
        length++;
    return length;
}

bool equal(const char *a, const char *b)
{
    while (*a && *a == *b)
        a++, b++;
    return *a == *b;
}

/* Writes the digits of `number` so that they stop at `end`, and returns where they start. */
static char *digits(char *end, word number, word base)
{
    *end = 0;
    do
        *--end = "0123456789abcdef"[number % base];
    while (number /= base);
    return end;
}

/* Knows %s, %lu and %lx. Returns the length of the text, which no zero ends. */
size_t format_list(char *to, size_t room, const char *pattern, va_list values)
{
    size_t length = 0;
    for (; *pattern && length < room; pattern++) {
        char number[sizeof "18446744073709551615"];
        const char *text;
        if (*pattern != '%') {
            to[length++] = *pattern;
            continue;
        }
        if (*++pattern == 's')
            text = va_arg(values, const char *);
        else
            text = digits(&number[sizeof number - 1], va_arg(values, word),
                          *++pattern == 'x' ? 16 : 10);
        while (*text && length < room)
            to[length++] = *text++;
    }
    return length;
}

size_t format(char *to, size_t room, const char *pattern, ...)
{
    va_list values;
    va_start(values, pattern);
    size_t length = format_list(to, room, pattern, values);
    va_end(values);
    return length;
}
