/* Random configurations that draw on every option, with caches so small that they often evict. */
#ifndef TESTS_SUPPORT_RANDOM_CONFIG_H
#define TESTS_SUPPORT_RANDOM_CONFIG_H

#include "model/config.h"
#include "support/random.h"

/*
 * About half of them have a write-back LRU first level with nothing inclusive below, which is what
 * the library filters and vectorises.
 */
model_config random_config(rng *r);

/* Keeps the first levels of caches and TLBs and the settings of `config`, and draws the rest. */
model_config random_lower_levels(rng *r, const model_config *config);

bool has_inclusive_level(const model_config *config);
uint64_t largest_cache_line(const model_config *config);

/* Gives some caches, from `level` down, sub-blocks and write-back-first, as far as they can. */
void random_fetch_options(rng *r, model_config *config, unsigned level);

#endif
