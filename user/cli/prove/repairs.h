/* Prints repairs as the compiler makes them: there can be millions. */
#pragma once

#include "cli/cli.h"
#include "protect/compile.h"

struct repair_printer {
    struct repair_visitor visitor;
    const struct topology *topology;
    uint32_t target; /* print only its repairs, unless NONE */
    bool json;
    uint64_t printed;
    VEC(struct planned_repair) unrepaired; /* for the second JSON list */
    unsigned router_width, link_width, failed_width;
};

void repair_printer_init(struct repair_printer *printer, const struct topology *topology,
                         uint32_t target, bool json);
/* In JSON, the output so far is an open object with the members "repairs" and "unrepaired". */
void repair_printer_end(struct repair_printer *printer);
void repair_printer_free(struct repair_printer *printer);
