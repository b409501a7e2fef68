/* Values that several formats leave in doubt, and what is said about them. */
#include <ctype.h>
#include <math.h>
#include <string.h>

#include "topology/builder/builder.h"
#include "topology/formats/format.h"
#include "topology/syntax/quantity.h"

#define FIBRE_US_PER_KM 5.0
#define SLOWEST_LIKELY_RATE 1e6

void import_check_capacity(struct import *import, const char *text)
{
    double rate;

    if (text && !quantity_parse(text, QUANTITY_NUMBER, &rate) && rate > 0 &&
        rate < SLOWEST_LIKELY_RATE && !import->bare_capacities++)
        document_warn(import->document,
                      "capacity %s on line %d has no unit and is read as bit/s, which is hardly "
                      "meant; write 100M or 10G, or head the column \"capacity (Mbit/s)\"",
                      text, import->document->line);
}

const char *import_delay_of_length(struct import *import, const char *length)
{
    struct document *document = import->document;
    double km;

    if (!length)
        return NULL;
    const char *problem = quantity_parse(length, QUANTITY_LENGTH, &km);
    if (problem) {
        document_note(document, "length \"%s\" on line %d %s, so it gives no delay", length,
                      document->line, problem);
        return NULL;
    }
    if (!import->lengths++)
        document_note(document,
                      "lengths gave delays, at %g us/km; a length without a unit is in km",
                      FIBRE_US_PER_KM);
    return pool_printf(&document->pool, "%.0fus", round(km * FIBRE_US_PER_KM));
}

const char *import_interface(struct import *import, const char *router, const char *name)
{
    if (!name || read_is_interface_name(name))
        return name;
    if (!import->foreign_interfaces++)
        document_note(import->document,
                      "interface \"%s\" of \"%s\" is not a Linux name, so it got a default one, as "
                      "did any others like it",
                      name, router);
    return NULL;
}

/* The name in lower case, and without a domain such as ".example.net". */
static char *essence(const char *name)
{
    char *text = xstrdup(name), *dot = strchr(text, '.');

    for (char *at = text; *at; at++)
        *at = tolower((unsigned char)*at);
    if (dot && (!dot[1] || isalpha((unsigned char)dot[1])))
        *dot = '\0';
    return text;
}

void import_warn_of_twins(struct import *import)
{
    struct dict essences = {0};
    VEC(const struct node *) firsts = {0};

    vec_each (router, &import->routers) {
        const char *name = (*router)->key;
        char *key = essence(name);
        uint32_t number = dict_add(&essences, key, strlen(key), NULL);

        if (number >= firsts.count)
            vec_push(&firsts, *router);
        const struct node *first = firsts.at[number];

        /* "r1.paris" and "r1.lyon" are two routers. */
        if (first != *router && (!strcasecmp(name, first->key) || !strcasecmp(name, key) ||
                                 !strcasecmp(first->key, key)))
            document_warn(import->document,
                          "\"%s\" on line %d and \"%s\" on line %d are taken as two routers; "
                          "spell them alike if they are one",
                          first->key, first->line, name, (*router)->line);
        free(key);
    }
    dict_free(&essences);
    vec_free(&firsts);
}
