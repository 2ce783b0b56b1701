/* Runs the user's compiler on a recipe. */
#ifndef MODEL_BUILDING_COMPILER_H
#define MODEL_BUILDING_COMPILER_H

#include "base/failure.h"
#include "model/building/recipe.h"

typedef struct compiler {
    text_list command;   /* CC or CXX, with the program's whole path */
    text_list own_flags; /* CFLAGS or CXXFLAGS */
    bool is_clang;
} compiler;

/* Release it even after a failure. */
bool compiler_find(compiler *found, bool is_cpp, failure *why);
void compiler_release(compiler *old);

typedef struct compilation {
    char *library;    /* In the build's own folder */
    char *messages;   /* The compiler's and the linker's */
    text_list inputs; /* The files that were read, but for the system's and the supplied ones */
} compilation;

/* `folder` is empty. Release the result even after a failure. */
bool compile(const compiler *tool, const recipe *plan, const char *folder, compilation *result, failure *why);
void compilation_release(compilation *old);

#endif
