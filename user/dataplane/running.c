#include "dataplane/running.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "util/memory.h"

/* The kernel's limit for one program. */
#define MAX_MAPS 64

static struct bpf_map_info describe_map(int map)
{
    struct bpf_map_info info = {0};

    bpf_obj_get_info_by_fd(map, &info, &(__u32){sizeof info});
    return info;
}

/* libbpf puts the start of the object's name before that of a section. */
static bool is_named(int map, const char *name)
{
    struct bpf_map_info info = describe_map(map);

    return !strcmp(strchr(info.name, '.') ?: info.name, name);
}

int running_open_map(int program, const char *name, struct error *err)
{
    __u32 ids[MAX_MAPS] = {0};
    struct bpf_prog_info info = {.nr_map_ids = ARRAY_SIZE(ids), .map_ids = (uintptr_t)ids};

    bpf_obj_get_info_by_fd(program, &info, &(__u32){sizeof info});
    for (size_t i = 0; i < ARRAY_SIZE(ids) && ids[i]; i++) {
        int map = bpf_map_get_fd_by_id(ids[i]);

        if (map < 0)
            return fail_system(err, errno, "cannot open a map of the running program");
        if (is_named(map, name))
            return map;
        close(map);
    }
    return fail_system(err, 0, "the running program has no map \"%s\"", name);
}

static int read_word(int program, const char *name, __u32 key, __u32 *value, struct error *err)
{
    int map = running_open_map(program, name, err);

    if (map < 0)
        return -1;
    int code = bpf_map_lookup_elem(map, &key, value);
    close(map);
    return code ? fail_system(err, code, "cannot read the map \"%s\"", name) : 0;
}

void *running_map_tables(int program, size_t *size, struct error *err)
{
    __u32 bank, id;

    if (read_word(program, "active", 0, &bank, err) || read_word(program, "banks", bank, &id, err))
        return NULL;
    int map = bpf_map_get_fd_by_id(id);
    if (map < 0) {
        fail_system(err, errno, "cannot open the active tables");
        return NULL;
    }
    *size = describe_map(map).value_size;
    void *tables = mmap(NULL, *size, PROT_READ | PROT_WRITE, MAP_SHARED, map, 0);
    if (tables == MAP_FAILED)
        fail_system(err, errno, "cannot map the active tables into memory");
    close(map);
    return tables == MAP_FAILED ? NULL : tables;
}

uint32_t running_id(int program)
{
    struct bpf_prog_info info = {0};

    bpf_obj_get_info_by_fd(program, &info, &(__u32){sizeof info});
    return info.id;
}

/* The tag is the kernel's hash of the instructions. It leaves out the constants, but a program with
 * other constants always has other banks. */
struct identity {
    __u8 tag[BPF_TAG_SIZE];
    __u32 banks;
};

static struct identity identify(int program)
{
    struct bpf_prog_info info = {0};
    struct identity identity = {0};
    struct error no_banks;
    int banks = running_open_map(program, "banks", &no_banks);

    if (banks < 0)
        return identity;
    identity.banks = describe_map(banks).id;
    close(banks);
    bpf_obj_get_info_by_fd(program, &info, &(__u32){sizeof info});
    memcpy(identity.tag, info.tag, sizeof identity.tag);
    return identity;
}

bool running_is_same(int program, int other)
{
    struct identity a = identify(program), b = identify(other);

    return a.banks && a.banks == b.banks && !memcmp(a.tag, b.tag, sizeof a.tag);
}
