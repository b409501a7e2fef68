#include "router/journal/journal.h"

#include <stdarg.h>

#include "topology/syntax/quantity.h"

/* Frees TEXT and DETAILS, which may be NULL. */
static void publish(struct journal *journal, uint64_t time, const char *event, char *text,
                    json_t *details)
{
    json_t *entry = json_pack("{s:o, s:s, s:o}", "time", jsonify_time(time), "event", event, "text",
                              jsonify_text(text));

    json_object_update_new(entry, details);
    logger_write(&journal->logger, text);
    if (journal->listener)
        journal->listener(journal->context, entry);
    json_decref(entry);
    free(text);
}

void journal_write(struct journal *journal, const char *event, const char *format, ...)
{
    va_list values;
    char *text;

    va_start(values, format);
    if (vasprintf(&text, format, values) >= 0)
        publish(journal, clock_ns(), event, text, NULL);
    va_end(values);
}

/* KIND is "link" or "edge". Frees DETAILS. */
static void tell_of_port(struct journal *journal, const char *kind, const char *name,
                         json_t *details, const struct notice *notice)
{
    const struct port_advice *advice = &port_advice[notice->fault];
    const char *state = port_state_names[notice->state], *change = "down";
    uint64_t hold_us = (notice->hold_ns + MILLISECOND / 2) / MILLISECOND * 1000;
    char *text, event[16];

    json_object_set_new(details, "state", json_string(state));
    if (notice->state == PORT_UP) {
        change = "up";
        text = xasprintf("%s %s is up", kind, name);
    } else if (notice->state == PORT_HOLD_DOWN) {
        change = "held";
        json_object_set_new(details, "hold_down_us", json_integer(hold_us));
        text = xasprintf("%s %s works again, and is held down for %s", kind, name,
                         quantity_text(hold_us, QUANTITY_TIME).text);
    } else if (port_state_is_misfit(notice->state) || notice->state == PORT_LOSSY) {
        text = xasprintf("%s %s is down: %s, as %s; %s", kind, name, state, advice->cause,
                         advice->cure);
    } else {
        text = xasprintf("%s %s is down: %s", kind, name, state);
    }
    snprintf(event, sizeof event, "%s-%s", kind, change);
    publish(journal, notice->time, event, text, details);
}

static void tell_of_link(struct journal *journal, const struct topology *topology,
                         const struct notice *notice)
{
    json_t *link = jsonify_link_name(topology, notice->link);

    tell_of_port(journal, "link", json_string_value(link), json_pack("{s:o}", "link", link),
                 notice);
}

static void tell_of_repair(struct journal *journal, const struct topology *topology,
                           const struct notice *notice)
{
    json_t *details = jsonify_repair_key(topology, notice->key.failed, notice->key.target);
    char *failed = json_dumps(json_object_get(details, "failed"), 0);

    json_object_set_new(details, "kind", json_string(repair_kind_names[notice->outcome]));
    publish(journal, notice->time, "repair",
            xasprintf("repair on demand toward %s around %s: %s",
                      json_string_value(json_object_get(details, "target")), failed,
                      repair_kind_names[notice->outcome]),
            details);
    free(failed);
}

void journal_notice(struct journal *journal, const struct topology *topology,
                    const struct notice *notice)
{
    if (notice->kind == NOTICE_LINK)
        tell_of_link(journal, topology, notice);
    else if (notice->kind == NOTICE_EDGE)
        tell_of_port(journal, "edge", notice->edge.text,
                     json_pack("{s:s}", "edge", notice->edge.text), notice);
    else if (notice->kind == NOTICE_BFDD_FOUND)
        journal_write(journal, "bfdd", "connected to bfdd, as its data plane");
    else if (notice->kind == NOTICE_BFDD_LOST)
        journal_write(journal, "bfdd", "lost bfdd; waiting for it");
    else if (notice->kind == NOTICE_REPAIR)
        tell_of_repair(journal, topology, notice);
    else
        journal_write(journal, "resync", "the kernel dropped link notices; read every link afresh");
}
