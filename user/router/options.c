#include "router/options.h"

#include <grp.h>
#include <netinet/in.h>
#include <string.h>

#include "topology/syntax/quantity.h"

#define MAX_TIME_US 3600e6
#define MAX_ON_DEMAND 1000000

const struct option_spec daemon_options[] = {
    {"router", "NAME", .help = "which router of the file this host is"},
    {.include = override_options},
    {"xdp-mode", "auto|native|generic", .help = "auto is native if every driver has it"},
    {"probe-interval", "TIME", .help = "where the file sets none (3.3ms for echo, 50ms for BFD)"},
    {"probe-multiplier", "N", .help = "probes missed before a link is down, likewise (3)"},
    {"hold-down", "TIME", .help = "how long a link must be well before it returns (500ms)"},
    {"carrier-poll", "TIME",
     .help = "how often to check carriers whose notices are late; 0 is never (1ms)"},
    {"on-demand", "N", .help = "room for repairs past the prepared depth; 0 is none (4096)"},
    {"metrics", "[ADDRESS:]PORT", .help = "serve Prometheus metrics, by default on 127.0.0.1"},
    {"socket", "PATH", .help = "the control socket, if not this network namespace's"},
    {"group", "NAME", .help = "let this group use the control socket, besides root"},
    {"taps", .help = "let a lab cut links silently and capture frames"},
    {"version", .help = "show the version"},
    {"help", .help = "show this help", .letter = 'h'},
    {0},
};

static int read_time(const struct args *args, const char *name, double least_us, uint32_t *value,
                     struct error *err)
{
    const char *text = args_value(args, name), *fault;
    double time;

    if (!text)
        return 0;
    if ((fault = quantity_parse(text, QUANTITY_TIME, &time)))
        return fail_input(err, "--%s: \"%s\" %s", name, text, fault);
    if (time < least_us || time > MAX_TIME_US)
        return fail_input(err, "--%s must be from %s to %s", name,
                          quantity_text(least_us, QUANTITY_TIME).text,
                          quantity_text(MAX_TIME_US, QUANTITY_TIME).text);
    *value = time;
    return 0;
}

static int read_group(const char *name, gid_t *id, struct error *err)
{
    const struct group *group = name ? getgrnam(name) : NULL;

    *id = group ? group->gr_gid : (gid_t)-1;
    return name && !group ? fail_input(err, "--group: there is no group \"%s\"", name) : 0;
}

/* "192.0.2.1:" or "[2001:db8::1]:", which ends at COLON. */
static bool parse_host(const char *text, const char *colon, struct address *address)
{
    bool bracketed = *text == '[' && colon[-1] == ']';
    char *host = xasprintf("%.*s", (int)(colon - text) - 2 * bracketed, text + bracketed);
    bool valid = address_parse(host, address) && bracketed == (address->version == 6);

    free(host);
    return valid;
}

static int read_endpoint(const char *text, struct sockaddr_storage *endpoint, struct error *err)
{
    struct address address = {4, {127, 0, 0, 1}};
    const char *colon = strrchr(text, ':');
    char *end;
    long port = strtol(colon ? colon + 1 : text, &end, 10);

    if (*end || port < 1 || port > UINT16_MAX || (colon && !parse_host(text, colon, &address)))
        return fail_input(err, "--metrics: \"%s\" is not like 9583, 192.0.2.1:9583 or [::1]:9583",
                          text);
    struct sockaddr_in ipv4 = {.sin_family = AF_INET, .sin_port = htons(port)};
    struct sockaddr_in6 ipv6 = {.sin6_family = AF_INET6, .sin6_port = htons(port)};

    memcpy(&ipv4.sin_addr, address.bytes, sizeof ipv4.sin_addr);
    memcpy(&ipv6.sin6_addr, address.bytes, sizeof ipv6.sin6_addr);
    if (address.version == 4)
        memcpy(endpoint, &ipv4, sizeof ipv4);
    else
        memcpy(endpoint, &ipv6, sizeof ipv6);
    return 0;
}

int options_read(struct options *options, const struct args *args, struct error *err)
{
    struct liveness *liveness = &options->liveness;
    const char *metrics = args_value(args, "metrics");
    unsigned mode = MODE_AUTO;

    *options = (struct options){
        .args = args,
        .file = args->operands.at[0],
        .router = args_value(args, "router"),
        .socket = args_value(args, "socket"),
        .taps = args_has(args, "taps"),
        .on_demand = DEFAULT_ON_DEMAND,
        .carrier_poll_us = DEFAULT_CARRIER_POLL_US,
    };
    if (args->operands.count != 1)
        return fail_input(err, "usage: sidestepd TOPO --router NAME; --help lists the options");
    if (args_require(args, "router", err) ||
        args_choice(args, "xdp-mode", xdp_mode_names, &mode, err) ||
        args_unsigned(args, "on-demand", 0, MAX_ON_DEMAND, &options->on_demand, err) ||
        args_unsigned(args, "probe-multiplier", 1, UINT8_MAX, &liveness->multiplier, err) ||
        read_time(args, "probe-interval", 100, &liveness->interval_us, err) ||
        read_time(args, "hold-down", 1, &liveness->hold_down_us, err) ||
        read_time(args, "carrier-poll", 0, &options->carrier_poll_us, err) ||
        read_group(args_value(args, "group"), &options->group, err))
        return -1;
    options->mode = mode;
    return metrics ? read_endpoint(metrics, &options->metrics, err) : 0;
}
