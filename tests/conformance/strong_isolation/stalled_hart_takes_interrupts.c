/* A load waits for a transaction. A signal for its thread is handled long before the commit. */
//@ needs: strong-isolation
//@ stat[logtm logtm-se]: tm.true_conflicts >= 1
//@ stdout[logtm logtm-se]: handled during the stall
#include "../conformance.h"

SHARED(long) word, reader_id, handled_at, loaded_at;

static void note_time(int signal)
{
    (void)signal;
    handled_at = now();
}

static void writer(void)
{
    TM_ATOMIC {
        word = 1;
        at(4);
        word = 2;
    }
}

static void reader(void)
{
    reader_id = thread_id();
    at(1);
    CHECK(word != 1);
    loaded_at = now();
    while (handled_at == 0) {
    }
}

static void interrupter(void)
{
    at(2);
    while (reader_id == 0) {
    }
    send_signal(reader_id);
}

int main(void)
{
    on_signal(note_time);
    TOGETHER(writer, reader, interrupter);
    if (handled_at < time_of(3) && loaded_at >= time_of(4))
        SAY("handled during the stall");
}
