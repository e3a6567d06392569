/* The option that warms an analysis before its window. */
#ifndef TOOL_LEAD_IN_H
#define TOOL_LEAD_IN_H

/* clang-format off */
#define LEAD_IN_OPTION(method)                                                                     \
    {"warmup", "METHOD", "what to run before --from without counting it: full, fixed:N or cold "   \
     "(default: nothing, with a warning if most misses are cold)", .text = (method)}
/* clang-format on */

#endif
