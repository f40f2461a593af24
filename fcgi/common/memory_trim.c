#include "common/memory_trim.h"

#include <malloc.h>
#include <sys/resource.h>

#include "store/store.h"

/* Blocks this large are mapped apart, so they grow without a copy and leave no hole behind. */
#define LARGE_BLOCK (512 * 1024)

/* How many pages a process may newly touch before it looks for some to give back. */
#define TRIM_PAGES 256

/* Left alone, glibc raises its threshold to the largest block yet freed, and then keeps twice that much. */
void memory_trim_start(void)
{
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, LARGE_BLOCK);
    mallopt(M_TRIM_THRESHOLD, 2 * LARGE_BLOCK);
#endif
}

/* Page faults tell of growth, whether a request, a reply or housekeeping caused it. */
void memory_trim(struct site *site)
{
    static long faults_at_last_trim;
    struct rusage used;
    if (getrusage(RUSAGE_SELF, &used) != 0 || used.ru_minflt - faults_at_last_trim < TRIM_PAGES)
        return;
    faults_at_last_trim = used.ru_minflt;
    if (site)
        store_drop_cache(site->store);
#ifdef __GLIBC__
    /* Otherwise it keeps every free page that lies below one in use. */
    malloc_trim(0);
#endif
}
