/* The solver Cbc and its linear solver Clp, loaded when first needed. They bring a dozen libraries
 * with them, and linking those would make every command take three times as long to start. */
#pragma once

#include <Cbc_C_Interface.h>
#include <Clp_C_Interface.h>

#include "util/error.h"

// clang-format off
#define CBC_FUNCTIONS(X) \
    X(bestSolution) X(getBestPossibleObjValue) X(getColSolution) X(getNodeCount) \
    X(isProvenInfeasible) X(isProvenOptimal) X(loadProblem) X(newModel) \
    X(setColLower) X(setColUpper) X(setInteger) X(setLogLevel) \
    X(setMIPStartI) X(setObjCoeff) X(setParameter) X(setRowLower) \
    X(setRowUpper) X(solve) X(status)
#define CLP_FUNCTIONS(X) \
    X(addColumns) X(addRows) X(chgColumnLower) X(chgColumnUpper) \
    X(deleteModel) X(dual) X(getColLower) X(getColSolution) \
    X(getColUpper) X(getRowPrice) X(newModel) X(numberColumns) \
    X(numberRows) X(primal) X(scaling) X(setDualTolerance) \
    X(setLogLevel) X(setMaximumIterations) X(setPrimalTolerance) X(status)
// clang-format on

/* After cbc_load, cbc.NAME is the library's Cbc_NAME, and clp.NAME its Clp_NAME. */
// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a declared name
extern struct cbc_functions {
#define X(name) typeof(Cbc_##name) *name;
    CBC_FUNCTIONS(X)
#undef X
} cbc;

extern struct clp_functions {
#define X(name) typeof(Clp_##name) *name;
    CLP_FUNCTIONS(X)
#undef X
} clp;
// NOLINTEND(bugprone-macro-parentheses)

/* Does nothing once it has succeeded. */
int cbc_load(struct error *err);
