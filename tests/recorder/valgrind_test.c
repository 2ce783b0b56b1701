/* The optional recorder, and its second opinion of the native one. */
#include "support/harness.h"

SCRATCH_SUITE(valgrind);

#define RUN "warmbit run --recorder valgrind "

Test(valgrind, follows_threads_processes_markers_and_faults)
{
    expect_within(number(result_of("run", "--recorder valgrind -- subject threads 4"), "instructions"), 4.2e6,
                  0.05);
    expect_failure(RUN "--json r -- sh -c 'subject forks 5; exec subject vandal 9'", 9, "CPI");
    expect_equal(number(load_json("r"), "program/processes"), 8);
    expect_within(number(result_of("run", "--recorder valgrind -- subject regions 3"), "instructions"),
                  300000, 0.001);
    expect_failure(RUN "-- subject jit 10", 55, "CPI");
    expect_failure(RUN "-- subject barrier 5", 55, "CPI");
}

Test(valgrind, says_what_it_cannot_do)
{
    expect_failure("ulimit -c 0; " RUN "-- subject avx512 0", 132, "vpaddd (AVX-512)");
    expect_failure(RUN "--host-cpu -- true", 125, "is for the native recorder");
}

Test(valgrind, agrees_with_the_native_recorder)
{
    output_of("seq 40000 >input");
    const json_t *const own = result_of("run", "--method full -- gzip -c input >/dev/null");
    const json_t *const other =
        result_of("run", "--recorder valgrind --method full -- gzip -c input >/dev/null");
    static const char *const figures[] = {"instructions", "cpi/estimate", "mix/loads", "mix/stores",
                                          "mix/conditional_branches"};
    for (size_t i = 0; i < COUNT_OF(figures); i++)
        expect_within(number(own, figures[i]), number(other, figures[i]), 0.01);
}
