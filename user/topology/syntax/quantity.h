/* Numbers, times and rates as people write them: 2.5, "2,5 ms", 500us, 10G, "10 Gbit/s". */
#pragma once

#include <stdbool.h>

enum dimension {
    QUANTITY_NUMBER,
    QUANTITY_TIME,   /* in microseconds; needs a unit unless it is 0 */
    QUANTITY_RATE,   /* in bit/s; "2x100G" is a bundle of two */
    QUANTITY_LENGTH, /* in kilometres, also without a unit */
    QUANTITY_SHARE,  /* in parts per million; written as a percentage */
};

/* Returns NULL, or what is wrong as the end of a sentence about the text ("is not a number").
 * Only plain numbers are ever negative. */
const char *quantity_parse(const char *text, enum dimension dimension, double *value);

/* Whether it is like 2.000, which is two thousand where the comma marks decimals. */
bool quantity_may_be_grouped(const char *text);

/* Returned by value, as address_text is. */
struct quantity_text {
    char text[40];
};

/* In the largest unit that keeps the number at 1 or more. quantity_parse reads it back. */
struct quantity_text quantity_text(double value, enum dimension dimension);
