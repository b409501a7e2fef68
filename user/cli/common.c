/* What most commands do alike. */
#include <string.h>

#include "cli/cli.h"
#include "util/words.h"

#define WARNINGS_SHOWN 10

static void print_warnings(const struct topology *topology)
{
    uint32_t count = topology->document.warnings.count;

    for (uint32_t i = 0; i < count && i < WARNINGS_SHOWN; i++)
        fprintf(stderr, "%s: warning: %s\n", topology->file,
                topology->document.warnings.at[i].text);
    if (count > WARNINGS_SHOWN)
        fprintf(stderr, "%s: warning: and %u more; sidestep check --all lists them\n",
                topology->file, count - WARNINGS_SHOWN);
}

json_t *cli_warnings_json(const struct topology *topology)
{
    json_t *warnings = json_array();

    vec_each (warning, &topology->document.warnings)
        json_array_append_new(warnings, json_string(warning->text));
    return warnings;
}

void cli_print_gaps(const struct topology *topology)
{
    unsigned shown = 0;

    if (!topology->links.count)
        puts("This proves nothing: the network has no links.");
    if (topology->document.scope)
        puts(topology->document.scope);
    vec_each (warning, &topology->document.warnings) {
        if (!warning->incomplete || shown == WARNINGS_SHOWN)
            continue;
        if (!shown++)
            puts("This holds for the network as it was read, which lacks links:");
        printf("  %s\n", warning->text);
    }
}

struct topology *cli_load_file(const char *path, const struct args *args, struct error *err)
{
    struct topology *topology = topology_load_args(path, args, err);

    if (topology)
        print_warnings(topology);
    if (topology && settings_override(&topology->settings, args, err)) {
        topology_free(topology);
        return NULL;
    }
    if (topology)
        topology->settings.guard = args_has(args, "guard");
    return topology;
}

struct topology *cli_load_topology(const struct args *args, struct error *err)
{
    return cli_load_file(args->operands.at[0], args, err);
}

void cli_print_json(json_t *value)
{
    json_dumpf(value, stdout, JSON_INDENT(2) | JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
    putchar('\n');
    json_decref(value);
}

void cli_print_result(const struct args *args, json_t *result, void (*print)(json_t *result))
{
    if (cli_wants_json(args))
        cli_print_json(json_incref(result));
    else
        print(result);
}

void cli_print_shell_word(const char *word, FILE *stream)
{
    char *quoted = words_for_shell(word);

    fputs(quoted, stream);
    free(quoted);
}
