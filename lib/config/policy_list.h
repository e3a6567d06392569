/*
 * The built-in replacement policies: ROW(name, its traits).
 * lib/cache/policy/NAME.c defines cmi_policy_NAME.
 */
#ifndef CMI_CONFIG_POLICY_LIST_H
#define CMI_CONFIG_POLICY_LIST_H

enum {
    CMI_TAKES_RRIP = 1,    /* rrip-bits, rrip-hit */
    CMI_TAKES_BIMODAL = 2, /* rrip-percent */
    CMI_NEEDS_PCS = 4,
    CMI_YIELDS_NAME = 8 /* to a host's policy, since hosts could use the name first */
};

#define CMI_POLICY_LIST(ROW)                                                                       \
    ROW(lru, 0)                                                                                    \
    ROW(fifo, 0)                                                                                   \
    ROW(plru, 0)                                                                                   \
    ROW(random, 0)                                                                                 \
    ROW(nmru, 0)                                                                                   \
    ROW(nru, 0)                                                                                    \
    ROW(srrip, CMI_TAKES_RRIP)                                                                     \
    ROW(brrip, CMI_TAKES_RRIP | CMI_TAKES_BIMODAL)                                                 \
    ROW(drrip, CMI_TAKES_RRIP | CMI_TAKES_BIMODAL)                                                 \
    ROW(ship, CMI_NEEDS_PCS | CMI_YIELDS_NAME)                                                     \
    ROW(hawkeye, CMI_NEEDS_PCS | CMI_YIELDS_NAME)                                                  \
    ROW(opt, CMI_YIELDS_NAME)

#define CMI_POLICY_ENUMERATOR(name, options) CMI_POLICY_##name,

typedef enum cmi_policy_id {
    CMI_POLICY_LIST(CMI_POLICY_ENUMERATOR) CMI_POLICY_HOST
} cmi_policy_id;

#endif
