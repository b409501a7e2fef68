#include "router/capture/wiretap.h"

#include <errno.h>
#include <limits.h>
#include <net/if.h>
#include <string.h>
#include <unistd.h>

#include "cli/router/router.h"
#include "router/process/thread.h"
#include "util/clock.h"
#include "util/suggest.h"
#include "util/words.h"

static volatile sig_atomic_t is_stopped;

struct place {
    char interface[IF_NAMESIZE];
    uint16_t vlan;
};

static bool find_among(const json_t *ports, const char *key, struct suggestion *near,
                       struct place *place)
{
    const json_t *port;
    size_t i;

    json_array_foreach (ports, i, port) {
        suggestion_offer(near, text_at(port, key));
        if (!router_is_set_at(port, key) || strcmp(text_at(port, key), near->typed) != 0)
            continue;
        snprintf(place->interface, sizeof place->interface, "%s", text_at(port, "interface"));
        place->vlan = integer_at(port, "vlan");
        return true;
    }
    return false;
}

/* Only the daemon knows links and edges by name. An interface's own name needs none. */
static int find_place(const struct args *args, struct place *place, struct error *err)
{
    struct suggestion near = {.typed = args->operands.at[0]};
    json_t *view = control_call(args_value(args, "socket"), control_request("links"), err);
    const json_t *links = json_object_get(view, "links");
    bool found = find_among(links, "name", &near, place) ||
                 find_among(links, "attachment", &near, place) ||
                 find_among(json_object_get(view, "edges"), "edge", &near, place);

    if (!found && strlen(near.typed) < IF_NAMESIZE && if_nametoindex(near.typed))
        found = snprintf(place->interface, sizeof place->interface, "%s", near.typed);
    if (!found && view)
        fail_input(err, "this router has no link, edge or interface called \"%s\"%s", near.typed,
                   suggestion_text(&near));
    json_decref(view);
    return found ? 0 : -1;
}

/* The operands after the first, as tcpdump joins them. To free(). */
static char *join_filter(const struct args *args)
{
    char *filter = xstrdup("");

    for (uint32_t i = 1; i < args->operands.count; i++) {
        char *longer = xasprintf("%s%s%s", filter, i > 1 ? " " : "", args->operands.at[i]);

        free(filter);
        filter = longer;
    }
    return filter;
}

static void stop(int signal)
{
    (void)signal;
    is_stopped = true;
}

static void catch_signals(void)
{
    static const int stopping[] = {SIGINT, SIGTERM, SIGHUP};

    for (size_t i = 0; i < ARRAY_SIZE(stopping); i++)
        signal(stopping[i], stop);
    signal(SIGPIPE, SIG_IGN);
}

static void print_tally(const struct args *args, struct wiretap_tally tally)
{
    if (cli_wants_json(args))
        cli_print_json(json_pack("{s:I, s:I}", "frames", (json_int_t)tally.frames, "missed",
                                 (json_int_t)tally.missed));
    else if (tally.missed)
        fprintf(stderr, "%s frame%s captured; %s came too fast, and were missed.\n",
                count_text(tally.frames).text, plural(tally.frames), count_text(tally.missed).text);
    else
        fprintf(stderr, "%s frame%s captured.\n", count_text(tally.frames).text,
                plural(tally.frames));
}

/* The file is written in place, so that it can be read as it grows. A PATH of NULL is standard
 * output. SECONDS and COUNT are no limit if 0. */
static int record(const struct args *args, struct wiretap *tap, const char *path, double seconds,
                  unsigned count, struct error *err)
{
    FILE *stream = path ? fopen(path, "we") : fdopen(dup(STDOUT_FILENO), "w");
    const struct wiretap_limits limits = {
        count ?: UINT64_MAX, seconds ? clock_ns() + (uint64_t)(seconds * SECOND) : NEVER,
        &is_stopped};
    struct wiretap_tally tally;

    if (!stream)
        return fail_system(err, errno, "cannot write %s", path ?: "standard output");
    catch_signals();
    fprintf(stderr, "Capturing on \"%s\"; Ctrl-C stops.\n", args->operands.at[0]);
    if (wiretap_run(tap, limits, stream, &tally, err))
        return -1;
    print_tally(args, tally);
    return STATUS_OK;
}

static int run(const struct args *args, struct error *err)
{
    const char *output = args_value(args, "output") ?: "-";
    const char *path = strcmp(output, "-") ? output : NULL;
    struct place place = {0};
    unsigned count = 0;
    double seconds = 0;

    if (args_unsigned(args, "count", 1, UINT_MAX, &count, err) ||
        args_number(args, "seconds", 0.001, 1e6, &seconds, err))
        return -1;
    if (!path && (cli_wants_json(args) || isatty(STDOUT_FILENO)))
        return fail_input(err, "a capture is binary; give -o FILE, or pipe it to \"tcpdump -r -\"");
    if (find_place(args, &place, err))
        return -1;
    char *filter = join_filter(args);
    struct wiretap *tap = wiretap_open(place.interface, place.vlan, filter, err);

    free(filter);
    if (!tap)
        return -1;
    int status = record(args, tap, path, seconds, count, err);

    wiretap_close(tap);
    return status;
}

static const struct option_spec options[] = {
    {"output", "FILE", .help = "write here instead of standard output", .letter = 'o'},
    {"count", "N", .help = "stop after this many frames", .letter = 'c'},
    {"seconds", "N", .help = "stop after this long"},
    {.include = router_options},
    {0},
};

const struct command capture_command = {
    .name = "capture",
    .group = GROUP_ROUTER,
    .usage = "LINK [FILTER] [-o FILE]",
    .summary = "Write a pcap of what crosses a link, with the frames that XDP forwards",
    .description =
        "LINK may also be an edge or an interface. FILTER is tcpdump's, and sees frames\n"
        "as they are on the wire: \"icmp or (mpls and icmp)\" looks under one label.",
    .example = "sudo sidestep capture eth1 mpls | tcpdump -nr -",
    .min_operands = 1,
    .max_operands = UINT_MAX,
    .options = options,
    .run = run,
};
