/* Writes trees as text that yaml_parse reads back. */
#pragma once

#include "topology/syntax/node.h"

/* On one line, without a line end. */
void emit_value(const struct node *node, bool json, FILE *stream);
/* A map, with a line for each entry of the lists and maps directly under it. */
void emit_document(const struct node *root, bool json, FILE *stream);
