/* Sends each line of the input to the daemon's servers, as one client. The tables are in plain
 * memory, and nothing reaches the kernel. */
#include <assert.h>
#include <string.h>

#include "router/daemon.h"
#include "router/serve/commands.h"
#include "topology/load.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const char network[] = "routers: {a: {index: 1}, b: {index: 2}, c: {index: 3}}\n"
                              "links: [{name: ab, ends: [a, b]}, "
                              "{name: bc, ends: [b, c]}, {name: ac, ends: [a, c]}]";
static struct dataplane in_memory;

/* Stands in for install.c. */
int forwarder_install(struct forwarder *forwarder, const struct config *config,
                      enum on_demand on_demand, struct error *err)
{
    struct fib *image = tables_link(config->tables, NULL, err);

    (void)on_demand;
    if (!image)
        return -1;
    free(in_memory.active);
    memset(in_memory.maps, -1, sizeof in_memory.maps);
    forwarder->links.active = in_memory.active = image;
    forwarder->dataplane = &in_memory;
    vec_free(&forwarder->links.ports);
    forwarder->links.ports = ports_of_image(image);
    return 0;
}

/* These would turn to this machine's interfaces. */
static bool needs_kernel(const uint8_t *line, size_t size)
{
    json_t *request = json_loadb((const char *)line, size, 0, NULL);
    const char *command = json_string_value(json_object_get(request, "command")) ?: "";
    bool needs =
        !strcmp(command, "detach") || !strcmp(command, "doctor") || !strcmp(command, "path");

    json_decref(request);
    return needs;
}

static void finish_update(struct daemon *daemon)
{
    struct updater *updater = &daemon->instance.updater;
    struct update_outcome outcome;
    struct error err;
    struct pollfd fd;

    while (updater_is_busy(updater)) {
        fd_poll_until(&fd, 1, updater_watch(updater, &fd));
        if (!updater_work(updater, &fd, &outcome))
            continue;
        instance_take_outcome(&daemon->instance, &outcome, &err);
        control_report(&daemon->control, &outcome);
        update_outcome_free(&outcome);
    }
}

/* Returns the size of the start of the reply. */
static ssize_t converse(struct daemon *daemon, struct server *server, const uint8_t *line,
                        size_t size, char *reply, size_t room)
{
    const char *terminator = server->protocol->terminator;
    struct pollfd fds[SERVER_DESCRIPTORS];
    int ends[2];

    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends))
        abort();
    server_admit(server, ends[0]);
    send(ends[1], line, size, 0);
    send(ends[1], terminator, strlen(terminator), 0);
    server_watch(server, fds);
    poll(fds, SERVER_DESCRIPTORS, 0);
    server_work(server, fds);
    finish_update(daemon);
    ssize_t received = recv(ends[1], reply, room, 0);
    close(ends[1]);
    return received;
}

static void send_line(struct daemon *daemon, const uint8_t *line, size_t size)
{
    static char reply[1 << 16];
    ssize_t received = converse(daemon, &daemon->metrics, line, size, reply, sizeof reply);

    assert(received > 0 && !memcmp(reply, "HTTP/1.1 ", 9));
    if (needs_kernel(line, size))
        return;
    received = converse(daemon, &daemon->control, line, size, reply, sizeof reply);
    assert(received > 0);
    if (reply[received - 1] == '\n') {
        json_t *value = json_loadb(reply, received, 0, NULL);

        assert(json_object_get(value, "result") || json_is_string(json_object_get(value, "error")));
        json_decref(value);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct options options = {.args = &(struct args){0}, .router = "a"};
    static struct config *unchanged;
    struct daemon daemon;
    struct updater *updater = &daemon.instance.updater;
    struct update_outcome outcome;
    struct error err;

    if (size > 8000)
        return 0;
    daemon_init(&daemon, &options, -1);
    updater->config = unchanged
                          ?: config_new(topology_parse("network", network, strlen(network), &err),
                                        options.router, NULL, &err);
    forwarder_install(&daemon.instance.forwarder, updater->config, ON_DEMAND_KEEP, &err);
    for (size_t at = 0, length, lines = 0; at < size && lines < 8; at += length + 1, lines++) {
        const uint8_t *end = memchr(data + at, '\n', size - at);

        length = end ? (size_t)(end - data) - at : size - at;
        send_line(&daemon, data + at, length);
    }
    if (updater_roll_back(updater, &outcome))
        update_outcome_free(&outcome);
    unchanged = updater->updates ? NULL : updater->config;
    if (unchanged)
        updater->config = NULL;
    daemon.instance.forwarder.dataplane = NULL;
    daemon_free(&daemon);
    return 0;
}
