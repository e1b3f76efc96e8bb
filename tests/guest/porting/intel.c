/* Intel's intrinsics give Intel's status bits. */
//@ designs: all
//@ needs: rollback
//@ cflags: -mrtm
//@ case: statuses
//@ case: a conflict
//@ args: conflict
//@ set: inject.aborts=always inject.cause=conflict
//@ case: an overflow
//@ args: overflow
//@ set: inject.aborts=always inject.cause=capacity
#include <assert.h>
#include <immintrin.h>
#include <unistd.h>

static volatile int word;

/* The status of a transaction that runs `body`, or _XBEGIN_STARTED if it commits. */
#define STATUS_OF(body)                                                                            \
    ({                                                                                             \
        unsigned status_ = _xbegin();                                                              \
        if (status_ == _XBEGIN_STARTED) {                                                          \
            body;                                                                                  \
            _xend();                                                                               \
        }                                                                                          \
        status_;                                                                                   \
    })

/* The same, once nothing else has got in its way. */
#define FINAL_STATUS_OF(body)                                                                      \
    ({                                                                                             \
        unsigned final_;                                                                           \
        do                                                                                         \
            final_ = STATUS_OF(body);                                                              \
        while (final_ != _XBEGIN_STARTED && final_ & _XABORT_RETRY);                               \
        final_;                                                                                    \
    })

int main(int argc, char **argv)
{
    if (argc > 1) {
        unsigned wanted = *argv[1] == 'c' ? _XABORT_CONFLICT | _XABORT_RETRY : _XABORT_CAPACITY;
        assert(STATUS_OF(word = 1) == wanted && word == 0);
        return 0;
    }
    assert(!_xtest());
    _xabort(1);
    assert(FINAL_STATUS_OF(word = _xtest()) == _XBEGIN_STARTED && word == 1 && !_xtest());

    unsigned status = FINAL_STATUS_OF(word = 2; _xabort(0xab));
    assert(status == (0xabu << 24 | _XABORT_EXPLICIT) && _XABORT_CODE(status) == 0xab);
    status = FINAL_STATUS_OF(word = 2; _xbegin(); _xabort(7));
    assert(status == (7u << 24 | _XABORT_EXPLICIT | _XABORT_NESTED));
    status = FINAL_STATUS_OF(word = 2; _xbegin(); _xend(); _xabort(7));
    assert(status == (7u << 24 | _XABORT_EXPLICIT));
    assert(FINAL_STATUS_OF(word = 2; write(1, "x", 1)) == 0);
    assert(FINAL_STATUS_OF(word = 2; _mm_pause()) == 0);
    assert(word == 1);
}
