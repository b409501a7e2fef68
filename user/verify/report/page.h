/* The report: one HTML file that needs nothing else. assets/page.js says what DATA holds. */
#pragma once

#include <jansson.h>

#include "verify/report/layout.h"

void page_write(const struct layout *layout, const char *title, const json_t *data, FILE *stream);
