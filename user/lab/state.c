/* The lab's directory: its options, its topology, its names and its daemons' logs. */
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "lab/parts.h"
#include "router/process/options.h"
#include "topology/load.h"
#include "topology/overrides.h"
#include "topology/syntax/quantity.h"
#include "util/output.h"

#define MAX_NAME 40
#define OPTIONS_FILE "options.json"

const char *const lab_igp_names[] = {"isis", "ospf", NULL};

const struct option_spec lab_options[] = {
    {"guard", .help = "the routers guard; their kernels forward by static routes, or by FRR's"},
    {"igp", "isis|ospf", .help = "run FRR on every router, and have Sidestep follow it"},
    {"sidestep", "on|off", .help = "with --igp: off leaves every router to FRR alone"},
    {"core-bgp", .help = "with --igp: routers without prefixes speak BGP too"},
    {"hosts", .help = "put a host behind every router"},
    {"host", "ROUTER", .help = "put a host behind this router", .repeats = true},
    {"mtu", "BYTES", .help = "of links that set none, and of hosts (default: 1500)"},
    {"probe-interval", "TIME", .help = "between BFD probes (default: slower in a large lab)"},
    {"max-loss", "PERCENT", .help = "routers go round a link that loses more"},
    {"settle", "TIME", .help = "how long routers keep to loop-free paths after a change"},
    {"late-notices", .help = "have the kernel announce carrier loss late, as on physical NICs"},
    {"bare-stock", .help = "give stock routers addresses only, for routing software of your own"},
    {.include = override_options},
    {0},
};

struct lab *lab_new(const char *name, struct error *err)
{
    static const char allowed[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_";

    if (!*name || strlen(name) > MAX_NAME || name[strspn(name, allowed)]) {
        fail_input(err, "\"%s\" cannot name a lab: use up to %d letters, digits, \"-\" and \"_\"",
                   name, MAX_NAME);
        return NULL;
    }
    if (geteuid()) {
        fail_system(err, 0, "a lab needs root; run this again with sudo");
        return NULL;
    }

    struct lab *lab = xcalloc(1, sizeof *lab);
    lab->name = pool_strdup(&lab->pool, name);
    lab->directory = pool_printf(&lab->pool, RUNTIME_ROOT "/lab-%s", name);
    return lab;
}

void lab_free(struct lab *lab)
{
    if (!lab)
        return;
    args_free(&lab->options);
    topology_free(lab->topology);
    vec_free(&lab->nodes);
    vec_free(&lab->wires);
    vec_free(&lab->wire_of_link);
    vec_free(&lab->notes);
    pool_free(&lab->pool);
    free(lab);
}

const char *lab_path(struct lab *lab, const char *file)
{
    return pool_printf(&lab->pool, "%s/%s", lab->directory, file);
}

static int refuse_absent(const struct lab *lab, struct error *err)
{
    return fail_input(err, "no lab called \"%s\" is up; start one with: sidestep lab up TOPO%s%s",
                      lab->name, strcmp(lab->name, LAB_DEFAULT_NAME) ? " --name " : "",
                      strcmp(lab->name, LAB_DEFAULT_NAME) ? lab->name : "");
}

int lab_lock(const struct lab *lab, struct error *err)
{
    int fd = open(lab->directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    if (fd < 0)
        return refuse_absent(lab, err);
    flock(fd, LOCK_EX);
    return fd;
}

/* VALUE is NULL for a flag. */
static void add_option(struct lab *lab, const option_list *known, const char *name,
                       const char *value)
{
    vec_each (spec, known) {
        if (!strcmp((*spec)->name, name))
            vec_push(&lab->options.options,
                     (struct given_option){*spec, value ? pool_strdup(&lab->pool, value) : NULL});
    }
}

static int parse_options(struct lab *lab, struct error *err)
{
    static const char *const switch_names[] = {"on", "off", NULL};
    const struct args *options = &lab->options;
    const char *settle = args_value(options, "settle");
    unsigned off = false;

    lab->settle_us = DEFAULT_SETTLE_US;
    lab->mtu = 1500;
    lab->igp = LAB_NO_IGP;
    if (args_unsigned(options, "mtu", 1280, 9500, &lab->mtu, err) ||
        args_choice(options, "igp", lab_igp_names, &lab->igp, err) ||
        args_choice(options, "sidestep", switch_names, &off, err))
        return -1;
    lab->frr_alone = off;
    lab->guards = args_has(options, "guard");
    if (settle && quantity_parse(settle, QUANTITY_TIME, &lab->settle_us))
        return fail_input(err, "--settle \"%s\" is not a time, such as 2s", settle);
    if (lab->igp != LAB_NO_IGP && args_has(options, "bare-stock"))
        return fail_input(err, "--bare-stock does not go with --igp, which runs FRR on stock "
                               "routers too");
    if (lab->igp == LAB_NO_IGP && (off || args_has(options, "core-bgp")))
        return fail_input(err, "%s needs --igp", off ? "--sidestep off" : "--core-bgp");
    return 0;
}

void lab_set_flag(struct lab *lab, const char *name)
{
    option_list known = {0};

    options_flatten(lab_options, &known);
    if (!args_has(&lab->options, name))
        add_option(lab, &known, name, NULL);
    vec_free(&known);
}

int lab_take_options(struct lab *lab, const struct args *args, struct error *err)
{
    option_list known = {0};
    uint32_t kept = 0;

    vec_each (given, &lab->options.options) {
        if (!args_has(args, given->spec->name))
            lab->options.options.at[kept++] = *given;
    }
    lab->options.options.count = kept;
    options_flatten(lab_options, &known);
    vec_each (given, &args->options)
        add_option(lab, &known, given->spec->name, given->value);
    vec_free(&known);
    return parse_options(lab, err);
}

static int read_options(struct lab *lab, struct error *err)
{
    json_t *pairs = json_load_file(lab_path(lab, OPTIONS_FILE), 0, NULL);
    option_list known = {0};

    if (!pairs)
        return refuse_absent(lab, err);
    options_flatten(lab_options, &known);
    for (size_t i = 0; i < json_array_size(pairs); i++) {
        const json_t *pair = json_array_get(pairs, i);

        add_option(lab, &known, json_string_value(json_array_get(pair, 0)) ?: "",
                   json_string_value(json_array_get(pair, 1)));
    }
    vec_free(&known);
    json_decref(pairs);
    return parse_options(lab, err);
}

static void write_options(const struct lab *lab, FILE *stream)
{
    json_t *pairs = json_array();

    vec_each (given, &lab->options.options)
        json_array_append_new(pairs, json_pack("[s, s?]", given->spec->name, given->value));
    json_dumpf(pairs, stream, 0);
    json_decref(pairs);
}

static void write_topology(const struct lab *lab, FILE *stream)
{
    fputs(lab->topology->text, stream);
}

static void write_with(const struct lab *lab, FILE *stream)
{
    char *text = lab_with_text(lab);

    fputs(text, stream);
    free(text);
}

static int save_file(struct lab *lab, const char *file, void (*write)(const struct lab *, FILE *),
                     struct error *err)
{
    struct output output;

    if (output_open(&output, lab_path(lab, file), err))
        return -1;
    write(lab, output.stream);
    return output_commit(&output, err);
}

int lab_save(struct lab *lab, struct error *err)
{
    if (save_file(lab, LAB_TOPOLOGY_FILE, write_topology, err) ||
        save_file(lab, "hosts", lab_write_hosts, err) ||
        (lab->igp != LAB_NO_IGP && save_file(lab, LAB_WITH_FILE, write_with, err)))
        return -1;
    return save_file(lab, OPTIONS_FILE, write_options, err);
}

struct lab *lab_open(const char *name, struct error *err)
{
    struct lab *lab = lab_new(name, err);

    if (lab && !read_options(lab, err) &&
        (lab->topology = topology_load(lab_path(lab, LAB_TOPOLOGY_FILE), err))) {
        lab_lay_out(lab);
        return lab;
    }
    lab_free(lab);
    return NULL;
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *place)
{
    (void)facts, (void)kind, (void)place;
    remove(path);
    return 0;
}

void lab_remove_directory(const struct lab *lab)
{
    nftw(lab->directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}
