#include "router/kernel/attach.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <linux/if_link.h>
#include <net/if.h>
#include <string.h>
#include <unistd.h>
#include <xdp/libxdp.h>

#include "util/memory.h"

const char *const xdp_mode_names[] = {"auto", "native", "generic", NULL};

/* libxdp takes this choice only from the environment. Its last character is switched in place. */
static char skip_dispatcher[] = "LIBXDP_SKIP_DISPATCHER=1";

/* The kernel gives a program that stands alone another type than a dispatcher's member. */
struct build {
    struct bpf_object *object;
    struct xdp_program *handle;
};

struct program {
    const struct dataplane *dataplane;
    struct build alone, member;
};

/* What is on an interface. */
struct attachment {
    struct xdp_program *main;      /* NULL if nothing */
    struct xdp_multiprog *members; /* NULL unless that is a dispatcher */
    struct xdp_program *ours;      /* the main one, a member, or NULL */
    enum xdp_attach_mode mode;
};

void attach_init(void)
{
    putenv(skip_dispatcher);
    libbpf_set_print(NULL);
    libxdp_set_print(NULL);
}

static int keep_handle(struct build *build, struct xdp_program *handle, struct error *err)
{
    long code = libxdp_get_error(handle);

    if (code)
        return fail_system(err, (int)-code, "libxdp cannot open the XDP program");
    build->handle = handle;
    return 0;
}

static int open_member(const struct dataplane *dataplane, struct build *build, struct error *err)
{
    if (!build->object && !(build->object = dataplane_open_member(dataplane, err)))
        return -1;
    return build->handle
               ? 0
               : keep_handle(build, xdp_program__from_bpf_obj(build->object, "xdp.frags"), err);
}

/* Loaded at once, so that the verifier has had its say before any interface is touched. */
static int open_alone(const struct dataplane *dataplane, struct build *build, struct error *err)
{
    build->object = dataplane_open_program(dataplane, err);
    if (!build->object)
        return -1;
    int code = bpf_object__load(build->object);
    if (code)
        return fail_system(err, -code, "the kernel refuses the XDP program");
    return keep_handle(build,
                       xdp_program__from_fd(bpf_program__fd(
                           bpf_object__find_program_by_name(build->object, DATAPLANE_PROGRAM))),
                       err);
}

struct program *program_load(const struct dataplane *dataplane, struct error *err)
{
    struct program *program = xcalloc(1, sizeof *program);

    program->dataplane = dataplane;
    if (!open_alone(dataplane, &program->alone, err))
        return program;
    program_free(program);
    return NULL;
}

void program_free(struct program *program)
{
    if (!program)
        return;
    xdp_program__close(program->alone.handle);
    xdp_program__close(program->member.handle);
    bpf_object__close(program->alone.object);
    bpf_object__close(program->member.object);
    free(program);
}

static bool is_sidestep(const struct xdp_program *handle)
{
    return handle && !strcmp(xdp_program__name(handle), DATAPLANE_PROGRAM);
}

static void *unless_error(void *handle)
{
    return libxdp_get_error(handle) ? NULL : handle;
}

/* libxdp 1.3 leaks a descriptor for each program that it opens by id, which would keep replaced
 * programs and their tables in memory. So it is asked only about dispatchers. */
static struct attachment inspect(unsigned ifindex)
{
    LIBBPF_OPTS(bpf_xdp_query_opts, query);
    struct attachment found = {0};
    int fd = bpf_xdp_query(ifindex, 0, &query)
                 ? -1
                 : bpf_prog_get_fd_by_id(query.drv_prog_id ?: query.skb_prog_id);

    if (fd < 0)
        return found;
    found.mode = query.drv_prog_id ? XDP_MODE_NATIVE : XDP_MODE_SKB;
    found.main = unless_error(xdp_program__from_fd(fd));
    close(fd);
    if (is_sidestep(found.main))
        found.ours = found.main;
    else if (found.main && !strcmp(xdp_program__name(found.main), "xdp_dispatcher"))
        found.members = unless_error(xdp_multiprog__get_from_ifindex(ifindex));
    while (found.members && (found.ours = xdp_multiprog__next_prog(found.ours, found.members)) &&
           !is_sidestep(found.ours))
        ;
    return found;
}

static void release(const struct attachment *found)
{
    xdp_program__close(found->main);
    xdp_multiprog__close(found->members);
}

bool attach_present(unsigned ifindex, enum xdp_mode *mode)
{
    struct attachment found = inspect(ifindex);

    if (found.ours && mode)
        *mode = found.mode == XDP_MODE_SKB ? MODE_GENERIC : MODE_NATIVE;
    release(&found);
    return found.ours;
}

/* These return 0 or a negative errno value. */

static int attach_through_libxdp(struct build *build, bool alone, unsigned ifindex,
                                 enum xdp_attach_mode mode)
{
    skip_dispatcher[sizeof skip_dispatcher - 2] = alone ? '1' : '0';
    return xdp_program__attach(build->handle, ifindex, mode, 0);
}

static int swap_alone(const struct attachment *found, unsigned ifindex, int fd)
{
    LIBBPF_OPTS(bpf_xdp_attach_opts, options, .old_prog_fd = xdp_program__fd(found->ours));
    bool generic = found->mode == XDP_MODE_SKB;

    return bpf_xdp_attach(ifindex, fd, generic ? XDP_FLAGS_SKB_MODE : XDP_FLAGS_DRV_MODE, &options);
}

static int remove_ours(const struct attachment *found, unsigned ifindex)
{
    if (!found->ours)
        return 0;
    if (!found->members)
        return swap_alone(found, ifindex, -1);
    return xdp_program__detach(found->ours, ifindex, found->mode, 0);
}

static bool is_attached(const struct attachment *found, const struct build *build)
{
    return found->ours && build->handle &&
           xdp_program__id(found->ours) == xdp_program__id(build->handle);
}

/* Both members run for a moment, and whichever comes first forwards. */
static int join_dispatcher(struct build *member, const struct attachment *found, unsigned ifindex)
{
    if (is_attached(found, member))
        return 0;
    xdp_program__set_xdp_frags_support(member->handle, true);
    return attach_through_libxdp(member, false, ifindex, found->mode)
               ?: remove_ours(found, ifindex);
}

static int attach_alone(struct build *alone, const struct attachment *found, unsigned ifindex,
                        enum xdp_mode mode)
{
    if (!found->ours)
        return attach_through_libxdp(alone, true, ifindex,
                                     mode == MODE_GENERIC ? XDP_MODE_SKB : XDP_MODE_NATIVE);
    return swap_alone(found, ifindex, xdp_program__fd(alone->handle));
}

static int explain(int code, const char *action, unsigned ifindex, struct error *err)
{
    char name[IF_NAMESIZE] = "an interface";

    if (!code)
        return 0;
    if_indextoname(ifindex, name);
    fail_system(err, -code, "cannot %s %s%s", action, name,
                code == -EINVAL || code == -ERANGE ? ", whose driver may need a lower MTU" : "");
    return -1;
}

static int refuse_occupied(const struct attachment *found, unsigned ifindex, struct error *err)
{
    char name[IF_NAMESIZE] = "";

    if_indextoname(ifindex, name);
    fail_system(err, 0,
                "%s already runs the XDP program \"%s\"; remove it with: ip link set %s xdp off",
                name, xdp_program__name(found->main), name);
    err->code = EBUSY;
    return -1;
}

int attach_program(struct program *program, unsigned ifindex, enum xdp_mode mode, struct error *err)
{
    static const char action[] = "attach the XDP program to";
    struct attachment found = inspect(ifindex);
    int result;

    if (found.members && open_member(program->dataplane, &program->member, err))
        result = -1;
    else if (found.members)
        result = explain(join_dispatcher(&program->member, &found, ifindex), action, ifindex, err);
    else if (found.main && !found.ours)
        result = refuse_occupied(&found, ifindex, err);
    else
        result =
            explain(attach_alone(&program->alone, &found, ifindex, mode), action, ifindex, err);

    release(&found);
    return result;
}

int attach_remove(unsigned ifindex, struct error *err)
{
    struct attachment found = inspect(ifindex);
    int code = remove_ours(&found, ifindex);

    release(&found);
    return explain(code, "remove the XDP program from", ifindex, err);
}

static void keep_if_known(int maps[MAP_COUNT], int fd)
{
    struct bpf_map_info info = {0};
    __u32 size = sizeof info;

    bpf_obj_get_info_by_fd(fd, &info, &size);
    for (enum dataplane_map which = 0; which < MAP_COUNT; which++) {
        if (maps[which] < 0 && !strcmp(info.name, dataplane_map_names[which])) {
            maps[which] = fd;
            return;
        }
    }
    close(fd);
}

/* A map that cannot be opened stays -1. */
static void open_maps(int program, int maps[MAP_COUNT])
{
    __u32 ids[2 * MAP_COUNT] = {0};
    struct bpf_prog_info info = {.nr_map_ids = ARRAY_SIZE(ids), .map_ids = (uintptr_t)ids};
    __u32 size = sizeof info;

    bpf_obj_get_info_by_fd(program, &info, &size);
    for (size_t i = 0; i < ARRAY_SIZE(ids) && ids[i]; i++) {
        int fd = bpf_map_get_fd_by_id(ids[i]);

        if (fd >= 0)
            keep_if_known(maps, fd);
    }
}

struct dataplane *attach_adopt(unsigned ifindex, struct error *err)
{
    struct attachment found = inspect(ifindex);
    int maps[MAP_COUNT];

    memset(maps, -1, sizeof maps);
    if (found.ours)
        open_maps(xdp_program__fd(found.ours), maps);
    release(&found);
    if (!found.ours) {
        fail_system(err, 0, "Sidestep is not attached to interface %u", ifindex);
        return NULL;
    }

    struct dataplane *dataplane = dataplane_adopt(maps, 0, err);
    for (enum dataplane_map which = 0; dataplane && which < MAP_COUNT; which++) {
        if (maps[which] >= 0)
            continue;
        fail_system(err, 0, "the running program has no map \"%s\"", dataplane_map_names[which]);
        dataplane_free(dataplane);
        return NULL;
    }
    return dataplane;
}
