#include "status.h"

struct tm_status_ tm_status_;

/* The thread may have come from another hart. */
void tm_status_leave_(tm_name name)
{
    unsigned long hart = xtm_query(XTM_QUERY_HART);
    if (tm_status_.running[hart] != name)
        for (hart = xtm_query(XTM_QUERY_HARTS) - 1; hart > 0 && tm_status_.running[hart] != name;)
            hart--;
    if (tm_status_.running[hart] == name)
        tm_status_.running[hart] = 0;
}
