/* The modes and the processor count of <simapi.h>, which this does without: it needs a C library. */
#include <tm.h>

int inSimulation;

/* How often the program has entered simulation. */
static unsigned long entries;

/* Programs also enter simulation to count processors, and to exit. Settings leave those out. */
static int is_measured(void)
{
    unsigned long skipped = xtm_query(XTM_QUERY_SIMAPI_SKIP);
    unsigned long most = xtm_query(XTM_QUERY_SIMAPI_REGIONS);
    return entries > skipped && (most == 0 || entries - skipped <= most);
}

void goto_sim(void)
{
    if (__atomic_exchange_n(&inSimulation, 1, __ATOMIC_SEQ_CST))
        return;
    entries++;
    if (is_measured())
        tm_roi_begin();
}

void goto_real(void)
{
    if (__atomic_exchange_n(&inSimulation, 0, __ATOMIC_SEQ_CST) && is_measured())
        tm_roi_end();
}

int Sim_GetNumCpus(void)
{
    unsigned long chosen = xtm_query(XTM_QUERY_SIMAPI_CPUS);
    return (int)(chosen ? chosen : xtm_query(XTM_QUERY_HARTS));
}
