/* GET /metrics, in Prometheus's text format. */
#pragma once

#include "router/serve/server.h"

/* Its context is the struct instance. */
extern const struct protocol metrics_protocol;
