#include <limits.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "cli/lab/lab.h"
#include "util/output.h"

static const struct option_spec options[] = {
    {"output", "FILE", .help = "write here instead of standard output", .letter = 'o'},
    {"count", "N", .help = "stop after this many frames", .letter = 'c'},
    {"seconds", "N", .help = "stop after this long"},
    {.include = lab_name_options},
    {0},
};

static int record(struct lab_capture *capture, const struct args *args, struct error *err)
{
    unsigned count = UINT_MAX;
    double seconds = INFINITY;
    struct output output;

    if (args_unsigned(args, "count", 1, UINT_MAX, &count, err) ||
        args_number(args, "seconds", 0, 1e6, &seconds, err) ||
        output_open(&output, args_value(args, "output"), err))
        return -1;
    fprintf(stderr, "Capturing on \"%s\"; Ctrl-C stops.\n", args->operands.at[0]);
    count = lab_capture_run(capture, count, seconds, output.stream);
    if (output_commit(&output, err))
        return -1;
    if (cli_wants_json(args))
        cli_print_json(json_pack("{s:I}", "frames", (json_int_t)count));
    else
        fprintf(stderr, "%u frame%s captured.\n", count, plural(count));
    return STATUS_OK;
}

static int capture_link(struct lab *lab, const struct args *args, struct error *err)
{
    uint32_t link = topology_find_link(lab->topology, args->operands.at[0], err);
    bool to_stdout = !strcmp(args_value(args, "output") ?: "-", "-");

    if (link == NONE)
        return -1;
    if (to_stdout && (cli_wants_json(args) || isatty(STDOUT_FILENO)))
        return fail_input(err, "a capture is binary; give -o FILE, or pipe it to \"tshark -r -\"");
    lab_defer_signals();

    struct lab_capture *capture = lab_capture_open(lab, link, err);
    if (!capture)
        return -1;
    int status = record(capture, args, err);
    lab_capture_close(capture);
    return status;
}

static int run(const struct args *args, struct error *err)
{
    return cli_with_lab(args, capture_link, err);
}

const struct command lab_capture_command = {
    .name = "lab capture",
    .group = GROUP_LAB,
    .usage = "LINK [-o FILE]",
    .summary = "Write a pcap of a lab's link, with the frames that XDP forwards",
    .example = "sudo sidestep lab capture par-fra | tshark -r - -Y mpls",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .run = run,
};
