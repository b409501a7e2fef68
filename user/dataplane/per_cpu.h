/* Values of per-CPU maps that consist of WORDS counters of 64 bits. */
#pragma once

#include <stdint.h>

#include "util/error.h"

int per_cpu_sum(int map, uint32_t key, void *sum, unsigned words, struct error *err);
/* What the program counts in the microseconds that this takes is lost. */
int per_cpu_add(int map, uint32_t key, const void *amounts, unsigned words, struct error *err);
int per_cpu_clear(int map, uint32_t key, unsigned words, struct error *err);
