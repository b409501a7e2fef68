/* Compares two topologies as they are written out with every default, so no key is overlooked. */
#include <string.h>

#include "router/config/config.h"
#include "topology/write.h"

/* The parts of the file whose members have names. */
static const struct {
    const char *key, *what;
} sections[] = {{"routers", "router"}, {"links", "link"}, {"policies", "policy"}, {"lsps", "lsp"}};

json_t *config_written(const struct topology *topology, bool pin_defaults)
{
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);

    topology_write(topology, TOPOLOGY_JSON, pin_defaults, stream);
    fclose(stream);
    json_t *tree = json_loadb(text, size, 0, NULL);
    free(text);
    return tree;
}

/* A list's members by name, or else by their whole text. */
static json_t *by_name(json_t *list)
{
    json_t *members = json_is_object(list) ? json_incref(list) : json_object(), *member;
    size_t i;

    json_array_foreach (list, i, member) {
        const char *name = json_string_value(json_object_get(member, "name") ?: member);
        char *text = name ? NULL : json_dumps(member, JSON_COMPACT | JSON_ENCODE_ANY);

        json_object_set(members, name ?: text, member);
        free(text);
    }
    return members;
}

static json_t *missing_from(json_t *list, json_t *other)
{
    json_t *missing = json_array(), *known = by_name(other), *member;
    size_t i;

    json_array_foreach (list, i, member) {
        if (!json_object_get(known, json_string_value(member)))
            json_array_append(missing, member);
    }
    json_decref(known);
    return missing;
}

struct place {
    json_t *changes;
    const char *what, *name;
};

static json_t *add_change(struct place place, const char *change)
{
    json_t *entry =
        json_pack("{s:s, s:s?, s:s}", "what", place.what, "name", place.name, "change", change);

    json_array_append_new(place.changes, entry);
    return entry;
}

/* Of a router's prefixes, which can be many, only those that leave and those that come. */
static void compare_key(struct place place, const char *key, json_t *before, json_t *after)
{
    bool is_set = !strcmp(key, "prefixes");

    if (json_equal(before, after))
        return;
    json_t *old = is_set ? missing_from(before, after) : json_incref(before);
    json_t *new = is_set ? missing_from(after, before) : json_incref(after);

    if (!is_set || json_array_size(old) || json_array_size(new))
        json_object_update_new(
            add_change(place, "changed"),
            json_pack("{s:s, s:O?, s:O?}", "key", key, "before", old, "after", new));
    json_decref(old);
    json_decref(new);
}

static void compare_member(struct place place, json_t *before, json_t *after)
{
    const char *key;
    json_t *value;

    if (!before || !after) {
        add_change(place, before ? "removed" : "added");
        return;
    }
    json_object_foreach (before, key, value)
        compare_key(place, key, value, json_object_get(after, key));
    json_object_foreach (after, key, value) {
        if (!json_object_get(before, key))
            compare_key(place, key, NULL, value);
    }
}

static void compare_section(struct place place, json_t *old, json_t *next)
{
    json_t *before = by_name(old), *after = by_name(next), *member;

    json_object_foreach (before, place.name, member)
        compare_member(place, member, json_object_get(after, place.name));
    json_object_foreach (after, place.name, member) {
        if (!json_object_get(before, place.name))
            compare_member(place, NULL, member);
    }
    json_decref(before);
    json_decref(after);
}

json_t *config_difference(const struct topology *old, const struct topology *next)
{
    json_t *before = config_written(old, true), *after = config_written(next, true),
           *changes = json_array();

    for (size_t i = 0; i < ARRAY_SIZE(sections); i++) {
        compare_section((struct place){changes, sections[i].what, NULL},
                        json_object_get(before, sections[i].key),
                        json_object_get(after, sections[i].key));
        json_object_del(before, sections[i].key);
        json_object_del(after, sections[i].key);
    }
    compare_member((struct place){changes, "network", NULL}, before, after);
    json_decref(before);
    json_decref(after);
    return changes;
}
