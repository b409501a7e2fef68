/* A file of failures. */
#include <string.h>

#include "plan/failures.h"
#include "topology/syntax/csv.h"
#include "util/suggest.h"

struct reader {
    struct failure_set *set;
    const struct topology *topology;
    u32_vec links;
    uint32_t rows;
};

/* What follows "KIND:" in a cell that is no link's name, or NULL. */
static const char *named_as(const struct topology *topology, const char *cell, const char *kind)
{
    size_t size = strlen(kind);

    if (strncasecmp(cell, kind, size) != 0 || cell[size] != ':' ||
        topology_find_link(topology, cell, NULL) != NONE)
        return NULL;
    return text_skip_space(cell + size + 1);
}

static uint32_t find_srlg(const struct topology *topology, const char *name, struct error *err)
{
    struct suggestion suggestion = {.typed = name};

    for (uint32_t at = 0; at < topology->srlgs.count; at++) {
        if (!strcmp(topology->srlgs.at[at].name, name))
            return at;
        suggestion_offer(&suggestion, topology->srlgs.at[at].name);
    }
    error_set(err, STATUS_BAD_INPUT, "there is no shared risk group \"%s\"%s", name,
              suggestion_text(&suggestion));
    return NONE;
}

/* Adds a cell's links to the reader's, and says in FAILURE what it named. */
static int read_cell(struct reader *reader, const char *cell, struct failure *failure,
                     struct error *err)
{
    const struct topology *topology = reader->topology;
    const char *router = named_as(topology, cell, "router"),
               *srlg = named_as(topology, cell, "srlg");

    failure->subject = router ? topology_find_router(topology, router, err)
                       : srlg ? find_srlg(topology, srlg, err)
                              : topology_find_link(topology, cell, err);
    if (failure->subject == NONE)
        return -1;
    if (router) {
        failure->kind = FAILURE_ROUTER;
        vec_each (arc, &topology->routers.at[failure->subject].arcs)
            vec_push(&reader->links, arc_link(*arc));
    } else if (srlg) {
        failure->kind = FAILURE_SRLG;
        vec_each (link, &topology->srlgs.at[failure->subject].links)
            vec_push(&reader->links, *link);
    } else {
        vec_push(&reader->links, failure->subject);
    }
    return 0;
}

static int read_row(void *context, const struct csv_row *row, struct error *err)
{
    struct reader *reader = context;
    struct failure failure = {.kind = FAILURE_LISTED};
    unsigned named = 0;

    reader->links.count = 0;
    for (uint32_t at = 0; at < row->count; at++) {
        if (*row->cells[at] && read_cell(reader, row->cells[at], &failure, err))
            return -1;
        named += *row->cells[at] != '\0';
    }
    if (++reader->rows > FAILURES_MAX)
        return fail_input(err, "the limit is %d failures", FAILURES_MAX);
    if (named > 1)
        failure.kind = FAILURE_LISTED;
    failure.count = reader->links.count;
    failure.links = reader->links.at;
    failures_add(reader->set, reader->topology, failure);
    return 0;
}

int failures_add_file(struct failure_set *set, const struct topology *topology, const char *path,
                      struct error *err)
{
    struct reader reader = {.set = set, .topology = topology};
    const char *file = text_file_name(path);
    char *text = text_load(path, err);
    int result = text ? csv_read_rows(file, text, read_row, &reader, err) : -1;

    if (!result && !reader.rows)
        result = fail_at(err, file, 0, "it lists no failure");
    vec_free(&reader.links);
    free(text);
    return result;
}
