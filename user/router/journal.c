#include "router/journal.h"

#include <stdarg.h>

#include "router/serve/commands.h"
#include "router/serve/views.h"
#include "tables/image.h"
#include "topology/syntax/quantity.h"

/* Frees TEXT and DETAILS, which may be NULL. */
static void publish(struct daemon *daemon, uint64_t time, const char *event, char *text,
                    json_t *details)
{
    json_t *entry = json_pack("{s:o, s:s, s:o}", "time", view_time(time), "event", event, "text",
                              view_text(text));

    json_object_update_new(entry, details);
    daemon->log(text);
    control_broadcast(&daemon->control, entry);
    free(text);
}

void journal_write(struct daemon *daemon, const char *event, const char *format, ...)
{
    va_list values;
    char *text;

    va_start(values, format);
    if (vasprintf(&text, format, values) >= 0)
        publish(daemon, clock_ns(), event, text, NULL);
    va_end(values);
}

static void tell_of_link(struct daemon *daemon, const struct notice *notice)
{
    json_t *link = view_link_name(daemon->config->topology, notice->link);
    const char *name = json_string_value(link), *state = port_state_names[notice->state];
    json_t *details = json_pack("{s:o, s:s}", "link", link, "state", state);
    uint64_t hold_us = (notice->hold_ns + MILLISECOND / 2) / MILLISECOND * 1000;

    if (notice->state == PORT_UP) {
        publish(daemon, notice->time, "link-up", xasprintf("link %s is up", name), details);
    } else if (notice->state == PORT_HOLD_DOWN) {
        json_object_set_new(details, "hold_down_us", json_integer(hold_us));
        publish(daemon, notice->time, "link-held",
                xasprintf("link %s works again, and is held down for %s", name,
                          quantity_text(hold_us, QUANTITY_TIME).text),
                details);
    } else {
        publish(daemon, notice->time, "link-down", xasprintf("link %s is down: %s", name, state),
                details);
    }
}

static void tell_of_repair(struct daemon *daemon, const struct notice *notice)
{
    json_t *details =
        view_repair_key(daemon->config->topology, notice->key.failed, notice->key.target);
    char *failed = json_dumps(json_object_get(details, "failed"), 0);

    json_object_set_new(details, "kind", json_string(repair_kind_names[notice->outcome]));
    publish(daemon, notice->time, "repair",
            xasprintf("repair on demand toward %s around %s: %s",
                      json_string_value(json_object_get(details, "target")), failed,
                      repair_kind_names[notice->outcome]),
            details);
    free(failed);
}

void journal_notice(struct daemon *daemon, const struct notice *notice)
{
    if (notice->kind == NOTICE_LINK)
        tell_of_link(daemon, notice);
    else if (notice->kind == NOTICE_REPAIR)
        tell_of_repair(daemon, notice);
    else
        journal_write(daemon, "resync", "the kernel dropped link notices; read every link afresh");
}

void journal_start(struct daemon *daemon)
{
    const struct forwarder *forwarder = &daemon->forwarder;

    journal_write(daemon, "started", "router %s forwards in %s mode%s",
                  config_router(daemon->config)->name, xdp_mode_names[forwarder->mode],
                  forwarder->adopted ? ", having adopted the running data plane" : "");
    if (forwarder->mode == MODE_GENERIC && daemon->options.mode == MODE_AUTO && !forwarder->adopted)
        journal_write(daemon, "trouble", "a driver has no native XDP, so forwarding is slower");
    vec_each (port, &forwarder->links.ports) {
        if (!port->device.ifindex)
            journal_write(daemon, "trouble", "interface %s does not exist; waiting for it",
                          port->interface);
    }
    journal_trouble(daemon);
}

void journal_trouble(struct daemon *daemon)
{
    if (daemon->forwarder.trouble.status != STATUS_OK)
        journal_write(daemon, "trouble", "%s", daemon->forwarder.trouble.message);
}
