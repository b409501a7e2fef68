#include "router/capture/lookout.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "dataplane/running.h"
#include "util/clock.h"

#define LEASE_NS (2 * SECOND)

static int open_maps(struct post *post, int program, struct error *err)
{
    int variables = running_open_map(program, ".bss", err);

    if (variables < 0 || (post->rings = running_open_map(program, "sightings", err)) < 0) {
        if (variables >= 0)
            close(variables);
        return err->code ? -1
                         : fail_system(err, 0,
                                       "the running XDP program is of an earlier release, and "
                                       "cannot capture; restart sidestepd");
    }
    void *memory = mmap(NULL, sizeof *post->all, PROT_READ | PROT_WRITE, MAP_SHARED, variables, 0);
    int code = errno;

    close(variables);
    if (memory == MAP_FAILED)
        return fail_system(err, code, "cannot map the XDP program's variables");
    post->all = memory;
    return 0;
}

static bool extend(struct post *post)
{
    __u64 expected = post->until_ns, until = clock_ns() + LEASE_NS;
    bool is_ours = __atomic_compare_exchange_n(&post->all->at[post->place].until_ns, &expected,
                                               until, false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);

    post->until_ns = is_ours ? until : 0;
    return is_ours;
}

static int find_place(struct post *post, struct error *err)
{
    for (post->place = 0; post->place < LOOKOUTS; post->place++) {
        post->until_ns = __atomic_load_n(&post->all->at[post->place].until_ns, __ATOMIC_SEQ_CST);
        if (post->until_ns < clock_ns() && extend(post))
            return 0;
    }
    post->until_ns = 0;
    return fail_system(err, 0, "%u captures are running on this router already", LOOKOUTS);
}

/* The ring comes last, so it gets nothing that an earlier owner of the place wanted. */
static int occupy(struct post *post, int ring, const struct lookout *wanted, struct error *err)
{
    struct lookout *lookout = &post->all->at[post->place];

    lookout->ifindex = wanted->ifindex;
    memcpy(lookout->mac, wanted->mac, sizeof lookout->mac);
    if (bpf_map_update_elem(post->rings, &post->place, &ring, BPF_ANY))
        return fail_system(err, errno, "cannot give the XDP program a ring");
    lookout->missed = 0;
    lookout_renew(post);
    return 0;
}

int lookout_take(struct post *post, int program, int ring, const struct lookout *wanted,
                 struct error *err)
{
    *post = (struct post){.program = running_id(program), .rings = -1};
    if (!open_maps(post, program, err) && !find_place(post, err) &&
        !occupy(post, ring, wanted, err))
        return 0;
    lookout_leave(post);
    return -1;
}

bool lookout_renew(struct post *post)
{
    if (!post->until_ns || !extend(post))
        return false;
    if (!__atomic_load_n(&post->all->are_on, __ATOMIC_SEQ_CST))
        __atomic_store_n(&post->all->are_on, true, __ATOMIC_SEQ_CST);
    return true;
}

uint64_t lookout_leave(struct post *post)
{
    uint64_t missed = 0;

    if (post->until_ns && extend(post)) {
        missed = post->all->at[post->place].missed;
        bpf_map_delete_elem(post->rings, &post->place);
        __atomic_store_n(&post->all->at[post->place].until_ns, 0, __ATOMIC_SEQ_CST);
    }
    if (post->all)
        munmap(post->all, sizeof *post->all);
    if (post->rings >= 0)
        close(post->rings);
    return missed;
}
