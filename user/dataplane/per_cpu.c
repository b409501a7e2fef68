#include "dataplane/per_cpu.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <string.h>

#include "util/memory.h"

/* The words of every CPU in a row, to free(). */
static uint64_t *read_all(int map, uint32_t key, unsigned words, size_t *count, struct error *err)
{
    int cpus = libbpf_num_possible_cpus();

    if (cpus < 0) {
        fail_system(err, cpus, "cannot count the CPUs");
        return NULL;
    }
    *count = (size_t)cpus * words;
    uint64_t *values = xcalloc(*count, sizeof *values);
    int code = bpf_map_lookup_elem(map, &key, values);
    if (!code)
        return values;
    fail_system(err, code, "cannot read the counters");
    free(values);
    return NULL;
}

/* Frees VALUES. */
static int write_all(int map, uint32_t key, uint64_t *values, struct error *err)
{
    int code = bpf_map_update_elem(map, &key, values, BPF_ANY);

    free(values);
    return code ? fail_system(err, code, "cannot write the counters") : 0;
}

int per_cpu_sum(int map, uint32_t key, void *sum, unsigned words, struct error *err)
{
    size_t count;
    uint64_t *values = read_all(map, key, words, &count, err);

    if (!values)
        return -1;
    for (size_t i = words; i < count; i++)
        values[i % words] += values[i];
    memcpy(sum, values, words * sizeof *values);
    free(values);
    return 0;
}

int per_cpu_add(int map, uint32_t key, const void *amounts, unsigned words, struct error *err)
{
    size_t count;
    uint64_t *values = read_all(map, key, words, &count, err), amount;

    if (!values)
        return -1;
    for (unsigned i = 0; i < words; i++) {
        memcpy(&amount, (const char *)amounts + i * sizeof amount, sizeof amount);
        values[i] += amount;
    }
    return write_all(map, key, values, err);
}

int per_cpu_clear(int map, uint32_t key, unsigned words, struct error *err)
{
    size_t count;
    uint64_t *values = read_all(map, key, words, &count, err);

    return values ? write_all(map, key, memset(values, 0, count * sizeof *values), err) : -1;
}
