/* The four parts of the mix. Each runs about 100 million instructions and returns a checksum. */
#ifndef MIX_H
#define MIX_H

#include <rvtm/scramble.h>

unsigned long run_integer(void);
unsigned long run_pointers(void);
unsigned long run_calls(void);
unsigned long run_floats(void);

/* Builds what run_pointers walks. */
void plant_tree(void);

#endif
