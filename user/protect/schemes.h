/* The schemes that keep nothing about failures in the packet. ti/ti.h has the others. */
#pragma once

#include "protect/scheme.h"

extern const struct scheme_ops rmpls_ops, facility_ops, backup_paths_ops, arborescence_ops;
