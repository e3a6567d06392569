/* A file must not depend on the processor that wrote it. */
#include <string.h>

#include "base/random.h"
#include "support/suite.h"
#include "trace/native/residuals.h"

enum {
    MOST = 400,
    ROOM = MOST + CMI_RESIDUAL_STEP
};

START_TEST(each_width_packs_the_same_bytes_and_they_unpack)
{
    uint64_t state = (uint64_t)_i, residuals[MOST], back[ROOM];
    const size_t count = MOST - (size_t)_i;
    for (size_t i = 0; i < count; i++) {
        uint64_t bit = UINT64_C(1) << i % 64;
        residuals[i] = (uint64_t[]){bit, bit - 1, -bit, ~bit, cmi_random_next(&state) % bit}[i % 5];
    }
    uint8_t codes[2][ROOM] = {0}, extras[2][ROOM * sizeof(uint64_t)] = {0};
    size_t size = cmi_residuals_pack(residuals, count, codes[0], extras[0], CMI_WIDTH_PORTABLE);
    ck_assert_uint_eq(size, cmi_residuals_pack(residuals, count, codes[1], extras[1],
                                               cmi_width_up_to(CMI_WIDTH_AVX512)));
    ck_assert_mem_eq(codes[0], codes[1], ROOM);
    ck_assert_mem_eq(extras[0], extras[1], size);

    ck_assert(cmi_residuals_one_by_one(codes[1], extras[1], count, back) == extras[1] + size);
    ck_assert_mem_eq(back, residuals, count * sizeof *back);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("residuals", &tests);
    tcase_add_loop_test(tests, each_width_packs_the_same_bytes_and_they_unpack, 0,
                        CMI_RESIDUAL_STEP);
    return suite;
}
