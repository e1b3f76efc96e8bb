/* Bloom Filter Guided Transaction Scheduling (Blake 2011, 4.2): what its variants share. */
#ifndef RVTM_BFGTS_H
#define RVTM_BFGTS_H

#include "managers.h"

/* The confidences, on the calling hart, that `name` conflicts with each site. */
unsigned char *tm_bfgts_row_(tm_name name);

/* The book-keeping of Example 4.3. Returns whether `rival` is one to stall for, not to yield for. */
int tm_bfgts_suspend_(tm_name name, tm_name rival);

/* Examples 4.4 and 4.5. */
void tm_bfgts_conflict_(const struct tm_attempt *attempt);
void tm_bfgts_committed_(tm_name name);

/* Empties its Bloom filter, which is going to be out of date. */
void tm_bfgts_forget_(tm_name name);

/* Each holds a block back while it expects a conflict, and then says that it runs. If it is given
 * one, it calls `suspended` for each wait. */
typedef void bfgts_scheduler(tm_name name, void (*suspended)(tm_name name));
bfgts_scheduler tm_bfgts_in_software_, tm_bfgts_in_hardware_;

#endif
