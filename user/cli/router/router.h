/* What the commands that talk to sidestepd share. */
#pragma once

#include "cli/cli.h"
#include "router/process/control.h"

/* --socket */
extern const struct option_spec router_options[];

/* Sends REQUEST, which it frees, and prints the result as JSON or with PRINT. Returns the result,
 * or NULL. */
json_t *router_ask(const struct args *args, json_t *request, void (*print)(json_t *result),
                   struct error *err);
/* The same, for an exit status. */
int router_show(const struct args *args, json_t *request, void (*print)(json_t *result),
                struct error *err);

/* The daemon sends JSON, which is a topology file too. */
struct topology *router_read_topology(const json_t *view, struct error *err);

/* "-" unless the member is a string. */
static inline const char *text_at(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key)) ?: "-";
}

static inline json_int_t integer_at(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

static inline bool flag_at(const json_t *object, const char *key)
{
    return json_is_true(json_object_get(object, key));
}

static inline bool router_is_set_at(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);

    return value && !json_is_null(value);
}

/* The result of an apply request. Only "changes" is required. */
void apply_print_update(json_t *report);
/* One line on a view_protection object. */
void router_print_protection(const char *label, const json_t *protection);
