/* The devices of QEMU's virt board that the bare images use. */
#ifndef BOARD_H
#define BOARD_H

#define UART_TRANSMIT 0x10000000
#define FINISHER 0x100000
#define FINISHER_PASS 0x5555
#define FINISHER_FAIL_WITH_STATUS_1 0x13333

#endif
