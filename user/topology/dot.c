/* Graphviz DOT. */
#include "topology/topology.h"

/* Graphviz reads backslash sequences and HTML entities inside labels. */
static void put_escaped(const char *text, FILE *stream)
{
    for (; *text; text++) {
        if (*text == '"' || *text == '\\')
            fputc('\\', stream);
        fputc(*text, stream);
        if (*text == '&')
            fputs("amp;", stream);
    }
}

static void put_router(const struct topology *topology, uint32_t router, FILE *stream)
{
    fputc('"', stream);
    put_escaped(topology->routers.at[router].name, stream);
    fputc('"', stream);
}

static void put_link(const struct topology *topology, const struct link *link, FILE *stream)
{
    fputs("  ", stream);
    put_router(topology, link->ends[0].router, stream);
    fputs(" -- ", stream);
    put_router(topology, link->ends[1].router, stream);
    fprintf(stream, " [label=\"%u", link->ends[0].metric);
    if (link->ends[1].metric != link->ends[0].metric)
        fprintf(stream, "/%u", link->ends[1].metric);
    fputs("\", tooltip=\"", stream);
    put_escaped(link->name, stream);
    fprintf(stream, "\"%s];\n", link->down ? ", style=dashed" : "");
}

void topology_write_dot(const struct topology *topology, FILE *stream)
{
    fputs("graph topology {\n", stream);
    for (uint32_t at = 0; at < topology->routers.count; at++) {
        const struct router *router = &topology->routers.at[at];

        fputs("  ", stream);
        put_router(topology, at, stream);
        if (router->located)
            fprintf(stream, " [pos=\"%g,%g!\"]", router->longitude, router->latitude);
        fputs(";\n", stream);
    }
    vec_each (link, &topology->links)
        put_link(topology, link, stream);
    fputs("}\n", stream);
}
