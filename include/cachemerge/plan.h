/**
 * @file
 * Sample plans: which windows of a trace to measure, and what each stands for. A plan never
 * changes, so every call here is thread-safe. docs/sampling.md specifies the file.
 */
#ifndef CACHEMERGE_PLAN_H
#define CACHEMERGE_PLAN_H

#include "base.h"

CM_BEGIN_DECLS

/** The most samples that a plan or a reuse profile may have. */
#define CM_MAX_SAMPLES 1000000

/** The default number of samples. */
#define CM_DEFAULT_SAMPLES 50

/** The default length of a sample, in instructions. */
#define CM_DEFAULT_SAMPLE_LENGTH 30000

/** One window to measure. The layout is fixed at 32 bytes. */
typedef struct cm_sample {
    uint64_t start;    /**< Its first instruction. */
    uint64_t length;   /**< Its instructions; at least 1. */
    double weight;     /**< The share of the program's instructions that it stands for. */
    uint64_t reserved; /**< Zero. */
} cm_sample;

/** One or more samples, in order and without overlap, whose weights sum to 1. */
typedef struct cm_plan cm_plan;

/** How the samples of a plan were chosen, which decides whether an estimate's margin applies. */
typedef enum cm_choice {
    CM_CHOICE_UNKNOWN = 0,        /**< A margin applies if the weights follow the lengths. */
    CM_CHOICE_SYSTEMATIC = 1,     /**< At equal distances. A margin applies. */
    CM_CHOICE_RANDOM = 2,         /**< At random. A margin applies. */
    CM_CHOICE_REPRESENTATIVE = 3, /**< Each to stand for its cluster. No margin applies. */
    CM_CHOICE_STRATIFIED = 4      /**< At random within strata. A margin applies. */
} cm_choice;

/** Where a plan comes from. */
typedef struct cm_plan_origin {
    size_t struct_size; /**< Set by ::CM_INIT. */
    /** The length of the run that it was made for, less any incomplete interval; 0 if unknown. */
    uint64_t run_instructions;
    cm_choice chosen_by; /**< How its samples were chosen. */
} cm_plan_origin;

/** How to spread samples over a trace. */
typedef struct cm_plan_options {
    size_t struct_size; /**< Set by ::CM_INIT. */
    uint64_t samples;   /**< How many; ::CM_DEFAULT_SAMPLES by default. */
    uint64_t length;    /**< Instructions in each; ::CM_DEFAULT_SAMPLE_LENGTH by default. */
    uint64_t seed;      /**< For @ref random. Every value is a seed. */
    bool random;        /**< Place them at random, instead of in the middle of equal periods. */
} cm_plan_options;

/**
 * Makes a plan of the caller's samples.
 * @param samples Copied, and sorted by start. Weights are scaled to sum to 1; if all are 0, each
 *        sample weighs in proportion to its length.
 * @param count Their number.
 * @param[out] out The plan; release it with cm_plan_free().
 * @return ::CM_ERROR_ARGUMENT for no samples, an empty one, an overlap, or a weight that is
 *         negative or not finite; ::CM_ERROR_LIMIT.
 */
CM_API cm_status cm_plan_new(const cm_sample *samples, size_t count, cm_plan **out);

/**
 * Spreads samples of equal weight over the instructions [@p from, @p to). If they do not all fit,
 * the plan has as many as do; if not even one does, it has one that covers the whole range.
 * @param from The first instruction.
 * @param to One past the last; usually the length of the trace.
 * @param options May be null.
 * @param[out] out The plan; release it with cm_plan_free().
 * @return ::CM_ERROR_ARGUMENT for a range that is empty or unbounded; ::CM_ERROR_LIMIT.
 */
CM_API cm_status cm_plan_spread(uint64_t from, uint64_t to, const cm_plan_options *options,
                                cm_plan **out);

/**
 * Reads a plan from a CSV file with the columns `start`, `length` and, optionally, `weight` and
 * the fields of ::cm_plan_origin.
 * @param path The file, or "-" for standard input.
 * @param[out] out The plan; release it with cm_plan_free().
 * @return ::CM_ERROR_IO; ::CM_ERROR_FORMAT naming the line or the samples at fault, or if the
 *         weights are all 0; ::CM_ERROR_LIMIT.
 */
CM_API cm_status cm_plan_load(const char *path, cm_plan **out);

/**
 * Describes one doubt about the file that a plan was read from, counted from 0. Thread-safe.
 * @return Text that lives as long as @p plan; null past the last.
 */
CM_API const char *cm_plan_warning(const cm_plan *plan, size_t index);

/**
 * Writes the file that cm_plan_load() reads. It appears whole or not at all.
 * @return ::CM_ERROR_IO.
 */
CM_API cm_status cm_plan_save(const cm_plan *plan, const char *path);

/**
 * Tells where a plan comes from.
 * @return ::CM_ERROR_ARGUMENT if `origin->struct_size` is not set.
 */
CM_API cm_status cm_plan_describe(const cm_plan *plan, cm_plan_origin *origin);

/**
 * Copies a plan, and gives the copy another origin.
 * @param plan The samples.
 * @param origin Null means that nothing is known.
 * @param[out] out The copy; release it with cm_plan_free().
 * @return ::CM_ERROR_ARGUMENT for an unknown ::cm_choice.
 */
CM_API cm_status cm_plan_with_origin(const cm_plan *plan, const cm_plan_origin *origin,
                                     cm_plan **out);

/**
 * Checks that a trace of so many @p instructions may be the run that the plan was made for, as
 * cm_sample_trace() does by itself. ::CM_UNBOUNDED passes, as does a plan that does not know.
 * @return ::CM_ERROR_MISMATCH, with the likely cause.
 */
CM_API cm_status cm_plan_check_length(const cm_plan *plan, uint64_t instructions);

/** Gives the word that a plan's file has for @p choice, such as "random"; null if it is none. */
CM_API const char *cm_choice_name(cm_choice choice);

/** Gives the number of samples; 0 if @p plan is null. */
CM_API size_t cm_plan_count(const cm_plan *plan);

/** Gives the samples, which @p plan owns; null if @p plan is null. */
CM_API const cm_sample *cm_plan_samples(const cm_plan *plan);

/** Releases a plan. Null is allowed. */
CM_API void cm_plan_free(cm_plan *plan);

CM_END_DECLS

#endif
