/* Draws networks and traces as SVG, for the classes of map.css. */
#pragma once

#include "verify/report/layout.h"
#include "verify/trace.h"

/* As text in XML or HTML, also inside an attribute. */
void markup_write(const char *text, FILE *stream);

/* Links have the ids "link-N" and routers "router-N", by position. */
void map_draw_network(const struct layout *layout, FILE *stream);
/* A name of the class "zoomN" fits from a zoom of 2 to the power of N. */
void map_draw_names(const struct layout *layout, FILE *stream);

/* The trace's ends, the routers on its way, and those of the failed links. DOWN is by link. */
u32_vec map_trace_routers(const struct topology *topology, const struct trace *trace,
                          const bool *down);
/* A view of those. */
struct view map_trace_view(const struct layout *layout, const struct trace *trace,
                           const bool *down);
/* Draws it, with names, over a network, for a map that is enlarged by ZOOM. Hops have the class
 * "hop", in order. */
void map_draw_trace(const struct layout *layout, const struct trace *trace, const bool *down,
                    double zoom, FILE *stream);

/* A whole SVG file: the map, and under it the stack at each hop. */
void map_write_trace_file(const struct topology *topology, struct trace *trace, const bool *down,
                          const char *heading, FILE *stream);
