/* What instrumented code calls in place of malloc, free, new and delete.
 *
 * A rollback undoes the allocator by itself. Only the journal has to be told. */
#include <stdlib.h>

#include "itm.h"

/* C++'s operators, which the program may have replaced, and a C program lacks. */
#define OPERATOR(name) __asm__(name) __attribute__((weak))
void *new_object(size_t size) OPERATOR("_Znwm");
void *new_array(size_t size) OPERATOR("_Znam");
void *try_new_object(size_t size, const void *tag) OPERATOR("_ZnwmRKSt9nothrow_t");
void *try_new_array(size_t size, const void *tag) OPERATOR("_ZnamRKSt9nothrow_t");
void delete_object(void *pointer) OPERATOR("_ZdlPv");
void delete_array(void *pointer) OPERATOR("_ZdaPv");

static void *allocated(void *pointer, action *release)
{
    if (pointer && itm_self_.checkpoint)
        itm_journal_add_(ALLOCATED, release ?: free, pointer);
    return pointer;
}

static void release_unless_cancelled(void *pointer, action *release)
{
    if (pointer && itm_self_.checkpoint)
        itm_journal_add_(FREED, release ?: free, pointer);
    else
        (release ?: free)(pointer);
}

void *_ITM_malloc(size_t size)
{
    return allocated(malloc(size), free);
}

void *_ITM_calloc(size_t count, size_t each)
{
    return allocated(calloc(count, each), free);
}

void _ITM_free(void *pointer)
{
    release_unless_cancelled(pointer, free);
}

/* The operators' clones. They are weak, since a program that replaces an operator may have its clone
 * too. An operator that only clones call was not linked, and then malloc does what it would. */
__attribute__((weak)) void *_ZGTtnwm(size_t size)
{
    return allocated((new_object ?: malloc)(size), delete_object);
}

__attribute__((weak)) void *_ZGTtnam(size_t size)
{
    return allocated((new_array ?: new_object ?: malloc)(size), delete_array ?: delete_object);
}

__attribute__((weak)) void *_ZGTtnwmRKSt9nothrow_t(size_t size, const void *tag)
{
    return allocated(try_new_object ? try_new_object(size, tag) : malloc(size), delete_object);
}

__attribute__((weak)) void *_ZGTtnamRKSt9nothrow_t(size_t size, const void *tag)
{
    void *array = try_new_array ? try_new_array(size, tag) : malloc(size);
    return allocated(array, delete_array ?: delete_object);
}

__attribute__((weak)) void _ZGTtdlPv(void *pointer)
{
    release_unless_cancelled(pointer, delete_object);
}

__attribute__((weak)) void _ZGTtdaPv(void *pointer)
{
    release_unless_cancelled(pointer, delete_array ?: delete_object);
}

/* These also get a size or a tag, which they do not need. */
#define SAME_AS(original) (void *pointer) __attribute__((weak, alias(#original)))
void _ZGTtdlPvm SAME_AS(_ZGTtdlPv);
void _ZGTtdlPvRKSt9nothrow_t SAME_AS(_ZGTtdlPv);
void _ZGTtdlPvmRKSt9nothrow_t SAME_AS(_ZGTtdlPv);
void _ZGTtdaPvm SAME_AS(_ZGTtdaPv);
void _ZGTtdaPvRKSt9nothrow_t SAME_AS(_ZGTtdaPv);
