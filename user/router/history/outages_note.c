#include "router/history/outages_note.h"

#include <string.h>

#include "dataplane/netns_cookie.h"
#include "router/process/runtime.h"

#define NOTE_FORMAT "{s:I, s:I, s:I, s:o, s:o}"
#define OUTAGE_FORMAT "{s:O, s:I, s:I, s:I, s:I, s:b}"

static json_int_t namespace_cookie(void)
{
    __u64 cookie = 0;

    netns_cookie_read(&cookie);
    return (json_int_t)cookie;
}

void outages_write_note(const struct outage_meter *meter)
{
    const struct outages *outages = meter->outages;
    json_t *list = json_array(), *repaired = json_array();
    unsigned slots = FIB_MAX_PORTS;

    vec_each (outage, &outages->list)
        json_array_append_new(
            list, json_pack(OUTAGE_FORMAT, "facts", outage->facts, "noticed_ns",
                            (json_int_t)outage->noticed_at, "used_ns", (json_int_t)outage->used_at,
                            "ended_ns", (json_int_t)outage->ended_at, "packets",
                            (json_int_t)outage->packets, "shared", outage->is_shared));
    while (slots && !meter->repaired[slots - 1])
        slots--;
    for (unsigned slot = 0; slot < slots; slot++)
        json_array_append_new(repaired, json_integer((json_int_t)meter->repaired[slot]));
    json_t *note = json_pack(NOTE_FORMAT, "namespace", namespace_cookie(), "saved_ns",
                             (json_int_t)outages->saved_at, "forgotten",
                             (json_int_t)outages->forgotten, "outages", list, "repaired", repaired);
    char *text = json_dumps(note, JSON_COMPACT);

    note_write(NOTE_HISTORY, text, strlen(text), &(struct error){0});
    free(text);
    json_decref(note);
}

static void read_outage(struct outages *outages, json_t *entry)
{
    json_int_t noticed, used, ended, packets;
    json_t *facts = NULL;
    int shared;

    if (!json_unpack(entry, OUTAGE_FORMAT, "facts", &facts, "noticed_ns", &noticed, "used_ns",
                     &used, "ended_ns", &ended, "packets", &packets, "shared", &shared) &&
        json_is_object(facts) && outages->list.count < OUTAGES_KEPT)
        vec_push(&outages->list, (struct outage){json_incref(facts), 0, noticed, used, ended,
                                                 packets, .is_shared = shared});
    json_decref(facts);
}

void outages_read_note(struct outage_meter *meter)
{
    FILE *file = note_open(NOTE_HISTORY);
    json_t *note = file ? json_loadf(file, 0, NULL) : NULL, *list, *repaired;
    json_int_t cookie, saved, forgotten;

    if (file)
        fclose(file);
    if (!json_unpack(note, NOTE_FORMAT, "namespace", &cookie, "saved_ns", &saved, "forgotten",
                     &forgotten, "outages", &list, "repaired", &repaired) &&
        cookie == namespace_cookie()) {
        meter->outages->saved_at = saved;
        meter->outages->forgotten = forgotten;
        for (size_t i = 0; i < json_array_size(list); i++)
            read_outage(meter->outages, json_array_get(list, i));
        for (unsigned slot = 0; slot < FIB_MAX_PORTS; slot++)
            meter->repaired[slot] = json_integer_value(json_array_get(repaired, slot));
    }
    json_decref(note);
}
