/* Stands in front of the real tm.h and takes its transactions away, so that workloads race. */
#include_next <tm.h>

#undef TM_ATOMIC
#define TM_ATOMIC
#define tm_begin() __asm__ volatile("" : : : "memory")
#define tm_commit() __asm__ volatile("" : : : "memory")
