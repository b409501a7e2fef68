#include "cli/router/router.h"

#include <string.h>

#include "topology/load.h"
#include "util/words.h"

const struct option_spec router_options[] = {
    {"socket", "PATH", .help = "the daemon's control socket, if not this network namespace's"},
    {0},
};

json_t *router_ask(const struct args *args, json_t *request, void (*print)(json_t *result),
                   struct error *err)
{
    json_t *result = control_call(args_value(args, "socket"), request, err);

    if (result)
        cli_print_result(args, result, print);
    return result;
}

int router_show(const struct args *args, json_t *request, void (*print)(json_t *result),
                struct error *err)
{
    json_t *result = router_ask(args, request, print, err);
    int status = result ? STATUS_OK : -1;

    json_decref(result);
    return status;
}

struct topology *router_read_topology(const json_t *view, struct error *err)
{
    char *text = json_dumps(view, JSON_COMPACT | JSON_ENCODE_ANY) ?: xstrdup("");
    struct topology *topology = topology_parse("sidestepd's topology", text, strlen(text), err);

    free(text);
    return topology;
}

void router_print_protection(const char *label, const json_t *protection)
{
    static const char *const faults[][2] = {{"cut_off", "over bridges"},
                                            {"uncovered", "unprotected"},
                                            {"too_deep", "repairs too deep"},
                                            {"fallbacks", "repairs protect only the link"}};

    printf("%-12s%lld of %lld routes survive any local failure", label,
           integer_at(protection, "covered"), integer_at(protection, "routes"));
    for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
        if (integer_at(protection, faults[i][0]))
            printf("; %s %s", count_text(integer_at(protection, faults[i][0])).text, faults[i][1]);
    }
    putchar('\n');
}
