#include "verify/report/map.h"

#include <math.h>
#include <string.h>

#include "verify/report/names.h"

#define PARALLEL_SPACING 7
#define HOP_BEND 13
#define MAX_TRACE_ZOOM 12

static void write_escaped(const char *text, size_t size, FILE *stream)
{
    for (const char *end = text + size; text < end; text++) {
        if (strchr("<>&\"'", *text))
            fprintf(stream, "&#%d;", *text);
        else
            fputc(*text, stream);
    }
}

void markup_write(const char *text, FILE *stream)
{
    write_escaped(text, strlen(text), stream);
}

struct curve {
    struct point from, middle, to;
};

/* BEND is how far its middle lies to the right of the straight way. */
static struct curve curve_of(const struct layout *layout, uint32_t arc, double bend)
{
    struct point a = layout->points[arc_near(layout->topology, arc)->router];
    struct point b = layout->points[arc_far(layout->topology, arc)->router];
    double share = bend / fmax(hypot(b.x - a.x, b.y - a.y), 1e-6);

    return (struct curve){
        a, {(a.x + b.x) / 2 - (b.y - a.y) * share, (a.y + b.y) / 2 + (b.x - a.x) * share}, b};
}

/* Fans parallel links out. */
static double bend_of(const struct topology *topology, uint32_t arc)
{
    uint32_t near = arc_near(topology, arc)->router, far = arc_far(topology, arc)->router;
    double before = 0, count = 0;

    vec_each (other, &topology->routers.at[near].arcs) {
        if (*other == arc)
            before = count;
        count += arc_far(topology, *other)->router == far;
    }
    return (before - (count - 1) / 2) * PARALLEL_SPACING * (near < far ? 1 : -1);
}

static void write_path_data(struct curve curve, FILE *stream)
{
    fprintf(stream, " d=\"M%.2f %.2fQ%.2f %.2f %.2f %.2f\"", curve.from.x, curve.from.y,
            2 * curve.middle.x - (curve.from.x + curve.to.x) / 2,
            2 * curve.middle.y - (curve.from.y + curve.to.y) / 2, curve.to.x, curve.to.y);
}

/* A LAN stands at the centre of its members, and a little aside so that it hides no link. */
static struct point lan_point(const struct layout *layout, const struct lan *lan)
{
    struct point centre = {PARALLEL_SPACING, PARALLEL_SPACING};

    vec_each (attachment, &lan->attachments) {
        struct point member =
            layout->points[layout->topology->links.at[*attachment].ends[0].router];

        centre.x += member.x / lan->attachments.count;
        centre.y += member.y / lan->attachments.count;
    }
    return centre;
}

static struct curve link_curve(const struct layout *layout, uint32_t link)
{
    const struct link *described = &layout->topology->links.at[link];

    if (described->kind == LINK_ATTACHMENT) {
        struct point a = layout->points[described->ends[0].router];
        struct point b = lan_point(layout, &layout->topology->lans.at[described->lan]);

        return (struct curve){a, {(a.x + b.x) / 2, (a.y + b.y) / 2}, b};
    }
    return curve_of(layout, arc_of(link, 0), bend_of(layout->topology, arc_of(link, 0)));
}

/* What follows keeps its size when the report's map is enlarged. */
static void open_pin(struct point at, FILE *stream)
{
    fprintf(stream, "<g transform=\"translate(%.2f %.2f)\"><g class=\"pin\">", at.x, at.y);
}

static void close_pin(FILE *stream)
{
    fputs("</g></g>\n", stream);
}

static void write_title(const char *text, FILE *stream)
{
    fputs("<title>", stream);
    markup_write(text, stream);
    fputs("</title>", stream);
}

void map_draw_network(const struct layout *layout, FILE *stream)
{
    const struct topology *topology = layout->topology;

    for (uint32_t link = 0; link < topology_named_links(topology); link++) {
        fprintf(stream, "<path id=\"link-%u\" class=\"link%s\"", link,
                topology->links.at[link].down ? " unused" : "");
        write_path_data(link_curve(layout, link), stream);
        fputc('>', stream);
        write_title(topology->links.at[link].name, stream);
        fputs("</path>\n", stream);
    }
    vec_each (lan, &topology->lans) {
        open_pin(lan_point(layout, lan), stream);
        fputs("<rect class=\"router stock\" x=\"-6\" y=\"-2\" width=\"12\" height=\"4\">", stream);
        write_title(lan->name, stream);
        fputs("</rect>", stream);
        close_pin(stream);
    }
    for (uint32_t router = 0; router < topology->routers.count; router++) {
        open_pin(layout->points[router], stream);
        fprintf(stream, "<circle id=\"router-%u\" class=\"router%s\" r=\"%d\">", router,
                router_runs_sidestep(&topology->routers.at[router]) ? "" : " stock",
                topology->routers.count > SMALL_NETWORK ? 3 : 4);
        write_title(topology->routers.at[router].name, stream);
        fputs("</circle>", stream);
        close_pin(stream);
    }
}

static void write_short_name(const char *name, FILE *stream)
{
    size_t size = 0;

    for (unsigned characters = 0; name[size]; size++) {
        characters += (name[size] & 0xc0) != 0x80;
        if (characters > NAME_MAX_CHARACTERS)
            break;
    }
    write_escaped(name, size, stream);
    fputs(name[size] ? "…" : "", stream);
}

static void draw_name(const struct layout *layout, const struct name_place *place,
                      const char *class, FILE *stream)
{
    open_pin(layout->points[place->router], stream);
    fprintf(stream,
            "<text class=\"name zoom%u%s\" data-router=\"%u\" x=\"%.0f\" y=\"%.0f\" "
            "text-anchor=\"%s\">",
            place->level, class, place->router, place->shift.x, place->shift.y + 4, place->anchor);
    write_short_name(layout->topology->routers.at[place->router].name, stream);
    fputs("</text>", stream);
    close_pin(stream);
}

static int compare_degrees(const void *left, const void *right, void *context)
{
    const struct topology *topology = context;
    const struct router *a = &topology->routers.at[*(const uint32_t *)left];
    const struct router *b = &topology->routers.at[*(const uint32_t *)right];

    return COMPARE(b->arcs.count, a->arcs.count) ?: COMPARE(a->index, b->index);
}

static void add_router(u32_vec *routers, uint32_t router)
{
    vec_each (listed, routers) {
        if (*listed == router)
            return;
    }
    vec_push(routers, router);
}

/* After those that are listed, the best connected come first. */
static void add_other_routers(const struct topology *topology, u32_vec *routers)
{
    uint32_t first = routers->count;

    for (uint32_t router = 0; router < topology->routers.count; router++)
        add_router(routers, router);
    if (routers->count > first)
        qsort_r(routers->at + first, routers->count - first, sizeof *routers->at, compare_degrees,
                (void *)topology);
}

void map_draw_names(const struct layout *layout, FILE *stream)
{
    u32_vec routers = {0};

    add_other_routers(layout->topology, &routers);
    struct name_place *places = names_place(layout, &routers, NULL, 1);
    for (uint32_t i = 0; i < routers.count; i++)
        draw_name(layout, &places[i],
                  routers.count > SMALL_NETWORK && i < LANDMARKS ? " landmark" : "", stream);
    free(places);
    vec_free(&routers);
}

u32_vec map_trace_routers(const struct topology *topology, const struct trace *trace,
                          const bool *down)
{
    u32_vec routers = {0};

    add_router(&routers, trace->from);
    if (trace->destination.to != NONE)
        add_router(&routers, trace->destination.to);
    add_router(&routers, trace->end);
    vec_each (hop, &trace->hops)
        add_router(&routers, arc_near(topology, hop->arc)->router);
    for (uint32_t arc = 0; arc < 2 * topology_named_links(topology); arc++) {
        if (down[arc_link(arc)])
            add_router(&routers, arc_near(topology, arc)->router);
    }
    return routers;
}

struct view map_trace_view(const struct layout *layout, const struct trace *trace, const bool *down)
{
    u32_vec routers = map_trace_routers(layout->topology, trace, down);
    struct view view = layout_view(layout, &routers, MAX_TRACE_ZOOM);

    vec_free(&routers);
    return view;
}

static void draw_failed_link(const struct layout *layout, uint32_t link, FILE *stream)
{
    struct curve curve = link_curve(layout, link);

    fputs("<path class=\"failed\"", stream);
    write_path_data(curve, stream);
    fputs("/>", stream);
    open_pin(curve.middle, stream);
    fputs("<path class=\"cross\" d=\"M-6-6L6 6M-6 6L6-6\"/>", stream);
    close_pin(stream);
}

/* Hops bend to their right, and more with each crossing, so that none hides another. */
static void draw_hop(const struct layout *layout, const struct trace *trace, uint32_t number,
                     double zoom, FILE *stream)
{
    const struct trace_hop *hop = &trace->hops.at[number];
    double bend = bend_of(layout->topology, hop->arc);

    for (uint32_t i = 0; i < trace->hops.count; i++) {
        bend += (i < number && trace->hops.at[i].arc == hop->arc) * 1.5 * HOP_BEND / zoom;
        bend += (trace->hops.at[i].arc == arc_reverse(hop->arc)) * (double)HOP_BEND / zoom;
    }
    struct curve curve = curve_of(layout, hop->arc, bend);
    struct point way = {curve.to.x - curve.from.x, curve.to.y - curve.from.y};

    fprintf(stream, "<g class=\"hop%s\"><path class=\"way\"", hop->repaired ? " repair" : "");
    write_path_data(curve, stream);
    fputs("/>", stream);
    if (hypot(way.x, way.y) * zoom > 24) {
        open_pin(curve.middle, stream);
        fprintf(stream,
                "<path class=\"badge\" transform=\"rotate(%.0f)\" d=\"M15 0L4.5 7.2A8.5 8.5 0 1 1 "
                "4.5-7.2Z\"/><text class=\"number\" y=\"3.5\">%u</text>",
                atan2(way.y, way.x) * 180 / M_PI, number + 1);
        close_pin(stream);
    }
    fputs("</g>\n", stream);
}

/* Those of the routers that take part, and in a small network of all. */
static void draw_trace_names(const struct layout *layout, const struct trace *trace,
                             const bool *down, double zoom, FILE *stream)
{
    const struct topology *topology = layout->topology;
    u32_vec routers = map_trace_routers(topology, trace, down);
    uint32_t involved = routers.count;
    bool *bold = memcpy(xcalloc(topology->links.count, sizeof *bold), down, topology->links.count);

    vec_each (hop, &trace->hops)
        bold[arc_link(hop->arc)] = true;
    if (topology->routers.count <= SMALL_NETWORK)
        add_other_routers(topology, &routers);

    struct name_place *places = names_place(layout, &routers, bold, zoom);
    for (uint32_t i = 0; i < routers.count; i++) {
        if (places[i].level == 0)
            draw_name(layout, &places[i], i < involved ? " involved" : "", stream);
    }
    free(places);
    free(bold);
    vec_free(&routers);
}

static void draw_stop(const struct layout *layout, uint32_t router, const char *class, int radius,
                      FILE *stream)
{
    open_pin(layout->points[router], stream);
    fprintf(stream, "<circle class=\"stop %s\" r=\"%d\"/>", class, radius);
    close_pin(stream);
}

void map_draw_trace(const struct layout *layout, const struct trace *trace, const bool *down,
                    double zoom, FILE *stream)
{
    for (uint32_t number = 0; number < trace->hops.count; number++)
        draw_hop(layout, trace, number, zoom, stream);
    vec_each (hop, &trace->hops)
        draw_stop(layout, arc_near(layout->topology, hop->arc)->router, "", 4, stream);
    draw_stop(layout, trace->from, "", 7, stream);
    if (trace->destination.to != NONE)
        draw_stop(layout, trace->destination.to, "", 7, stream);
    draw_stop(layout, trace->end, outcome_names[trace->outcome], 7, stream);
    draw_trace_names(layout, trace, down, zoom, stream);
    for (uint32_t link = 0; link < topology_named_links(layout->topology); link++) {
        if (down[link])
            draw_failed_link(layout, link, stream);
    }
}
