#include "plan/cbc.h"

#include <dlfcn.h>
#include <stdbool.h>

struct cbc_functions cbc;
struct clp_functions clp;

static void *find(void *library, const char *name, bool *complete)
{
    void *function = dlsym(library, name);

    *complete &= function != NULL;
    return function;
}

int cbc_load(struct error *err)
{
    static bool loaded;

    if (loaded)
        return 0;
    /* Debian 12's, Debian 13's, or else the one that this host would build against. */
    void *library = dlopen("libCbcSolver.so.3", RTLD_LAZY)
                        ?: dlopen("libCbcSolver.so.3.1", RTLD_LAZY)
                        ?: dlopen("libCbcSolver.so", RTLD_LAZY);

    if (!library)
        return fail_system(
            err, 0,
            "cannot load the solver Cbc: %s; install coinor-libcbc3, or on Debian 13 "
            "coinor-libcbc3.1",
            dlerror());
    loaded = true;
#define X(name) cbc.name = find(library, "Cbc_" #name, &loaded);
    CBC_FUNCTIONS(X)
#undef X
#define X(name) clp.name = find(library, "Clp_" #name, &loaded);
    CLP_FUNCTIONS(X)
#undef X
    return loaded ? 0 : fail_system(err, 0, "the solver Cbc is too old; it must be version 2.10");
}
