#include "support/harness.h"

/* Student's t from printed tables: 2.228 at 10 degrees of freedom and 95%, 2.845 at 20 and 99%. */
Test(interval, uses_students_t)
{
    const wb_estimate estimate =
        wb_estimate_at((wb_estimate){.value = 5, .standard_error = 1, .freedom = 10}, 0.95);
    expect_within(estimate.high, 7.228, 1e-4);
    expect_within(estimate.low, 2.772, 1e-4);
    expect_within(wb_estimate_p_value((wb_estimate){.value = 2.845, .standard_error = 1, .freedom = 20}, 0),
                  0.01, 1e-3);
}

Test(interval, skew_widens_the_long_side_only)
{
    const wb_estimate estimate =
        wb_estimate_at((wb_estimate){.value = 5, .standard_error = 1, .freedom = 10, .skew = 0.3}, 0.95);
    expect_within(estimate.low, 2.772, 1e-4);
    expect_within(estimate.high, 7.228 + 0.3 * (2 * 1.96 * 1.96 + 1) / 6, 1e-4);
}

Test(interval, next_fraction_follows_the_square_of_the_width)
{
    expect_equal(wb_next_fraction(0.01, 500, 0.06, 0.02), 0.01 * 9 * 1.5);
    expect_equal(wb_next_fraction(0.01, 500, 0.2, 0.02), 1);
    expect_equal(wb_next_fraction(0.01, 12, NAN, 0.02), 0.1);
}
