/* Graphviz's DOT language (graphviz.org/doc/info/lang.html). */
#pragma once

#include "topology/syntax/node.h"

/* Whether the text opens as a graph does. */
bool dot_is_graph(const char *text);

/* A map of "name", "directed" and "strict" (present if so), "nodes" and "edges". Subgraphs and
 * chains are flattened, and default attributes applied. "nodes" maps each id to its attributes. An
 * edge is a map of "source", "target" and its attributes, with ports as "tailport" and "headport".
 */
struct node *dot_parse(struct document *document, const char *text, struct error *err);
