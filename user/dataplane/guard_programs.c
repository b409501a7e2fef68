#include "dataplane/guard_programs.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

#include "guard.skel.h"
#include "util/memory.h"

#define MESSAGES_BYTES (1 << 20)

int guard_maps_open(struct guard_maps *maps, struct error *err)
{
    LIBBPF_OPTS(bpf_map_create_opts, options, .map_flags = BPF_F_MMAPABLE);

    *maps = (struct guard_maps){
        bpf_map_create(BPF_MAP_TYPE_ARRAY, "guard_state", sizeof(__u32), sizeof *maps->state, 1,
                       &options),
        bpf_map_create(BPF_MAP_TYPE_RINGBUF, "messages", 0, 0, MESSAGES_BYTES, NULL),
        .crossed =
            bpf_map_create(BPF_MAP_TYPE_RINGBUF, "crossed", 0, 0, CROSSING_RING_BYTES, NULL)};
    if (maps->state_map < 0 || maps->messages < 0 || maps->crossed < 0)
        return fail_system(err, errno, "cannot create a BPF map");
    void *memory =
        mmap(NULL, sizeof *maps->state, PROT_READ | PROT_WRITE, MAP_SHARED, maps->state_map, 0);

    if (memory == MAP_FAILED)
        return fail_system(err, errno, "cannot map the guard's state into memory");
    maps->state = memory;
    return 0;
}

void guard_maps_close(struct guard_maps *maps)
{
    if (maps->state)
        munmap(maps->state, sizeof *maps->state);
    if (maps->state_map >= 0)
        close(maps->state_map);
    if (maps->messages >= 0)
        close(maps->messages);
    if (maps->crossed >= 0)
        close(maps->crossed);
    *maps = (struct guard_maps){-1, -1, .crossed = -1};
}

static int bind_map(struct bpf_object *object, const char *name, int map)
{
    return bpf_map__reuse_fd(bpf_object__find_map_by_name(object, name), map);
}

struct bpf_object *guard_programs_open(const struct dataplane *dataplane,
                                       const struct guard_maps *maps, struct error *err)
{
    size_t size;
    const void *bytes = guard_bpf__elf_bytes(&size);
    struct bpf_object *object = dataplane_open_object(dataplane, bytes, size, err);

    if (!object)
        return NULL;
    int code = bind_map(object, "guard_state", maps->state_map) ?: bind_map(object, "messages", maps->messages) ?: bind_map(object, "crossed", maps->crossed);

    if (!code)
        return object;
    fail_system(err, -code, "cannot bind the guard's programs to their maps");
    bpf_object__close(object);
    return NULL;
}

static int program_named(const struct bpf_object *object, const char *name)
{
    return bpf_program__fd(bpf_object__find_program_by_name(object, name));
}

struct guard_programs *guard_programs_load(const struct dataplane *dataplane,
                                           const struct guard_maps *maps, struct error *err)
{
    struct bpf_object *object = guard_programs_open(dataplane, maps, err);
    int code = object ? -bpf_object__load(object) : 0;
    struct bpf_prog_info info = {0};

    if (code)
        fail_system(err, code, "the kernel refuses the guard's programs");
    if (code || !object) {
        bpf_object__close(object);
        return NULL;
    }
    struct guard_programs *programs = xcalloc(1, sizeof *programs);

    *programs = (struct guard_programs){
        object, program_named(object, "sidestep_carry"), program_named(object, "sidestep_leave"),
        program_named(object, "sidestep_in"), .egress = program_named(object, "sidestep_out")};
    bpf_obj_get_info_by_fd(programs->carry, &info, &(__u32){sizeof info});
    programs->carry_id = info.id;
    return programs;
}

void guard_programs_free(struct guard_programs *programs)
{
    if (programs)
        bpf_object__close(programs->object);
    free(programs);
}
