/* Rocketfuel's weights: a line "FROM TO WEIGHT" for each direction. The file beside it that has
 * "latencies" for "weights" in its name gives milliseconds in the same form. */
#include <string.h>
#include <unistd.h>

#include "topology/formats/format.h"
#include "topology/syntax/quantity.h"

static bool is_row(const struct lines *lines)
{
    double value;

    return lines->words.count == 3 && !quantity_parse(lines->words.at[2], QUANTITY_NUMBER, &value);
}

static int fail_row(struct import *import)
{
    return fail_node(import->err, import->document, "expected two routers and a number");
}

/* The first line of a YAML file may also be three words that end in a number. */
static bool recognises(const struct import *import)
{
    struct lines lines = {.rest = import->text};
    bool found = lines_next(&lines) && is_row(&lines) && !strchr("{[", *lines.words.at[0]);

    for (unsigned i = 0; found && i < 2; i++)
        found = strchr(lines.words.at[i], '\0')[-1] != ':';
    lines_free(&lines);
    return found;
}

static int read_weight(struct import *import, char *const *words)
{
    if (!import_router_once(import, words[0]) || !import_router_once(import, words[1]))
        return -1;
    struct node *arc = import_arc(import, words[0], words[1]);

    if (arc)
        import_text(import, arc, "metric", words[2]);
    return arc ? 0 : -1;
}

static int read_weights(struct import *import, const char *text)
{
    struct lines lines = {.rest = text};
    int result = 0;

    while (!result && lines_next(&lines)) {
        import->document->line = lines.number;
        result = is_row(&lines) ? read_weight(import, lines.words.at) : fail_row(import);
    }
    lines_free(&lines);
    return result;
}

static uint32_t number_pair(struct dict *pairs, const char *from, const char *to)
{
    char *key = xasprintf("%s %s", from, to);
    uint32_t number = dict_add(pairs, key, strlen(key), NULL);

    free(key);
    return number;
}

static int read_latencies(struct import *import, const char *text)
{
    struct lines lines = {.rest = text};
    VEC(struct node *) delays = {0}; /* by number of pair */
    struct dict pairs = {0};
    int result = 0;

    while (!result && lines_next(&lines)) {
        char **words = lines.words.at;

        import->document->line = lines.number;
        if (!is_row(&lines))
            result = fail_row(import);
        else if (number_pair(&pairs, words[0], words[1]) == delays.count)
            vec_push(&delays, node_of_text(import->document,
                                           pool_printf(&import->document->pool, "%sms", words[2])));
    }
    vec_each (arc, &import->arcs) {
        uint32_t number = number_pair(&pairs, arc->from, arc->to);

        if (number < delays.count)
            node_assign(node_add_text(import->document, arc->values, "delay", ""),
                        delays.at[number]);
    }
    dict_free(&pairs);
    vec_free(&delays);
    lines_free(&lines);
    return result;
}

/* The file beside ours that has OTHER for OWN in its name, if there is one. */
static const char *find_beside(const struct import *import, const char *own, const char *other)
{
    const char *path = import->path ?: "", *at = strstr(strrchr(path, '/') ?: path, own);

    if (!at)
        return NULL;
    path = pool_printf(&import->document->pool, "%.*s%s%s", (int)(at - path), path, other,
                       at + strlen(own));
    return access(path, F_OK) == 0 ? path : NULL;
}

static int read_beside(struct import *import, const char *path, const char *what,
                       int (*reader)(struct import *, const char *))
{
    const char *own = import->document->file;
    char *text = text_load(path, import->err);

    import->document->file = path;
    int result = text ? reader(import, text) : -1;
    import->document->file = own;
    document_note(import->document, "%s were read from %s", what, path);
    free(text);
    return result;
}

static int read_rocketfuel(struct import *import)
{
    const char *weights = find_beside(import, "latencies", "weights");
    const char *latencies = find_beside(import, "weights", "latencies");

    if (weights)
        return read_beside(import, weights, "metrics", read_weights)
                   ?: read_latencies(import, import->text);
    if (read_weights(import, import->text))
        return -1;
    return latencies ? read_beside(import, latencies, "delays", read_latencies) : 0;
}

const struct format rocketfuel_format = {"Rocketfuel", recognises, read_rocketfuel};
