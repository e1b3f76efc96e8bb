/* The six programs of the mix. Each runs 100 million instructions or more, and returns a checksum. */
#ifndef MIX_H
#define MIX_H

#include <rvtm/scramble.h>

unsigned long run_integer(void);
unsigned long run_pointers(void);
unsigned long run_calls(void);
unsigned long run_floats(void);
unsigned long run_bytecode(void);
unsigned long run_sprawl(void);

/* Builds what run_pointers walks. */
void plant_tree(void);

#endif
