/* Carries a step out: the linear programme first, then the searches for an unsplit routing. */
#pragma once

#include "plan/optimize/step.h"

/* Replaces ROUTING, which must suit the goal, with the best that the budget allows. Sets *STOPPED
 * if it was cut short. */
struct outcome minimise_goal(const struct model *model, const struct goal *goal, routing_t *routing,
                             const struct budget *budget, bool *stopped);
