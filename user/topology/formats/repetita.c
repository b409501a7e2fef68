/* REPETITA graphs: a table of nodes, then one of directed edges in kbit/s and microseconds. */
#include "topology/formats/repetita.h"

#include <math.h>

#include "topology/formats/format.h"
#include "topology/syntax/quantity.h"

static bool is_title(const struct lines *lines, const char *title, double *rows)
{
    return lines->words.count == 2 && text_same_key(lines->words.at[0], title) &&
           !quantity_parse(lines->words.at[1], QUANTITY_NUMBER, rows) && *rows >= 0 &&
           *rows <= INT32_MAX && *rows == floor(*rows);
}

bool repetita_starts_with(const char *text, const char *title)
{
    struct lines lines = {.rest = text};
    double rows;
    bool found = lines_next(&lines) && is_title(&lines, title, &rows);

    lines_free(&lines);
    return found;
}

int repetita_read_table(struct lines *lines, const char *file, const struct repetita_table *table,
                        void *context, struct error *err)
{
    double rows;

    if (!lines_next(lines) || !is_title(lines, table->title, &rows))
        return fail_at(err, file, lines->number, "expected \"%s COUNT\"", table->title);
    int title_line = lines->number;

    if (!lines_next(lines) || !text_same_key(lines->words.at[0], "label"))
        return fail_at(err, file, lines->number, "expected the header \"%s\"", table->header);
    for (unsigned row = 0; row < rows; row++) {
        if (!lines_next(lines))
            return fail_at(err, file, title_line,
                           "%s announces %.0f rows, but the file ends after %u", table->title, rows,
                           row);
        if (lines->words.count < table->columns)
            return fail_at(err, file, lines->number, "expected row %u of %.0f as \"%s\"", row + 1,
                           rows, table->header);
        if (table->read_row(context, lines))
            return -1;
    }
    if (table->last && lines_next(lines))
        return fail_at(err, file, lines->number,
                       "there are more rows than the %.0f that %s announces", rows, table->title);
    return 0;
}

/* Edges name nodes by position. A label may hold spaces. */
static int read_node(void *context, const struct lines *row)
{
    struct import *import = context;
    char **words = row->words.at, id[16];
    uint32_t label_words = row->words.count - 2;

    for (uint32_t i = 1; i < label_words; i++) {
        for (char *gap = words[i] - 1; gap > words[i - 1] && (!*gap || *gap == ' '); gap--)
            *gap = ' ';
    }
    snprintf(id, sizeof id, "%u", import->routers.count);
    import->document->line = row->number;
    struct node *router = import_router(import, id, words[0]);
    if (router)
        import_position(import, router, words[label_words], words[label_words + 1]);
    return router ? 0 : -1;
}

static int read_edge(void *context, const struct lines *row)
{
    struct import *import = context;
    char **words = row->words.at;

    import->document->line = row->number;
    struct node *arc = import_arc(import, words[1], words[2]);
    if (!arc)
        return -1;
    import_text(import, arc, "metric", words[3]);
    import_quantity(import, arc, "capacity", words[4], "k");
    import_quantity(import, arc, "delay", words[5], "us");
    return 0;
}

static bool recognises(const struct import *import)
{
    return repetita_starts_with(import->text, "NODES");
}

static int read_repetita(struct import *import)
{
    static const struct repetita_table nodes = {"NODES", "label x y", 3, false, read_node};
    static const struct repetita_table edges = {"EDGES", "label src dest weight bw delay", 6, true,
                                                read_edge};
    struct lines lines = {.rest = import->text};
    const char *file = import->document->file;
    int result = repetita_read_table(&lines, file, &nodes, import, import->err)
                     ?: repetita_read_table(&lines, file, &edges, import, import->err);

    lines_free(&lines);
    return result;
}

const struct format repetita_format = {"REPETITA", .recognises = recognises, .read = read_repetita};
