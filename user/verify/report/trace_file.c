/* One trace as a picture of its own. */
#include <math.h>
#include <sys/param.h>

#include "util/words.h"
#include "verify/report/assets.h"
#include "verify/report/map.h"

#define EDGE 20
#define LINE_HEIGHT 19
/* Of the fixed-width font in map.css. */
#define CHARACTER_WIDTH 7.3
#define MAP_PADDING 50

struct line {
    const char *text, *class;
};
typedef VEC(struct line) line_vec;

static line_vec list_lines(const struct topology *topology, struct trace *trace)
{
    unsigned widest = 0;
    line_vec lines = {0};

    vec_each (hop, &trace->hops) {
        const char *name = topology->routers.at[arc_near(topology, hop->arc)->router].name;

        widest = MAX(widest, words_count_characters(name));
    }
    vec_each (hop, &trace->hops) {
        const char *name = topology->routers.at[arc_near(topology, hop->arc)->router].name;
        const char *text = pool_printf(&trace->pool, "%2u  %s%*s  %s", lines.count + 1, name,
                                       (int)(widest - words_count_characters(name)), "",
                                       trace_stack_text(topology, trace, hop));

        vec_push(&lines, (struct line){text, hop->repaired ? "line repair" : "line"});
    }
    vec_push(&lines, (struct line){trace_summary(topology, trace), "line summary"});
    return lines;
}

static void write_line(struct line line, double y, FILE *stream)
{
    fprintf(stream, "<text class=\"%s\" x=\"%d\" y=\"%.0f\" xml:space=\"preserve\">", line.class,
            EDGE, y);
    markup_write(line.text, stream);
    fputs("</text>\n", stream);
}

/* A way that runs from side to side leaves the top and the bottom of the map to be cut off. */
static double height_needed(const struct layout *layout, const struct trace *trace,
                            const bool *down)
{
    u32_vec routers = map_trace_routers(layout->topology, trace, down);
    double reach = 0;

    vec_each (router, &routers)
        reach = fmax(reach, fabs(layout->points[*router].y - MAP_HEIGHT / 2.0));
    vec_free(&routers);
    return fmin(MAP_HEIGHT, 2 * (reach + MAP_PADDING));
}

static void write_map(const struct layout *layout, const struct trace *trace, const bool *down,
                      double width, double height, FILE *stream)
{
    fprintf(
        stream, "<svg y=\"%d\" width=\"%.0f\" height=\"%.0f\" viewBox=\"%.0f %.0f %.0f %.0f\">\n",
        2 * EDGE, width, height, (MAP_WIDTH - width) / 2, (MAP_HEIGHT - height) / 2, width, height);
    map_draw_network(layout, stream);
    map_draw_trace(layout, trace, down, 1, stream);
    fputs("</svg>\n", stream);
}

void map_write_trace_file(const struct topology *topology, struct trace *trace, const bool *down,
                          const char *heading, FILE *stream)
{
    line_vec lines = list_lines(topology, trace);
    unsigned characters = words_count_characters(heading);
    struct layout layout;

    layout_init(&layout, topology);
    layout_enlarge(&layout, map_trace_view(&layout, trace, down));
    vec_each (line, &lines)
        characters = MAX(characters, words_count_characters(line->text));
    double width = fmax(MAP_WIDTH, 2 * EDGE + characters * CHARACTER_WIDTH);
    double map_height = height_needed(&layout, trace, down), top = 3.5 * EDGE + map_height;
    double height = top + lines.count * LINE_HEIGHT;

    fprintf(stream,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.0f\" height=\"%.0f\" "
            "viewBox=\"0 0 %.0f %.0f\">\n<style>\n%s</style>\n"
            "<rect width=\"100%%\" height=\"100%%\" rx=\"8\" fill=\"#fff\"/>\n",
            width, height, width, height, asset_map_css);
    write_line((struct line){heading, "heading"}, 1.3 * EDGE, stream);
    write_map(&layout, trace, down, width, map_height, stream);
    for (uint32_t i = 0; i < lines.count; i++)
        write_line(lines.at[i], top + i * LINE_HEIGHT, stream);
    fputs("</svg>\n", stream);
    layout_free(&layout);
    vec_free(&lines);
}
