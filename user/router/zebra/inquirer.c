#include "router/zebra/inquirer.h"

#include <string.h>

static bool has_line(const char *configuration, const char *start)
{
    for (const char *line = configuration; line; line = strchr(line, '\n')) {
        line += strspn(line, "\n ");
        if (!strncmp(line, start, strlen(start)))
            return true;
    }
    return false;
}

static bool redistributes_igp(const char *configuration)
{
    static const char *const lines[] = {"redistribute ospf", "redistribute isis",
                                        "redistribute openfabric", "redistribute ipv4 ospf",
                                        "redistribute ipv6 ospf"};

    for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
        if (has_line(configuration, lines[i]))
            return true;
    }
    return false;
}

/* From FRR 10, mgmtd holds the route maps and RIP's configuration. */
static struct frr_habits read_habits(struct zebra *zebra)
{
    static const char *const daemons[] = {"zebra",  "mgmtd", "bgpd",   "isisd", "ospfd",
                                          "ospf6d", "ripd",  "ripngd", "babeld"};
    struct frr_habits habits = {0};

    for (size_t i = 0; i < ARRAY_SIZE(daemons); i++) {
        char *configuration = zebra_read_configuration(zebra, daemons[i]);

        if (redistributes_igp(configuration))
            habits.redistributor = daemons[i];
        habits.sets_source |= has_line(configuration, "set src ");
        habits.originates_default |= has_line(configuration, "default-information originate");
        habits.bytes += strlen(configuration ?: "");
        free(configuration);
    }
    return habits;
}

static void *inquire(void *context)
{
    struct inquirer *inquirer = context;
    struct error ignored;
    struct zebra zebra;

    zebra_init(&zebra, &inquirer->thread);
    while (!inquirer->thread.stopping) {
        if (!inquirer->is_asking) {
            thread_wait(&inquirer->thread, -1, NEVER);
            continue;
        }
        inquirer->outcome = zebra_ask(&zebra, &inquirer->routes, &ignored);
        if (inquirer->reads_habits && inquirer->outcome == ZEBRA_ANSWERED)
            inquirer->habits = read_habits(&zebra);
        inquirer->is_asking = false;
    }
    zebra_free(&zebra);
    return NULL;
}

int inquirer_ask(struct inquirer *inquirer, struct error *err)
{
    if (!inquirer->thread.running &&
        thread_start(&inquirer->thread, "zebra", URGENCY_PROMPT, inquire, inquirer, err))
        return -1;
    inquirer->is_asking = true;
    thread_wake(&inquirer->thread);
    return 0;
}

void inquirer_free(struct inquirer *inquirer)
{
    thread_stop(&inquirer->thread);
    zebra_routes_free(&inquirer->routes);
}
