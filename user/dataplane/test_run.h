/* Runs single frames through the real XDP program with BPF_PROG_TEST_RUN. Nothing is attached and
 * nothing is sent. It needs root. */
#pragma once

#include "dataplane/frame.h"
#include "util/error.h"

struct dataplane;
struct test_run;

/* It loads a program when an image first needs it. */
struct test_run *test_run_new(void);
void test_run_free(struct test_run *run);

/* As native_forward without hooks: set the ports' `up` in the image. */
int test_run_forward(struct test_run *run, const struct fib *fib, unsigned in_port,
                     struct frame *frame, struct verdict *verdict, struct error *err);

/* The maps that the last frame ran with, for their events. NULL before the first. */
const struct dataplane *test_run_dataplane(const struct test_run *run);
