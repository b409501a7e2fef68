#include "router/process/options.h"

#include <arpa/inet.h>
#include <grp.h>
#include <math.h>
#include <string.h>
#include <sys/un.h>

#include "topology/syntax/quantity.h"
#include "util/socket_address.h"

#define MAX_TIME_US 3600e6
#define MAX_ON_DEMAND 1000000

const char *const xdp_mode_names[] = {"auto", "native", "generic", NULL};
const char *const igp_names[] = {"isis", "ospf", "ospf6", "openfabric", NULL};

const struct option_spec daemon_options[] = {
    {"guard", .help = "leave forwarding to the kernel, and step in only when a link fails"},
    {"igp", "isis|ospf|ospf6|openfabric",
     .help = "follow this protocol of the host's routing daemon"},
    {"level", "1|2", .help = "the IS-IS level to follow (2, if this router has it)"},
    {"area", "ID", .help = "the OSPF area to follow (the lowest that this router is in)"},
    {"isis-keys", "FILE", .help = "IS-IS's passwords, during an upgrade from 0.2"},
    {"edge", "INTERFACE", .help = "with --igp, also run XDP on this interface toward customers",
     .repeats = true},
    {"upstream", "INTERFACE[=GROUP]",
     .help = "when this upstream fails, use another of its group (upstream)", .repeats = true},
    {"key-file", "FILE", .help = "with --igp, a secret that authenticates the other routers' news"},
    {"skip-netfilter", .help = "forward an edge's traffic in XDP, past the host's firewall"},
    {"router", "NAME", .help = "which router of the file this host is"},
    {.include = override_options},
    {"xdp-mode", "auto|native|generic", .help = "auto is native if every driver has it"},
    {"probe-interval", "TIME", .help = "where the file sets none (3.3ms for echo, 50ms for BFD)"},
    {"probe-multiplier", "N", .help = "probes missed before a link is down, likewise (3)"},
    {"hold-down", "TIME", .help = "how long a link must be well before it returns (500ms)"},
    {"max-loss", "PERCENT",
     .help = "go round a link that loses more, if a way is cleaner (10% of the probes)"},
    {"carrier-poll", "TIME",
     .help = "how often to check carriers whose notices are late; 0 is never (1ms)"},
    {"settle", "TIME", .help = "how long to keep to loop-free paths after a change; 0 is not (2s)"},
    {"bfdd", "PATH", .help = "be the data plane of the bfdd that has --dplaneaddr unix:PATH"},
    {"on-demand", "N", .help = "room for repairs past the prepared depth; 0 is none (4096)"},
    {"metrics", "[ADDRESS:]PORT", .help = "serve Prometheus metrics, by default on 127.0.0.1"},
    {"socket", "PATH", .help = "the control socket, if not this network namespace's"},
    {"group", "NAME", .help = "let this group use the control socket, besides root"},
    {"taps", .help = "let a lab cut links silently and capture frames"},
    {"version", .help = "show the version"},
    {"help", .help = "show this help", .letter = 'h'},
    {0},
};

static int read_quantity(const struct args *args, const char *name, enum dimension dimension,
                         double least, double most, uint32_t *value, struct error *err)
{
    const char *text = args_value(args, name), *fault;
    double number;

    if (!text)
        return 0;
    if ((fault = quantity_parse(text, dimension, &number)))
        return fail_input(err, "--%s: \"%s\" %s", name, text, fault);
    if (number < least || number > most)
        return fail_input(err, "--%s must be from %s to %s", name,
                          quantity_text(least, dimension).text,
                          quantity_text(most, dimension).text);
    *value = lround(number);
    return 0;
}

static int read_time(const struct args *args, const char *name, double least_us, uint32_t *value,
                     struct error *err)
{
    return read_quantity(args, name, QUANTITY_TIME, least_us, MAX_TIME_US, value, err);
}

static int read_bfdd(const char *text, const char **path, struct error *err)
{
    static const char scheme[] = "unix:";
    const size_t room = sizeof(struct sockaddr_un){0}.sun_path;

    *path = text && !strncmp(text, scheme, strlen(scheme)) ? text + strlen(scheme) : text;
    if (text && (**path != '/' || strlen(*path) >= room))
        return fail_input(err, "--bfdd: \"%s\" is not an absolute path of under %zu characters",
                          text, room);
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
    const union socket_address name = socket_address_of(address.version, address.bytes, port);

    memcpy(endpoint, &name, sizeof name);
    return 0;
}

/* As routers write it: 0.0.0.1, or 1. */
static int read_area(const struct args *args, uint32_t *area, struct error *err)
{
    const char *text = args_value(args, "area");
    struct in_addr dotted;

    if (!text || !strchr(text, '.'))
        return args_unsigned(args, "area", 0, UINT32_MAX, area, err);
    if (!inet_pton(AF_INET, text, &dotted))
        return fail_input(err, "--area: \"%s\" is not like 0.0.0.1 or 1", text);
    *area = ntohl(dotted.s_addr);
    return 0;
}

static int read_upstream(struct options *options, const char *text, struct error *err)
{
    int length = (int)strcspn(text, "=");
    struct upstream_option upstream = {.group = text[length] ? text + length + 1 : "upstream"};

    if (!length || length >= IF_NAMESIZE || (int)strcspn(text, "/: \t\n") < length ||
        !*upstream.group)
        return fail_input(err, "--upstream: \"%s\" is not like eth1 or eth1=transit", text);
    memcpy(upstream.interface, text, length);
    for (unsigned i = 0; i < options->upstream_count; i++) {
        if (!strcmp(options->upstreams[i].interface, upstream.interface))
            return fail_input(err, "--upstream names %s twice", upstream.interface);
    }
    if (options->upstream_count == UPSTREAM_MAX)
        return fail_input(err, "--upstream can be given at most %u times", UPSTREAM_MAX);
    options->upstreams[options->upstream_count++] = upstream;
    return 0;
}

static int check_option_fits(const struct args *args, const char *name, bool fits, const char *igp,
                             struct error *err)
{
    return fits || !args_has(args, name) ? 0 : fail_input(err, "--%s needs --igp %s", name, igp);
}

static int read_source(struct options *options, const struct args *args, struct error *err)
{
    unsigned kind = IGP_ANY;

    if (options->guard && args_has(args, "edge"))
        return fail_input(err,
                          "--guard protects traffic from every interface, so it takes no --edge");
    if (options->guard && args_has(args, "bfdd"))
        return fail_input(err, "--guard leaves BFD to the routing daemon, so it takes no --bfdd");
    if (args_choice(args, "igp", igp_names, &kind, err) ||
        check_option_fits(args, "level", kind == IGP_ISIS, "isis", err) ||
        check_option_fits(args, "key-file", options_follow_igp(options) && !options->guard,
                          "PROTOCOL, without --guard", err) ||
        check_option_fits(args, "isis-keys", kind == IGP_ISIS, "isis", err) ||
        check_option_fits(args, "area", kind == IGP_OSPF || kind == IGP_OSPF6,
                          "ospf or --igp ospf6", err) ||
        check_option_fits(args, "edge", kind != IGP_ANY, "isis or --igp ospf", err))
        return -1;
    if (!options_follow_igp(options) && args->operands.count != 1)
        return fail_input(err, "usage: sidestepd --guard, sidestepd --igp PROTOCOL, or sidestepd "
                               "[--guard] TOPO --router NAME; --help lists the options");
    if (kind == IGP_ANY && options_follow_igp(options) && options->router)
        return fail_input(err, "--router needs a TOPO; beside a routing daemon, leave both out");
    if (!options_follow_igp(options))
        return args_require(args, "router", err);
    if (args->operands.count || options->router)
        return fail_input(err, "--igp finds the topology and this router by itself, so it takes no "
                               "TOPO and no --router; --with FILE adds what the IGP lacks");
    options->igp = (struct igp_options){
        .kind = kind,
        .has_scope = args_has(args, "level") || args_has(args, "area"),
        .keys = args_value(args, "isis-keys"),
    };
    return args_unsigned(args, "level", 1, 2, &options->igp.scope, err)
               ?: read_area(args, &options->igp.scope, err);
}

int options_read(struct options *options, const struct args *args, struct error *err)
{
    struct liveness *liveness = &options->liveness;
    const char *metrics = args_value(args, "metrics");
    unsigned mode = MODE_AUTO;
    /* A router that is alone has nothing to forward by. */
    bool guards = args_has(args, "guard") ||
                  (args_has(args, "upstream") && !args_has(args, "igp") && !args->operands.count);

    *options = (struct options){
        .args = args,
        .guard = guards,
        .source =
            args_has(args, "igp") || (guards && !args->operands.count) ? SOURCE_IGP : SOURCE_FILE,
        .file = args->operands.at[0],
        .router = args_value(args, "router"),
        .socket = args_value(args, "socket"),
        .skips_netfilter = args_has(args, "skip-netfilter"),
        .taps = args_has(args, "taps"),
        .on_demand = DEFAULT_ON_DEMAND,
        .carrier_poll_us = DEFAULT_CARRIER_POLL_US,
        .settle_us = DEFAULT_SETTLE_US,
    };
    for (unsigned i = 0; i < args_count(args, "upstream"); i++) {
        if (read_upstream(options, args_nth(args, "upstream", i), err))
            return -1;
    }
    if (read_source(options, args, err) ||
        args_choice(args, "xdp-mode", xdp_mode_names, &mode, err) ||
        args_unsigned(args, "on-demand", 0, MAX_ON_DEMAND, &options->on_demand, err) ||
        args_unsigned(args, "probe-multiplier", 1, UINT8_MAX, &liveness->multiplier, err) ||
        read_time(args, "probe-interval", 100, &liveness->interval_us, err) ||
        read_time(args, "hold-down", 1, &liveness->hold_down_us, err) ||
        read_quantity(args, "max-loss", QUANTITY_SHARE, LEAST_MAX_LOSS_PPM, MOST_MAX_LOSS_PPM,
                      &liveness->max_loss_ppm, err) ||
        read_time(args, "settle", 0, &options->settle_us, err) ||
        read_time(args, "carrier-poll", 0, &options->carrier_poll_us, err) ||
        read_bfdd(args_value(args, "bfdd"), &options->bfdd, err) ||
        read_group(args_value(args, "group"), &options->group, err))
        return -1;
    options->mode = mode;
    return metrics ? read_endpoint(metrics, &options->metrics, err) : 0;
}
