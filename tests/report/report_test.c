#include "report/table.h"
#include "support/harness.h"
#include "support/traces.h"

SCRATCH_SUITE(report);

Test(report, names_stay_text_everywhere)
{
    write_loop_trace("=<script>alert(\"x\")\033&\xff,", false, 3000, 100);
    const ran result = shell("warmbit run --json r --csv c --html h --trace =*");
    cr_expect(result.status == 0 && !strchr(result.err, '\033'));
    cr_expect_str_eq(text_of(at(load_json("r"), "program/trace")), "=<script>alert(\"x\")\033&\\xff,");
    expect_contains(output_of("cat c"), ",\"'=<script>alert(\"\"x\"\")");
    const char *const page = output_of("cat h");
    cr_expect(!strstr(page, "<script") && strstr(page, "&#60;script&#62;"));
}

Test(report, a_page_needs_nothing_else_and_can_be_made_again)
{
    write_loop_trace("t", false, 30000, 2000);
    output_of("warmbit compare --vary l1d.size=48K,192K --interval 100 --fraction 40% --json r --html first "
              "--trace t");
    const char *const page = output_of("warmbit report r --html -");
    static const char *const sections[] = {"Speed-ups",           "CPI stack", "CPI over the run",
                                           "The estimate so far", "Warm-up",   "Where the cycles go"};
    for (size_t i = 0; i < COUNT_OF(sections); i++)
        cr_expect(strstr(page, sections[i]), "%s", sections[i]);
    cr_expect(!strstr(page, "src=") && !strstr(page, "href=") && !strstr(page, "url(") &&
              !strstr(page, "nan"));
    cr_expect_str_eq(page, output_of("cat first"));
    expect_failure("echo '{\"format\": 1}' >r; warmbit report r", 125, "not a result");
    expect_failure("warmbit report t", 125, "cannot read t");
}

/* Files of each released format. They are never regenerated. */
Test(report, files_of_format_1_still_open)
{
    write_loop_trace("t", false, 2000, 100);
    expect_contains(output_of("warmbit report $SOURCE/tests/formats/run-1.json"), "8000 (8 K)");
    expect_contains(output_of("warmbit report $SOURCE/tests/formats/compare-1.json"), "core.rob=16");
    expect_contains(output_of("warmbit report $SOURCE/tests/formats/validate-1.json"), "guided");
    expect_contains(output_of("warmbit report $SOURCE/tests/formats/sweep-1.json"), "narrow");
    const json_t *const run = result_of("run", "--plan $SOURCE/tests/formats/plan-1.json --warmup bhm:2 "
                                               "--machine $SOURCE/tests/formats/machine-1.ini --trace t");
    cr_expect(number(run, "samples") == 2 && number(run, "machine/core.rob") == 128);
    cr_expect(json_equal(at(run, "cpi"),
                         at(result_of("run", "--plan $SOURCE/tests/formats/plan-2.json --warmup bhm:2 "
                                             "--machine $SOURCE/tests/formats/machine-1.ini --trace t"),
                            "cpi")));
    expect_contains(output_of("cp $SOURCE/tests/formats/study-1.ini .; warmbit sweep study-1.ini --output o; "
                              "cat o/results.csv"),
                    "loop,narrow,done,8000,");
}

Test(report, files_of_format_2_still_open)
{
    write_loop_trace("t", false, 2000, 100);
    const json_t *const run = result_of("run", "--machine $SOURCE/tests/formats/machine-2.ini --trace t");
    cr_expect(number(run, "machine/core.scheduler") == 64 &&
              number(run, "machine/l2.streamer.distance") == 12);
    expect_contains(output_of("cp $SOURCE/tests/formats/study-2.ini .; warmbit sweep study-2.ini --output o; "
                              "cat o/results.csv"),
                    "loop,modern,group,");
}

Test(report, a_value_has_the_decimals_of_its_interval)
{
    const wb_estimate small = {.value = 0.00014, .low = 0.0001, .high = 0.00022};
    cr_expect_str_eq(show_value(small, 3), "0.0001");
    cr_expect_str_eq(show_interval(small, 3), "0.0001 to 0.0002");
    cr_expect_str_eq(show_value((wb_estimate){.value = 2, .low = 2, .high = 2}, 3), "2.000");
}
