/* Checks a problem, and takes from it the capacities, the demands and the waypoints open to each.
 */
#pragma once

#include "plan/optimize/model.h"

int model_read_inputs(struct model *model, struct error *err);
