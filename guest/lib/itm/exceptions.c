/* What instrumented code calls to throw and to catch.
 *
 * The C++ library and the unwinder do the work inside the transaction, and a rollback undoes it.
 * They log nothing, so where software has to, the transaction first moves to XTM. The journal has no
 * record of their stores either, so it ends what they have begun. */
#include "itm.h"

#define WEAK __attribute__((weak))

/* A C program lacks these, and any C++ function that may throw in a block links them. */
WEAK void *__cxa_allocate_exception(size_t size);
WEAK void __cxa_free_exception(void *object);
WEAK void __cxa_throw(void *object, void *type, action *destructor);
WEAK void *__cxa_begin_catch(void *exception);
WEAK void __cxa_end_catch(void);

static void stop_logging(void)
{
    if (software_logs())
        rvtm_syscall(XTM_SYS_VIRTUALIZE, 0, 0, 0);
}

static void undo_at_cancel(action *function, void *argument)
{
    if (itm_self_.checkpoint)
        itm_journal_add_(UNDO, function, argument);
}

static void leave_at_cancel(const void *argument)
{
    if (itm_self_.checkpoint)
        itm_journal_change_(UNDO, argument, NOTHING);
}

void *_ITM_cxa_allocate_exception(size_t size)
{
    stop_logging();
    void *object = __cxa_allocate_exception(size);
    undo_at_cancel(__cxa_free_exception, object);
    return object;
}

void _ITM_cxa_free_exception(void *object)
{
    leave_at_cancel(object);
    __cxa_free_exception(object);
}

void _ITM_cxa_throw(void *object, void *type, action *destructor)
{
    leave_at_cancel(object);
    __cxa_throw(object, type, destructor);
}

/* Its own address is the argument by which the journal knows it. */
static void end_catch(void *unused)
{
    (void)unused;
    __cxa_end_catch();
}

void *_ITM_cxa_begin_catch(void *exception)
{
    stop_logging();
    undo_at_cancel(end_catch, end_catch);
    return __cxa_begin_catch(exception);
}

void _ITM_cxa_end_catch(void)
{
    leave_at_cancel(end_catch);
    __cxa_end_catch();
}
