/* The doctor's checks of network cards: mode, offloads, bonds and headroom. */
#pragma once

#include "router/doctor/findings.h"

void doctor_check_cards(struct examination *exam);
