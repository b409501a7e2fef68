/* convert and generate: the commands that write a topology. */
#include <string.h>

#include "cli/cli.h"
#include "topology/generate.h"
#include "topology/write.h"
#include "util/output.h"
#include "util/suggest.h"

enum form {
    FORM_YAML,
    FORM_JSON,
    FORM_DOT,
};
static const char *const form_names[] = {"yaml", "json", "dot", NULL};

static const struct option_spec output_options[] = {
    {"output", "FILE", .help = "write to FILE instead of standard output", .letter = 'o'},
    {"format", "yaml|json|dot", .help = "by default from FILE's extension, or else yaml"},
    {"pin", .help = "also write the indexes, ids, labels, SIDs and addresses that were defaulted"},
    {0},
};

static int choose_form(const struct args *args, unsigned *form, struct error *err)
{
    const char *path = args_value(args, "output") ?: "-", *extension = strrchr(path, '.') ?: "";
    bool json_out = cli_wants_json(args) && !strcmp(path, "-");

    if (json_out || !strcasecmp(extension, ".json"))
        *form = FORM_JSON;
    else if (!strcasecmp(extension, ".dot") || !strcasecmp(extension, ".gv"))
        *form = FORM_DOT;
    if (args_choice(args, "format", form_names, form, err))
        return -1;
    if (json_out && *form != FORM_JSON)
        return fail_input(err, "--json and --format %s both want standard output; add -o FILE",
                          form_names[*form]);
    return 0;
}

static int write_topology(const struct topology *topology, const struct args *args,
                          struct error *err)
{
    bool pin = args_has(args, "pin");
    unsigned form = FORM_YAML;
    struct output output;

    if (choose_form(args, &form, err) || output_open(&output, args_value(args, "output"), err))
        return -1;
    bool to_file = output.stream != stdout;

    if (form == FORM_DOT)
        topology_write_dot(topology, output.stream);
    else
        topology_write(topology, form == FORM_JSON ? TOPOLOGY_JSON : TOPOLOGY_YAML, pin,
                       output.stream);
    if (output_commit(&output, err))
        return -1;
    if (to_file && cli_wants_json(args))
        topology_write(topology, TOPOLOGY_JSON, pin, stdout);
    return STATUS_OK;
}

/* The warnings, which stand among the notes in the same order, are already printed. */
static void print_notes(const struct topology *topology)
{
    const struct document *document = &topology->document;
    uint32_t warned = 0;

    vec_each (note, &topology->notes) {
        if (warned < document->warnings.count && !strcmp(*note, document->warnings.at[warned].text))
            warned++;
        else
            fprintf(stderr, "%s: note: %s\n", topology->file, *note);
    }
}

static int run_convert(const struct args *args, struct error *err)
{
    struct topology *topology = cli_load_topology(args, err);
    int status = topology ? write_topology(topology, args, err) : -1;

    /* The written file no longer shows what was assumed or left out. */
    if (status == STATUS_OK && topology->imported)
        print_notes(topology);
    topology_free(topology);
    return status;
}

const struct command convert_command = {
    .name = "convert",
    .group = GROUP_FILES,
    .usage = "TOPO [-o FILE]",
    .summary = "Write any supported topology as YAML, JSON or Graphviz DOT",
    .description =
        "TOPO, here and in every command, is recognised by its content: Sidestep's YAML or JSON,\n"
        "GML, GraphML, Rocketfuel, REPETITA, SNDlib, node-link JSON, DOT, a CSV of links,\n"
        "containerlab, a router's IS-IS or OSPF database, or a capture of one.\n"
        "\"-\" is standard input.",
    .example = "sidestep convert Geant2012.gml --with srlgs.yaml -o geant.yaml",
    .min_operands = 1,
    .max_operands = 1,
    .options = (const struct option_spec[]){{.include = output_options},
                                            {.include = override_options},
                                            {0}},
    .run = run_convert,
};

static int read_shape(const char *word, struct recipe *recipe, struct error *err)
{
    struct suggestion near = {.typed = word};

    for (recipe->shape = 0; shape_names[recipe->shape]; recipe->shape++) {
        if (!strcmp(word, shape_names[recipe->shape]))
            return 0;
        suggestion_offer(&near, shape_names[recipe->shape]);
    }
    return fail_input(err, "unknown shape \"%s\"%s", word,
                      near.best ? suggestion_text(&near) : "; --help lists the shapes");
}

static int read_recipe(const struct args *args, struct recipe *recipe, struct error *err)
{
    if (read_shape(args->operands.at[0], recipe, err))
        return -1;
    for (uint32_t i = 1; i < args->operands.count; i++) {
        const char *word = args->operands.at[i];
        unsigned long size = strtoul(word, NULL, 10);

        if (word[strspn(word, "0123456789")] || !size || size > TOPOLOGY_MAX_LINKS)
            return fail_input(err, "size \"%s\" is not a whole number from 1 to %d", word,
                              TOPOLOGY_MAX_LINKS);
        recipe->sizes[i - 1] = size;
    }
    recipe->delay = args_value(args, "delay");
    recipe->capacity = args_value(args, "capacity");
    return args_unsigned(args, "seed", 0, UINT32_MAX, &recipe->seed, err)
               ?: args_unsigned(args, "max-metric", 1, TOPOLOGY_MAX_METRIC, &recipe->max_metric,
                                err);
}

static int run_generate(const struct args *args, struct error *err)
{
    struct recipe recipe = {.seed = 1, .max_metric = 1};
    struct topology *topology =
        read_recipe(args, &recipe, err) ? NULL : topology_generate(&recipe, err);
    int status = topology ? write_topology(topology, args, err) : -1;

    topology_free(topology);
    return status;
}

static const struct option_spec generate_options[] = {
    {"seed", "N", .help = "for random links and metrics (default 1)"},
    {"max-metric", "N", .help = "draw each metric from 1 to N (default 1)"},
    {"delay", "TIME", .help = "of every link, such as 2ms"},
    {"capacity", "RATE", .help = "of every link, such as 10G"},
    {.include = output_options},
    {0},
};

const struct command generate_command = {
    .name = "generate",
    .group = GROUP_FILES,
    .usage = "SHAPE SIZE [SIZE] [-o FILE]",
    .summary = "Write a hypercube, ring, torus, Clos or random network",
    .description = "  hypercube DIMENSIONS\n"
                   "  ring ROUTERS\n"
                   "  torus ROWS [COLUMNS]     square by default\n"
                   "  clos SPINES [LEAVES]     two leaves a spine by default\n"
                   "  random ROUTERS [LINKS]   a ring with chords; two links a router by default",
    .example = "sidestep generate random 50 120 --max-metric 20 -o net.yaml",
    .min_operands = 2,
    .max_operands = 3,
    .options = generate_options,
    .run = run_generate,
};
