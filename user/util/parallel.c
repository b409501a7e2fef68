#include "util/parallel.h"

#ifdef _OPENMP
#include <omp.h>

unsigned parallel_workers(void)
{
    return omp_get_max_threads();
}

void parallel_for(uint32_t count, parallel_job *job, void *context)
{
#pragma omp parallel for schedule(dynamic) if (count > 1)
    for (uint32_t item = 0; item < count; item++)
        job(context, item, omp_get_thread_num());
}

#else /* The sanitizer build has one thread. */

unsigned parallel_workers(void)
{
    return 1;
}

void parallel_for(uint32_t count, parallel_job *job, void *context)
{
    for (uint32_t item = 0; item < count; item++)
        job(context, item, 0);
}
#endif

void parallel_keep_to_one_core(void)
{
#ifdef _OPENMP
    omp_set_num_threads(1);
#endif
}
