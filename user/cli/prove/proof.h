/* What trace, verify, compare and report have in common. */
#pragma once

#include "cli/cli.h"
#include "verify/report/scope.h"
#include "verify/trace.h"
#include "verify/upstreams.h"

/* --failures, what fails, and sampling. */
extern const struct option_spec proof_options[];
/* --ipv6 */
extern const struct option_spec guard_options[], version_options[];

/* --memory */
extern const struct option_spec memory_options[];
/* --schemes */
extern const struct option_spec schemes_options[];

/* Reads proof_options. */
int proof_read_options(const struct args *args, const struct topology *topology,
                       struct verify_options *options, struct error *err);

/* Those of --schemes or --scheme; empty if neither is given. Free it even after a failure. */
int proof_read_schemes(const struct args *args, scheme_vec *schemes, struct error *err);

/* Lists the topology's scheme in SKIPPED with the error as its reason, and returns 0. */
int proof_skip_scheme(json_t *skipped, const struct topology *topology, const struct error *err);

int compare_hit_both(const struct args *args, struct topology *topology,
                     const struct verify_options *asked, const scheme_vec *named,
                     struct error *err);

/* "ti-mfa at depth 2 over SR-MPLS", to free(). */
char *proof_describe_settings(const struct topology *topology);
/* "links", "links or routers" */
const char *proof_describe_kinds(unsigned kinds);

/* A trace command for the network of ARGS that lacks its case, to free(). */
char *proof_trace_start(const struct args *args);
/* The trace command that shows a case, to free(). */
char *proof_trace_command(const struct args *args, const struct proof *proof,
                          const struct failure_case *shown);

json_t *proof_case_json(const struct args *args, const struct proof *proof,
                        const struct failure_case *shown);
json_t *proof_json(const struct args *args, const struct proof *proof);
json_t *upstream_proof_json(const struct args *args, const struct proof *proof,
                            const struct upstream_proof *upstreams);
/* Not const: it keeps the words that it makes. */
json_t *trace_json(const struct topology *topology, struct trace *trace);
