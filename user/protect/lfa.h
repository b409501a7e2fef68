/* A scheme for comparison alone, which no file can ask for. */
#pragma once

extern const struct scheme_ops lfa_ops;
