/* Between retry.c and the contention manager. Private to the runtime. */
#ifndef RVTM_SCHEDULE_H
#define RVTM_SCHEDULE_H

#include <rvtm/manager.h>

/* Gives the manager its turns between a rollback and the next attempt. */
void tm_reschedule_(struct tm_attempt *attempt);

/* The name of variant `variant` of `block` on `thread`. */
tm_name tm_name_of_(unsigned long thread, unsigned long block, unsigned variant);

#endif
