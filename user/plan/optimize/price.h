/* Prices every detour at once from the duals of the rows, without writing out any column. */
#pragma once

#include "plan/optimize/step.h"

/* Fills COSTS, by demand and waypoint, with what each detour costs more than the shortest path, or
 * INFINITY if it is not eligible. DUALS are by row and not negative.
 *
 * Returns Lagrange's bound on the step, which holds whatever the duals are and so owes nothing to
 * the solver. */
double price_detours(const struct goal_step *step, const double *duals, double *costs);
