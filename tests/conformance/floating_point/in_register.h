/* Arithmetic that the compiler can neither fold nor move out of a block. */
#include "../conformance.h"

/* Adds one to a variable, in the register that holds it. An attempt that is not undone shows. */
#define BUMP(variable) __asm__ __volatile__("fadd.d %0, %0, %1" : "+f"(variable) : "f"(1.0) : "memory")

/* Puts a variable in a register before the block begins. */
#define HOLD(variable) __asm__ __volatile__("" : "+f"(variable) : : "memory")
