/* What trace, verify, compare and report have in common. */
#pragma once

#include "cli/cli.h"
#include "verify/verify.h"

/* --failures, what fails, and sampling. */
extern const struct option_spec proof_options[];
/* --ipv6 */
extern const struct option_spec version_options[];

/* Reads proof_options. KINDS gets a bit for each enum risk_kind. */
int proof_read_options(const struct args *args, const struct topology *topology,
                       struct verify_options *options, unsigned *kinds, struct error *err);

/* "ti-mfa at depth 2 over SR-MPLS", to free(). */
char *proof_describe_settings(const struct topology *topology);
/* "links", "links or routers" */
const char *proof_describe_kinds(unsigned kinds);

/* The trace command that shows a case, to free(). */
char *proof_trace_command(const struct args *args, const struct topology *topology,
                          const struct risks *risks, const struct failure_case *shown);

json_t *proof_json(const struct args *args, const struct topology *topology,
                   const struct risks *risks, const struct verification *result);
