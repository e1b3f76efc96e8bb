/* On the bare machine, hart 0 echoes one line of the console. If it ends in a full stop the
 * machine exits with status 7; otherwise hart 0 joins the others, asleep for good. */
#define UART 0x10000000
#define UART_LINE_STATUS 5
#define UART_DATA_READY 1
#define FINISHER 0x100000
#define FINISHER_FAIL 0x3333

    .globl _start
_start:
    bnez a0, park
    li s0, UART
1:  lbu t0, UART_LINE_STATUS(s0)
    andi t0, t0, UART_DATA_READY
    beqz t0, 1b
    lbu t0, (s0)
    sb t0, (s0)
    li t1, '\n'
    beq t0, t1, park
    li t1, '.'
    bne t0, t1, 1b
    li t0, FINISHER
    li t1, 7 << 16 | FINISHER_FAIL
    sw t1, (t0)

    .type park, @function
park:
    wfi
    j park
    .size park, . - park
