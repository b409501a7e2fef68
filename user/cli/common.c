/* What most commands do alike. */
#include <string.h>

#include "cli/cli.h"
#include "util/words.h"

struct topology *cli_load_topology(const struct args *args, struct error *err)
{
    struct topology *topology =
        topology_load_with(args->operands.at[0], args_value(args, "with"), err);

    if (topology && settings_override(&topology->settings, args, err)) {
        topology_free(topology);
        return NULL;
    }
    return topology;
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
    char *quoted = shell_word(word);

    fputs(quoted, stream);
    free(quoted);
}
