#include "dataplane/per_cpu.h"

#include <alloca.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <string.h>
#include <sys/param.h>

/* The words of every CPU in a row. They lie on the stack, as real-time threads read them too. */
static size_t length_of(unsigned words)
{
    int cpus = libbpf_num_possible_cpus();

    return (size_t)MAX(cpus, 1) * words;
}

static int read_all(int map, uint32_t key, uint64_t *values, struct error *err)
{
    int cpus = libbpf_num_possible_cpus();

    if (cpus < 0)
        return fail_system(err, cpus, "cannot count the CPUs");
    int code = bpf_map_lookup_elem(map, &key, values);

    return code ? fail_system(err, code, "cannot read the counters") : 0;
}

static int write_all(int map, uint32_t key, const uint64_t *values, struct error *err)
{
    int code = bpf_map_update_elem(map, &key, values, BPF_ANY);

    return code ? fail_system(err, code, "cannot write the counters") : 0;
}

int per_cpu_sum(int map, uint32_t key, void *sum, unsigned words, struct error *err)
{
    size_t count = length_of(words);
    uint64_t *values = alloca(count * sizeof *values);

    if (read_all(map, key, values, err))
        return -1;
    for (size_t i = words; i < count; i++)
        values[i % words] += values[i];
    memcpy(sum, values, words * sizeof *values);
    return 0;
}

int per_cpu_add(int map, uint32_t key, const void *amounts, unsigned words, struct error *err)
{
    uint64_t *values = alloca(length_of(words) * sizeof *values), amount;

    if (read_all(map, key, values, err))
        return -1;
    for (unsigned i = 0; i < words; i++) {
        memcpy(&amount, (const char *)amounts + i * sizeof amount, sizeof amount);
        values[i] += amount;
    }
    return write_all(map, key, values, err);
}

int per_cpu_clear(int map, uint32_t key, unsigned words, struct error *err)
{
    size_t size = length_of(words) * sizeof(uint64_t);
    uint64_t *values = alloca(size);

    return read_all(map, key, values, err) ?: write_all(map, key, memset(values, 0, size), err);
}
