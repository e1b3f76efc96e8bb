/* A bytecode interpreter: a stack machine with a `switch`, which counts the steps of the Collatz
 * sequences. Every few instructions there is a jump through a table. */
#include "mix.h"

#define STARTS 5400

enum { PUSH, LOAD, STORE, ADD, MULTIPLY, HALVE, IS_ODD, EQUALS, JUMP, JUMP_IF, STOP };
enum { NUMBER, STEPS };
enum { TOP = 0, ODD = 19, COUNT = 29, END = 38 };

/* One statement a line. The labels above are places in this. */
static const unsigned char program[] = {
    LOAD, NUMBER, PUSH, 1, EQUALS, JUMP_IF, END,
    LOAD, NUMBER, IS_ODD, JUMP_IF, ODD,
    LOAD, NUMBER, HALVE, STORE, NUMBER,
    JUMP, COUNT,
    LOAD, NUMBER, PUSH, 3, MULTIPLY, PUSH, 1, ADD, STORE, NUMBER,
    LOAD, STEPS, PUSH, 1, ADD, STORE, STEPS, JUMP, TOP,
    STOP,
};

static __attribute__((noipa)) unsigned long interpret(const unsigned char *code, unsigned long start)
{
    unsigned long variables[] = {start, 0}, stack[8], *top = stack;
    for (const unsigned char *next = code;;) {
        switch (*next++) {
        case PUSH:
            *++top = *next++;
            break;
        case LOAD:
            *++top = variables[*next++];
            break;
        case STORE:
            variables[*next++] = *top--;
            break;
        case ADD:
            top--, top[0] += top[1];
            break;
        case MULTIPLY:
            top--, top[0] *= top[1];
            break;
        case HALVE:
            *top /= 2;
            break;
        case IS_ODD:
            *top %= 2;
            break;
        case EQUALS:
            top--, top[0] = top[0] == top[1];
            break;
        case JUMP:
            next = code + *next;
            break;
        case JUMP_IF:
            next = *top-- ? code + *next : next + 1;
            break;
        default:
            return variables[STEPS];
        }
    }
}

unsigned long run_bytecode(void)
{
    unsigned long checksum = 0;
    for (unsigned long start = 1; start <= STARTS; start++)
        checksum = rvtm_scramble(checksum + interpret(program, start));
    return checksum;
}
