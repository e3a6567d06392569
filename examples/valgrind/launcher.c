/*
 * Starts the tool that lies beside it. Valgrind's core refuses to run without a launcher, and calls
 * that again to follow an exec.
 */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

int main(int count, char **words)
{
    (void)count;
    char launcher[PATH_MAX], tool[PATH_MAX + sizeof "-tool"];
    if (realpath("/proc/self/exe", launcher) && setenv("VALGRIND_LAUNCHER", launcher, 1) == 0) {
        snprintf(tool, sizeof tool, "%s-tool", launcher);
        execv(tool, words);
    }
    perror("cachemerge: cannot start the Valgrind tool");
    return EXIT_FAILURE;
}
