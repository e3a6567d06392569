/**
 * @file
 * libcachemerge: cache warming, snapshots and exact merging. This header includes all the others.
 */
#ifndef CACHEMERGE_H
#define CACHEMERGE_H

#include "cachemerge/adaptive.h"
#include "cachemerge/base.h"
#include "cachemerge/block.h"
#include "cachemerge/branch.h"
#include "cachemerge/checkpoints.h"
#include "cachemerge/config.h"
#include "cachemerge/cost.h"
#include "cachemerge/curve.h"
#include "cachemerge/hierarchy.h"
#include "cachemerge/histogram.h"
#include "cachemerge/intervals.h"
#include "cachemerge/live.h"
#include "cachemerge/merge.h"
#include "cachemerge/mse.h"
#include "cachemerge/output.h"
#include "cachemerge/parallel.h"
#include "cachemerge/plan.h"
#include "cachemerge/policy.h"
#include "cachemerge/prefetcher.h"
#include "cachemerge/ref.h"
#include "cachemerge/request.h"
#include "cachemerge/reuse.h"
#include "cachemerge/ruby.h"
#include "cachemerge/sampling.h"
#include "cachemerge/seam.h"
#include "cachemerge/set_sample.h"
#include "cachemerge/sites.h"
#include "cachemerge/snapshot.h"
#include "cachemerge/space.h"
#include "cachemerge/statistics.h"
#include "cachemerge/stream.h"
#include "cachemerge/sweep.h"
#include "cachemerge/tally.h"
#include "cachemerge/timeline.h"
#include "cachemerge/trace.h"
#include "cachemerge/vectors.h"
#include "cachemerge/warmup.h"
#include "cachemerge/writer.h"

#endif
