/* Hart HART echoes its input up to a full stop, and then prints the time. It polls the UART, or
 * with INTERRUPTS sleeps until the PLIC's supervisor context wakes it. */
//@ helper
#include "bare.h"

#define CONTEXT (2 * HART + 1)

static char get(void)
{
    if (INTERRUPTS) {
        await(SEIP);
        CHECK(PLIC_CLAIM(CONTEXT) == UART_SOURCE);
        CHECK(UART[UART_LSR] & LSR_DATA_READY);
        char c = UART[UART_DATA];
        PLIC_CLAIM(CONTEXT) = UART_SOURCE;
        return c;
    }
    while (!(UART[UART_LSR] & LSR_DATA_READY)) {
    }
    return UART[UART_DATA];
}

void run(uint64_t hart, const uint8_t *device_tree)
{
    (void)device_tree;
    if (hart != HART)
        return;
    if (INTERRUPTS) {
        PLIC_PRIORITY[UART_SOURCE] = 1;
        PLIC_ENABLE(CONTEXT) = 1 << UART_SOURCE;
        UART[UART_IER] = IER_RECEIVE;
    }
    print("> ");
    for (char c = get(); c != '.'; c = get())
        put(c);
    put('\n');
    print_hex(read_csr(cycle), 16);
    FINISHER = FINISHER_PASS;
}
