/* SNDlib instances, which hold a network and its demands. */
#pragma once

#include "topology/syntax/node.h"

bool sndlib_is_native(const char *text);
/* The native form, as the <network> element of the XML form. */
struct node *sndlib_parse_native(struct document *document, const char *text, struct error *err);
/* Of capacities and demands, in bit/s. */
double sndlib_unit(const struct node *network);
