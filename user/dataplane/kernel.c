#include "dataplane/kernel.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "dataplane/per_cpu.h"
#include "dataplane/running.h"
#include "route_copy.h"
#include "sighting.h"

#include "sidestep.skel.h"
#include "util/memory.h"

#define MIN_TABLE_BYTES (1U << 20)
#define PORT_COUNTER_WORDS (sizeof(struct port_counters) / sizeof(uint64_t))

const char *const dataplane_map_names[MAP_COUNT] = {
    [MAP_BANKS] = "banks",           [MAP_ACTIVE] = "active",
    [MAP_INTERFACES] = "interfaces", [MAP_PORT_COUNTERS] = "port_counters",
    [MAP_COUNTERS] = "counters",     [MAP_LIMITS] = "limits",
    [MAP_EVENTS] = "events",         [MAP_TAPS] = "taps",
    [MAP_CAPTURES] = "captures",     [MAP_BONDS] = "bonds",
    [MAP_FRAMES] = "frames",         [MAP_ROUTE_COPY] = "route_copy",
};

static const __u32 only_key;

static uint32_t features_of(const struct fib *image)
{
    return (image->flags & FIB_SRV6 ? FEATURE_SRV6 : 0) |
           (image->flags & FIB_VLANS ? FEATURE_VLANS : 0);
}

struct dataplane_shape dataplane_shape_for(const struct fib *image, uint32_t features)
{
    struct dataplane_shape shape = {MIN_TABLE_BYTES, features | features_of(image)};

    while (shape.table_bytes < FIB_MAX_BYTES && shape.table_bytes < image->size + image->size / 8)
        shape.table_bytes *= 2;
    return shape;
}

bool dataplane_shape_fits(struct dataplane_shape shape, const struct fib *image)
{
    return image->size <= shape.table_bytes &&
           (shape.features & (FEATURE_SRV6 | FEATURE_VLANS)) == features_of(image);
}

static size_t mapped_size(const struct dataplane *dataplane)
{
    return dataplane->shape.table_bytes + FIB_SLACK;
}

static int create_memory(const char *name, uint32_t size, struct error *err)
{
    LIBBPF_OPTS(bpf_map_create_opts, options, .map_flags = BPF_F_MMAPABLE);
    int fd = bpf_map_create(BPF_MAP_TYPE_ARRAY, name, sizeof only_key, size, 1, &options);

    return fd < 0 ? fail_system(err, errno, "cannot create a BPF map of %u MiB", size >> 20) : fd;
}

static int create_table_set(const struct dataplane *dataplane, struct error *err)
{
    return create_memory("tables", mapped_size(dataplane), err);
}

int dataplane_create_chunk(struct error *err)
{
    return create_memory("routes", sizeof(union copy_chunk), err);
}

static struct fib *map_table_set(const struct dataplane *dataplane, int fd, struct error *err)
{
    void *memory = mmap(NULL, mapped_size(dataplane), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

    if (memory != MAP_FAILED)
        return memory;
    fail_system(err, errno, "cannot map the tables into memory");
    return NULL;
}

static void unmap_table_set(const struct dataplane *dataplane, struct fib **set)
{
    if (*set)
        munmap(*set, mapped_size(dataplane));
    *set = NULL;
}

static struct bpf_object *open_elf(const void *bytes, size_t size, struct error *err)
{
    LIBBPF_OPTS(bpf_object_open_opts, options, .object_name = DATAPLANE_PROGRAM);
    struct bpf_object *object = bpf_object__open_mem(bytes, size, &options);

    if (!object)
        fail_system(err, errno, "cannot open the XDP program");
    return object;
}

static struct bpf_object *open_object(struct error *err)
{
    size_t size;
    const void *bytes = sidestep_bpf__elf_bytes(&size);

    return open_elf(bytes, size, err);
}

/* Creates a map as the program defines it. */
static int create_map(const struct dataplane *dataplane, const struct bpf_object *object,
                      enum dataplane_map which, struct error *err)
{
    const struct bpf_map *map = bpf_object__find_map_by_name(object, dataplane_map_names[which]);
    LIBBPF_OPTS(bpf_map_create_opts, options);
    __u32 entries = bpf_map__max_entries(map);
    int model = which == MAP_BANKS        ? create_table_set(dataplane, err)
                : which == MAP_ROUTE_COPY ? dataplane_create_chunk(err)
                                          : 0;

    if (model < 0)
        return -1;
    options.inner_map_fd = model;
    if (which == MAP_CAPTURES && !(dataplane->shape.features & FEATURE_TAPS))
        entries = getpagesize();

    int fd = bpf_map_create(bpf_map__type(map), dataplane_map_names[which], bpf_map__key_size(map),
                            bpf_map__value_size(map), entries, &options);
    if (fd < 0)
        fail_system(err, errno, "cannot create the BPF map \"%s\"", dataplane_map_names[which]);
    if (which == MAP_BANKS || which == MAP_ROUTE_COPY)
        close(model);
    return fd;
}

struct dataplane *dataplane_new(struct dataplane_shape shape, const struct dataplane *predecessor,
                                struct error *err)
{
    struct bpf_object *object = open_object(err);
    struct dataplane *dataplane = xcalloc(1, sizeof *dataplane);
    bool failed = !object;

    dataplane->shape = shape;
    for (enum dataplane_map which = 0; which < MAP_COUNT; which++) {
        int *fd = &dataplane->maps[which];

        if (failed)
            *fd = -1;
        else if (!predecessor || which < MAP_INTERFACES)
            *fd = create_map(dataplane, object, which, err);
        else if ((*fd = fcntl(predecessor->maps[which], F_DUPFD_CLOEXEC, 0)) < 0)
            fail_system(err, errno, "cannot share a BPF map");
        failed = *fd < 0;
    }
    bpf_object__close(object);
    if (!failed)
        return dataplane;
    dataplane_free(dataplane);
    return NULL;
}

static int read_active_bank(const struct dataplane *dataplane, __u32 *bank, struct error *err)
{
    if (bpf_map_lookup_elem(dataplane->maps[MAP_ACTIVE], &only_key, bank))
        return fail_system(err, errno, "cannot read which tables are active");
    return 0;
}

static int adopt_tables(struct dataplane *dataplane, int program, struct error *err)
{
    size_t size;

    dataplane->active = running_map_tables(program, &size, err);
    if (!dataplane->active)
        return -1;
    dataplane->shape.table_bytes = size - FIB_SLACK;
    if (dataplane->active->layout != FIB_LAYOUT_VERSION)
        return fail_system(err, 0, "the running tables have layout %u, and this release reads %u",
                           dataplane->active->layout, FIB_LAYOUT_VERSION);
    return 0;
}

static int adopt_features(struct dataplane *dataplane, int program, struct error *err)
{
    struct sidestep_bpf__rodata constants;
    int map = running_open_map(program, ".rodata", err);

    if (map < 0)
        return -1;
    int code = bpf_map_lookup_elem(map, &only_key, &constants);
    close(map);
    if (code)
        return fail_system(err, code, "cannot read the running program's constants");
    dataplane->shape.features = features_of(dataplane->active) |
                                (constants.config.taps ? FEATURE_TAPS : 0) |
                                (constants.config.bonds ? FEATURE_BONDS : 0);
    return 0;
}

/* A program of an earlier release lacks the newest maps. */
static int adopt_map(const struct dataplane *dataplane, int program, enum dataplane_map which,
                     struct error *err)
{
    struct error absent;
    int fd =
        running_open_map(program, dataplane_map_names[which], which < MAP_FRAMES ? err : &absent);

    if (fd >= 0 || which < MAP_FRAMES)
        return fd;
    struct bpf_object *object = open_object(err);

    fd = object ? create_map(dataplane, object, which, err) : -1;
    bpf_object__close(object);
    return fd;
}

struct dataplane *dataplane_adopt(int program, struct error *err)
{
    struct dataplane *dataplane = xcalloc(1, sizeof *dataplane);
    bool failed = adopt_tables(dataplane, program, err) || adopt_features(dataplane, program, err);

    for (enum dataplane_map which = 0; which < MAP_COUNT; which++) {
        dataplane->maps[which] = failed ? -1 : adopt_map(dataplane, program, which, err);
        failed = dataplane->maps[which] < 0;
    }
    if (!failed)
        return dataplane;
    dataplane_free(dataplane);
    return NULL;
}

void dataplane_free(struct dataplane *dataplane)
{
    if (!dataplane)
        return;
    unmap_table_set(dataplane, &dataplane->active);
    unmap_table_set(dataplane, &dataplane->staged);
    for (enum dataplane_map which = 0; which < MAP_COUNT; which++) {
        if (dataplane->maps[which] >= 0)
            close(dataplane->maps[which]);
    }
    free(dataplane);
}

static int bind_object(const struct dataplane *dataplane, struct bpf_object *object, bool member)
{
    uint32_t features = dataplane->shape.features;
    const struct sidestep_bpf__rodata constants = {{
        .table_mask = dataplane->shape.table_bytes - 1,
        .srv6 = !!(features & FEATURE_SRV6),
        .vlans = !!(features & FEATURE_VLANS),
        .taps = !!(features & FEATURE_TAPS),
        .bonds = !!(features & FEATURE_BONDS),
        .member = member,
    }};
    int code = bpf_map__set_initial_value(bpf_object__find_map_by_name(object, ".rodata"),
                                          &constants, sizeof constants);

    for (enum dataplane_map which = 0; which < MAP_COUNT && !code; which++) {
        if (!member || which != MAP_INTERFACES)
            code =
                bpf_map__reuse_fd(bpf_object__find_map_by_name(object, dataplane_map_names[which]),
                                  dataplane->maps[which]);
    }
    return code;
}

static struct bpf_object *bound(const struct dataplane *dataplane, struct bpf_object *object,
                                bool member, struct error *err)
{
    int code = object ? bind_object(dataplane, object, member) : 0;

    if (!code)
        return object;
    fail_system(err, code, "cannot bind the XDP program to its maps");
    bpf_object__close(object);
    return NULL;
}

struct bpf_object *dataplane_open_program(const struct dataplane *dataplane, struct error *err)
{
    return bound(dataplane, open_object(err), false, err);
}

struct bpf_object *dataplane_open_member(const struct dataplane *dataplane, struct error *err)
{
    return bound(dataplane, open_object(err), true, err);
}

struct bpf_object *dataplane_open_object(const struct dataplane *dataplane, const void *bytes,
                                         size_t size, struct error *err)
{
    return bound(dataplane, open_elf(bytes, size, err), false, err);
}

int dataplane_stage(struct dataplane *dataplane, const struct fib *image, uint32_t size,
                    struct error *err)
{
    __u32 bank;

    if (!dataplane_shape_fits(dataplane->shape, image))
        return fail_system(err, 0, "the tables do not fit the loaded program");
    unmap_table_set(dataplane, &dataplane->staged);
    int fd = read_active_bank(dataplane, &bank, err) ? -1 : create_table_set(dataplane, err);
    if (fd < 0)
        return -1;

    dataplane->staged = map_table_set(dataplane, fd, err);
    if (dataplane->staged) {
        memcpy(dataplane->staged, image, size);
        bank = !bank;
        if (bpf_map_update_elem(dataplane->maps[MAP_BANKS], &bank, &fd, BPF_ANY)) {
            fail_system(err, errno, "cannot install the tables");
            unmap_table_set(dataplane, &dataplane->staged);
        }
    }
    close(fd);
    return dataplane->staged ? 0 : -1;
}

int dataplane_switch(struct dataplane *dataplane, struct error *err)
{
    __u32 bank;

    if (read_active_bank(dataplane, &bank, err))
        return -1;
    bank = !bank;
    if (bpf_map_update_elem(dataplane->maps[MAP_ACTIVE], &only_key, &bank, BPF_ANY))
        return fail_system(err, errno, "cannot switch tables");
    unmap_table_set(dataplane, &dataplane->active);
    dataplane->active = dataplane->staged;
    dataplane->staged = NULL;
    return 0;
}

int dataplane_set_interface(const struct dataplane *dataplane, unsigned slot, unsigned ifindex,
                            struct error *err)
{
    int map = dataplane->maps[MAP_INTERFACES];

    if (ifindex ? bpf_map_update_elem(map, &slot, &ifindex, BPF_ANY)
                : bpf_map_delete_elem(map, &slot))
        return fail_system(err, errno, "cannot put interface %u in the devmap", ifindex);
    return 0;
}

int dataplane_read_counters(const struct dataplane *dataplane, uint64_t counters[COUNTER_COUNT],
                            struct error *err)
{
    for (enum counter counter = 0; counter < COUNTER_COUNT; counter++) {
        if (per_cpu_sum(dataplane->maps[MAP_COUNTERS], counter, &counters[counter], 1, err))
            return -1;
    }
    return 0;
}

int dataplane_read_port_counters(const struct dataplane *dataplane, unsigned slot,
                                 struct port_counters *counters, struct error *err)
{
    return per_cpu_sum(dataplane->maps[MAP_PORT_COUNTERS], slot, counters, PORT_COUNTER_WORDS, err);
}

int dataplane_read_frames(const struct dataplane *dataplane, unsigned key,
                          struct frame_counts *counts, struct error *err)
{
    return per_cpu_sum(dataplane->maps[MAP_FRAMES], key % FIB_MAX_PORTS, counts,
                       sizeof *counts / sizeof(uint64_t), err);
}

int dataplane_clear_port_counters(const struct dataplane *dataplane, unsigned slot,
                                  struct error *err)
{
    return per_cpu_clear(dataplane->maps[MAP_PORT_COUNTERS], slot, PORT_COUNTER_WORDS, err);
}
