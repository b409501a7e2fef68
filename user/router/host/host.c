/* Decides when each part does its work. */
#include "router/host/parts.h"
#include "router/process/thread.h"

/* Routes that a census reads at a time: some milliseconds' worth. */
#define CENSUS_SLICE 10000
#define RETRY_NS (2 * SECOND)

void host_init(struct host *host, const struct options *options, const struct role *role)
{
    *host = (struct host){.options = options, .role = role};
    for (unsigned job = 0; job < HOST_JOBS; job++)
        host->due_at[job] = NEVER;
}

void host_free(struct host *host)
{
    host_cancel_census(host);
    host_forget_routes(&host->others);
    vec_free(&host->routes);
    inquirer_free(&host->claims.inquirer);
    vec_free(&host->claims.all);
    host_findings_free(&host->told);
    netlink_close(&host->netlink);
    netlink_close(&host->changes);
}

static int run_if_due(struct host *host, enum host_job job,
                      int (*run)(struct host *, struct error *), struct error *err)
{
    if (clock_ns() < host->due_at[job])
        return 0;
    host->due_at[job] = NEVER;
    if (run(host, err) >= 0)
        return 0;
    host_schedule(host, job, RETRY_NS);
    host->failed = true;
    return -1;
}

/* In this order, since a route needs its source address and its gateway's neighbour. */
static int run_jobs(struct host *host, uint32_t census_limit, struct error *err)
{
    int result = run_if_due(host, HOST_SETTINGS, host_sync_settings, err);

    result |= run_if_due(host, HOST_NEIGHBOURS, host_sync_neighbours, err);
    if (!host->census.dump.socket)
        result |= run_if_due(host, HOST_CENSUS, host_begin_census, err);
    if (host->census.dump.socket)
        result |= host_continue_census(host, census_limit, err);
    result |= run_if_due(host, HOST_ROUTES, host_sync_routes, err);
    return result | run_if_due(host, HOST_SHORTCUTS, host_sync_shortcuts, err);
}

/* What is known of overlaps goes by the prefixes' numbers, so other prefixes need a new census. */
static void follow_image(struct host *host, struct fib *image)
{
    uint64_t hash = host_hash_prefixes(image);

    host->image = image;
    if (hash == host->prefix_hash && host->others.overlaps) {
        host_update_marks(host);
    } else if (hash != host->prefix_hash || !host->census.dump.socket) {
        free(host->others.overlaps);
        host->others.overlaps = NULL;
        host_cancel_census(host);
        host_schedule(host, HOST_CENSUS, 0);
    }
    host->prefix_hash = hash;
}

int host_sync(struct host *host, const struct config *config, const port_vec *ports,
              struct fib *image, struct error *err)
{
    bool is_first = !host->config;
    unsigned veth = if_nametoindex(HOST_INTERFACE);

    if (is_first && (netlink_open(&host->netlink, 0, err) || host_listen(host, err))) {
        netlink_close(&host->netlink);
        return -1;
    }
    /* New costs go into the kernel once the topology has settled. */
    if (options_share_routes(host->options) && config != host->config)
        host->settled_at = config->settling ? NEVER : 0;
    if (veth != host->veth)
        host_schedule(host, HOST_CENSUS, 0);
    host->config = config;
    host->ports = ports;
    host->veth = veth;
    host->failed = false;
    host->state = host->role->state;
    claim_vec claims = host_make_claims(host, config, image);

    vec_free(&host->claims.all);
    host->claims.all = claims;
    host->claims.ask_at = 0;
    follow_image(host, image);

    host_schedule(host, HOST_SETTINGS, 0);
    host_schedule(host, HOST_NEIGHBOURS, 0);
    host_schedule(host, HOST_ROUTES, 0);
    host_schedule(host, HOST_SHORTCUTS, 0);
    /* Only a census finds the routes that an earlier daemon left. */
    return run_jobs(host, is_first ? UINT32_MAX : CENSUS_SLICE, err);
}

static uint64_t next_job_at(const struct host *host)
{
    uint64_t deadline = host->census.dump.socket ? 0 : NEVER;

    for (unsigned job = 0; job < HOST_JOBS; job++)
        deadline = MIN(deadline, host->due_at[job]);
    return deadline;
}

uint64_t host_watch(const struct host *host, struct pollfd *fd)
{
    *fd = (struct pollfd){host->config ? mnl_socket_get_fd(host->changes.socket) : -1, POLLIN, 0};
    if (!host->config)
        return NEVER;
    uint64_t compare_at = host_compare_at(host);

    return MIN(next_job_at(host), MIN(host->look_at, compare_at));
}

int host_work(struct host *host, const struct pollfd *fd, struct error *err)
{
    if (!host->config)
        return 0;
    if (fd->revents)
        host_take_changes(host);
    /* The router has fallen back, and no tables could be installed for that. */
    if (host->state != host->role->state) {
        host->state = host->role->state;
        host_yield_image(host->image);
        host_yield_segments(host, host->image);
        host_schedule(host, HOST_ROUTES, 0);
    }
    int result = host_compare(host, err);

    result |= run_jobs(host, CENSUS_SLICE, err);
    /* A job that failed stays due until it succeeds. */
    if (next_job_at(host) == NEVER)
        host->failed = false;
    return result;
}
