/* The network as the page's what-if needs it. assets/network.js reads this. */
#pragma once

#include <jansson.h>

#include "verify/network.h"
#include "verify/report/layout.h"

/* NETWORK need not be compiled. */
json_t *model_json(const struct network *network, const struct layout *layout);
