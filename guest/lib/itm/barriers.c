/* The loads and stores of instrumented code. The hardware finds the conflicts, so a barrier has only
 * to save what a store will overwrite.
 *
 * GCC's variants for "after a read" and "after a write" are the plain ones here: the earlier write
 * may have been a parent's, and a nested block needs a record of its own. */
#include <stdint.h>
#include <string.h>

#include "itm.h"

static inline void save(const void *address, size_t size)
{
    tm_log_(address, size);
    if (itm_self_.checkpoint)
        itm_journal_save_(address, size);
}

/* The C library puts a thread's stack just below its thread pointer, and the first is above all. */
static unsigned long stack_end(unsigned long sp)
{
    unsigned long thread = (unsigned long)__builtin_thread_pointer();
    return thread > sp ? thread : -1ul;
}

/* For a block that takes its instrumented path. GCC stores to frames as it likes, and logs the
 * locals that need it. But it logs each once, even if a nested block in the same function stores to it
 * again; so such a block saves them all anew. */
void itm_take_over_stack_(unsigned long sp, bool shares_frame)
{
    xtm_mark(XTM_MARK_EXEMPT, sp, stack_end(sp) - sp);
    if (shares_frame && itm_self_.locals_end > sp)
        save((const void *)sp, itm_self_.locals_end - sp);
}

/* For memory that GCC knows to be the thread's own, and stores to with no barrier. */
void _ITM_LB(const void *address, size_t size)
{
    unsigned long sp, end = (unsigned long)address + size;
    __asm__("mv %0, sp" : "=r"(sp));
    if (end > sp && end <= stack_end(sp) && end > itm_self_.locals_end)
        LOGGED(itm_self_.locals_end) = end;
    save(address, size);
}

#define ALIAS(name, original) extern __typeof__(original) name __attribute__((alias(#original)));

/* The store for an open journal is apart, so that the usual one needs no stack frame. */
#define BARRIERS(suffix, type)                                                                     \
    type _ITM_R##suffix(const type *address)                                                       \
    {                                                                                              \
        return *address;                                                                           \
    }                                                                                              \
    static __attribute__((noinline)) void store_##suffix(type *address, type value)                \
    {                                                                                              \
        save(address, sizeof *address);                                                            \
        *address = value;                                                                          \
    }                                                                                              \
    void _ITM_W##suffix(type *address, type value)                                                 \
    {                                                                                              \
        if (itm_self_.checkpoint)                                                                  \
            store_##suffix(address, value);                                                        \
        else                                                                                       \
            LOGGED(*address) = value;                                                              \
    }                                                                                              \
    void _ITM_L##suffix(const type *address)                                                       \
    {                                                                                              \
        _ITM_LB(address, sizeof *address);                                                         \
    }                                                                                              \
    ALIAS(_ITM_RaR##suffix, _ITM_R##suffix)                                                        \
    ALIAS(_ITM_RaW##suffix, _ITM_R##suffix)                                                        \
    ALIAS(_ITM_RfW##suffix, _ITM_R##suffix)                                                        \
    ALIAS(_ITM_WaR##suffix, _ITM_W##suffix)                                                        \
    ALIAS(_ITM_WaW##suffix, _ITM_W##suffix)

BARRIERS(U1, uint8_t)
BARRIERS(U2, uint16_t)
BARRIERS(U4, uint32_t)
BARRIERS(U8, uint64_t)
BARRIERS(F, float)
BARRIERS(D, double)
BARRIERS(E, long double)
BARRIERS(CF, float _Complex)
BARRIERS(CD, double _Complex)
BARRIERS(CE, long double _Complex)

void _ITM_dropReferences(void *address, size_t size)
{
    (void)address, (void)size;
}

/* In a name, R is the source and W the target; t is transactional, and n is not. */
void *_ITM_memmoveRtWt(void *to, const void *from, size_t size)
{
    save(to, size);
    return memmove(to, from, size);
}

/* GCC has logged the target if it has to be. */
void *_ITM_memmoveRtWn(void *to, const void *from, size_t size)
{
    return memmove(to, from, size);
}

#define COPIES_FROM(source)                                                                        \
    ALIAS(_ITM_memcpy##source##Wt, _ITM_memmoveRtWt)                                               \
    ALIAS(_ITM_memcpy##source##WtaR, _ITM_memmoveRtWt)                                             \
    ALIAS(_ITM_memcpy##source##WtaW, _ITM_memmoveRtWt)                                             \
    ALIAS(_ITM_memmove##source##WtaR, _ITM_memmoveRtWt)                                            \
    ALIAS(_ITM_memmove##source##WtaW, _ITM_memmoveRtWt)

COPIES_FROM(Rn)
COPIES_FROM(Rt)
COPIES_FROM(RtaR)
COPIES_FROM(RtaW)
ALIAS(_ITM_memmoveRnWt, _ITM_memmoveRtWt)
ALIAS(_ITM_memmoveRtaRWt, _ITM_memmoveRtWt)
ALIAS(_ITM_memmoveRtaWWt, _ITM_memmoveRtWt)
ALIAS(_ITM_memcpyRtWn, _ITM_memmoveRtWn)
ALIAS(_ITM_memcpyRtaRWn, _ITM_memmoveRtWn)
ALIAS(_ITM_memcpyRtaWWn, _ITM_memmoveRtWn)
ALIAS(_ITM_memmoveRtaRWn, _ITM_memmoveRtWn)
ALIAS(_ITM_memmoveRtaWWn, _ITM_memmoveRtWn)

void *_ITM_memsetW(void *to, int byte, size_t size)
{
    save(to, size);
    return memset(to, byte, size);
}

ALIAS(_ITM_memsetWaR, _ITM_memsetW)
ALIAS(_ITM_memsetWaW, _ITM_memsetW)
