/* Graphviz DOT. */
#include "topology/topology.h"
#include "topology/write.h"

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

static void put_attributes(const struct link *link, FILE *stream)
{
    fprintf(stream, " [label=\"%u", link->ends[0].metric);
    if (link->ends[1].metric != link->ends[0].metric)
        fprintf(stream, "/%u", link->ends[1].metric);
    fputs("\", tooltip=\"", stream);
    put_escaped(link->name, stream);
    fprintf(stream, "\"%s];\n", link->down ? ", style=dashed" : "");
}

static void put_link(const struct topology *topology, const struct link *link, FILE *stream)
{
    fputs("  ", stream);
    put_router(topology, link->ends[0].router, stream);
    fputs(" -- ", stream);
    put_router(topology, link->ends[1].router, stream);
    put_attributes(link, stream);
}

/* A LAN is a box, with a line to each member. */
static void put_lan(const struct topology *topology, const struct lan *lan, FILE *stream)
{
    fputs("  \"LAN ", stream);
    put_escaped(lan->name, stream);
    fputs("\" [shape=box];\n", stream);
    vec_each (position, &lan->attachments) {
        const struct link *link = &topology->links.at[*position];

        fputs("  ", stream);
        put_router(topology, link->ends[0].router, stream);
        fputs(" -- \"LAN ", stream);
        put_escaped(lan->name, stream);
        fputc('"', stream);
        put_attributes(link, stream);
    }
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
    for (uint32_t link = 0; link < topology->point_to_point; link++)
        put_link(topology, &topology->links.at[link], stream);
    vec_each (lan, &topology->lans)
        put_lan(topology, lan, stream);
    fputs("}\n", stream);
}
