#include "topology/demands.h"

#include <math.h>

#include "topology/formats/repetita.h"
#include "topology/formats/sndlib.h"
#include "topology/syntax/csv.h"
#include "topology/syntax/quantity.h"

struct reader {
    struct demands *demands;
    const struct topology *topology;
    const char *file;
    struct dict pairs; /* beside the list */
    struct error *err;
};

static int add_demand(struct reader *reader, const uint32_t ends[2], const char *text, double unit)
{
    double rate;
    const char *problem = quantity_parse(text, QUANTITY_RATE, &rate);
    bool added;

    if (problem)
        return fail_input(reader->err, "rate \"%s\" %s", text, problem);

    uint32_t number = dict_add(&reader->pairs, ends, 2 * sizeof *ends, &added);

    if (added)
        vec_push(&reader->demands->list, (struct demand){ends[0], ends[1], 0});
    reader->demands->list.at[number].rate += rate * unit;
    return 0;
}

/* CELLS are two routers and a rate. */
static int add_named(struct reader *reader, const char *const *cells, double unit)
{
    uint32_t ends[2];

    for (unsigned at = 0; at < 2; at++) {
        ends[at] = topology_find_router(reader->topology, cells[at], reader->err);
        if (ends[at] == NONE)
            return -1;
    }
    return add_demand(reader, ends, cells[2], unit);
}

static int read_csv_row(void *context, const struct csv_row *row, struct error *err)
{
    (void)err;
    return add_named(context, row->cells, 1);
}

/* Routers are named by position, and rates are in kbit/s. */
static int read_repetita_row(void *context, const struct lines *row)
{
    struct reader *reader = context;
    uint32_t routers = reader->topology->routers.count, ends[2];

    for (unsigned at = 0; at < 2; at++) {
        const char *word = row->words.at[at + 1];
        double position;

        if (quantity_parse(word, QUANTITY_NUMBER, &position) || position < 0 ||
            position >= routers || position != floor(position))
            return fail_at(reader->err, reader->file, row->number,
                           "there is no router at position \"%s\"; %s has %u, counted from 0", word,
                           reader->topology->file, routers);
        ends[at] = (uint32_t)position;
    }
    if (!add_demand(reader, ends, row->words.at[3], 1e3))
        return 0;
    error_prefix(reader->err, "%s:%d", reader->file, row->number);
    return -1;
}

static int read_sndlib_demand(struct reader *reader, const struct node *demand, double unit)
{
    const char *cells[] = {node_text(demand, "source"), node_text(demand, "target"),
                           node_text(demand, "demandValue")};

    if (!cells[0] || !cells[1] || !cells[2])
        return fail_node(reader->err, demand, "a demand needs a source, a target and a value");
    if (add_named(reader, cells, unit))
        return fail_node(reader->err, demand, "%s", reader->err->message);
    return 0;
}

static int read_sndlib(struct reader *reader, const char *text, bool xml)
{
    struct document document = {.file = reader->file};
    const struct node *tree = (xml ? xml_parse : sndlib_parse_native)(&document, text, reader->err);
    const struct node *network = xml ? node_get(tree, "network") : tree;
    double unit = sndlib_unit(network);
    int result = tree ? 0 : -1;

    node_each (demand, node_get(network, "demands"))
        result = result ?: read_sndlib_demand(reader, demand, unit);
    document_free(&document);
    return result;
}

static int read_text(struct reader *reader, const char *text)
{
    static const char *const columns[] = {"from|source|src", "to|target|destination|dest|dst",
                                          "rate*|demand*|traffic*|bandwidth*|bw*", NULL};
    static const struct repetita_table table = {"DEMANDS", "label src dest bw", 4, true,
                                                read_repetita_row};
    bool xml = *text_skip_space(text) == '<';

    if (xml || sndlib_is_native(text))
        return read_sndlib(reader, text, xml);
    if (!repetita_starts_with(text, table.title))
        return csv_read_table(reader->file, text, columns, 3, read_csv_row, reader, reader->err);

    struct lines lines = {.rest = text};
    int result = repetita_read_table(&lines, reader->file, &table, reader, reader->err);

    lines_free(&lines);
    return result;
}

/* Takes TEXT, which is NULL after an error. */
static int read_file(struct reader *reader, char *text)
{
    int result = text ? read_text(reader, text) : -1;

    if (!result && !reader->demands->list.count)
        result = fail_at(reader->err, reader->file, 0, "it lists no demand");
    dict_free(&reader->pairs);
    free(text);
    return result;
}

int demands_load(struct demands *demands, const struct topology *topology, const char *path,
                 struct error *err)
{
    return read_file(&(struct reader){demands, topology, text_file_name(path), .err = err},
                     text_load(path, err));
}

int demands_parse(struct demands *demands, const struct topology *topology, const void *bytes,
                  size_t size, struct error *err)
{
    return read_file(&(struct reader){demands, topology, "demands", .err = err},
                     text_decode("demands", bytes, size, err));
}

void demands_free(struct demands *demands)
{
    vec_free(&demands->list);
}
