/* A side effect that no rollback undoes: a block draws its ticket in an escape action, so each abort
 * loses one. The fix is an open nest whose compensation gives the ticket back. */
//@ case: buggy
//@ case: fixed
//@ args: fixed
#include "../threads.h"

#define TICKETS 4

static int is_fixed;
static long drawn OWN_LINE, sold OWN_LINE;

static void give_back(void *unused)
{
    (void)unused;
    drawn--;
}

static void draw(void)
{
    if (is_fixed) {
        tm_begin_open();
        drawn++;
        tm_commit_open(give_back, NULL);
    } else {
        tm_escape_begin();
        drawn++;
        tm_escape_end();
    }
}

int main(int argc, char **argv)
{
    is_fixed = has_argument(argc, argv, "fixed");
    for (int i = 0; i < TICKETS; i++) {
        TM_ATOMIC {
            draw();
            sold++;
        }
    }
    CHECK(drawn == TICKETS && sold == TICKETS);
}
