#include "router/kernel/attach.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/if_link.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <xdp/libxdp.h>

#include "dataplane/running.h"
#include "util/memory.h"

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

/* Why the kernel last refused a request of this thread, in its own words or the driver's. */
static _Thread_local char kernel_message[256];

/* libbpf hands the kernel's extended acknowledgement to nothing but its log. */
static int keep_kernel_message(enum libbpf_print_level level, const char *format, va_list values)
{
    if (level == LIBBPF_WARN && strstr(format, "Kernel error message: %s"))
        snprintf(kernel_message, sizeof kernel_message, "%s", va_arg(values, const char *));
    return 0;
}

void attach_init(void)
{
    putenv(skip_dispatcher);
    libbpf_set_print(keep_kernel_message);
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

/* Both members run for a moment, and whichever comes first forwards. */
static int join_dispatcher(struct build *member, const struct attachment *found, unsigned ifindex)
{
    xdp_program__set_xdp_frags_support(member->handle, true);
    return attach_through_libxdp(member, false, ifindex, found->mode)
               ?: remove_ours(found, ifindex);
}

/* The kernel runs no native and generic program side by side, so a change of mode leaves a gap. */
static int attach_alone(struct build *alone, const struct attachment *found, unsigned ifindex,
                        enum xdp_attach_mode mode)
{
    if (found->ours && found->mode == mode)
        return swap_alone(found, ifindex, xdp_program__fd(alone->handle));
    return remove_ours(found, ifindex) ?: attach_through_libxdp(alone, true, ifindex, mode);
}

static int explain(int code, const char *action, unsigned ifindex, struct error *err)
{
    char name[IF_NAMESIZE] = "an interface";

    if (!code)
        return 0;
    if_indextoname(ifindex, name);
    if (!*kernel_message)
        return fail_system(err, code, "cannot %s %s", action, name);
    fail_system(err, 0, "cannot %s %s: %s", action, name, kernel_message);
    err->code = -code;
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

static bool is_in_place(const struct program *program, const struct attachment *found,
                        enum xdp_attach_mode mode)
{
    return found->ours && (found->members || found->mode == mode) &&
           running_is_same(xdp_program__fd(found->ours), xdp_program__fd(program->alone.handle));
}

int attach_program(struct program *program, unsigned ifindex, enum xdp_mode mode, struct error *err)
{
    static const char action[] = "attach the XDP program to";
    struct attachment found = inspect(ifindex);
    enum xdp_attach_mode wanted = mode == MODE_GENERIC ? XDP_MODE_SKB : XDP_MODE_NATIVE;
    int result;

    *kernel_message = 0;
    if (is_in_place(program, &found, wanted))
        result = 0;
    else if (found.members && open_member(program->dataplane, &program->member, err))
        result = -1;
    else if (found.members)
        result = explain(join_dispatcher(&program->member, &found, ifindex), action, ifindex, err);
    else if (found.main && !found.ours)
        result = refuse_occupied(&found, ifindex, err);
    else
        result =
            explain(attach_alone(&program->alone, &found, ifindex, wanted), action, ifindex, err);

    release(&found);
    return result;
}

int attach_remove(unsigned ifindex, struct error *err)
{
    struct attachment found = inspect(ifindex);

    *kernel_message = 0;
    int code = remove_ours(&found, ifindex);
    release(&found);
    return explain(code, "remove the XDP program from", ifindex, err);
}

int attach_open(unsigned ifindex, struct error *err)
{
    struct attachment found = inspect(ifindex);
    int program = found.ours ? fcntl(xdp_program__fd(found.ours), F_DUPFD_CLOEXEC, 0) : -1;

    release(&found);
    return program < 0 ? fail_system(err, 0, "Sidestep is not attached to interface %u", ifindex)
                       : program;
}

struct dataplane *attach_adopt(unsigned ifindex, struct error *err)
{
    int program = attach_open(ifindex, err);

    if (program < 0)
        return NULL;
    struct dataplane *dataplane = dataplane_adopt(program, err);
    close(program);
    return dataplane;
}
