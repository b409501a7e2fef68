/* Runs independent jobs on every core. OMP_NUM_THREADS limits the cores. */
#pragma once

#include <stdint.h>

/* WORKER is below parallel_workers(), and no two jobs with the same one run at once. */
typedef void parallel_job(void *context, uint32_t item, unsigned worker);

unsigned parallel_workers(void);
/* Inside another parallel_for it runs on the calling thread, as worker 0. */
void parallel_for(uint32_t count, parallel_job *job, void *context);
/* Holds for the calling thread. */
void parallel_keep_to_one_core(void);
