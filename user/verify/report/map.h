/* Draws networks and traces as SVG, for the classes of map.css. */
#pragma once

#include "verify/report/layout.h"
#include "verify/trace.h"

/* As text in XML or HTML, also inside an attribute. */
void markup_write(const char *text, FILE *stream);

/* Links have the ids "link-N" and routers "router-N", by position. */
void map_draw_network(const struct layout *layout, FILE *stream);
/* Those of every router but the ones in EXCEPT, which may be NULL. */
void map_draw_names(const struct layout *layout, const u32_vec *except, FILE *stream);

/* The routers that a drawing of the trace names: its ends, then those on the way. */
u32_vec map_trace_routers(const struct trace *trace, const struct topology *topology);
/* A view of the packet's way and the failed links. DOWN is by link. */
struct view map_trace_view(const struct layout *layout, const struct trace *trace,
                           const bool *down);
/* Draws it over a network, for a map that is enlarged by ZOOM. Hops have the class "hop", in
 * order. */
void map_draw_trace(const struct layout *layout, const struct trace *trace, const bool *down,
                    double zoom, FILE *stream);

/* A whole SVG file: the map, and under it the stack at each hop. */
void map_write_trace_file(const struct topology *topology, struct trace *trace, const bool *down,
                          const char *heading, FILE *stream);
