#include "report/html.h"

#include "base/output_file.h"
#include "report/figures.h"
#include "report/mix_tables.h"
#include "report/plot.h"

#include <stdlib.h>

static const char style_sheet[] =
    ":root{color-scheme:light dark;--ink:#1d2330;--faint:#667085;--rule:#e2e5ea;--card:#fff;--page:#f4f5f7}\n"
    "@media(prefers-color-scheme:dark){:root{--ink:#e6e8ec;--faint:#9aa3b2;--rule:#343a46;--card:#1e222a;--"
    "page:#14171c}}\n"
    "body{margin:0 auto;max-width:1160px;padding:16px;font:15px/1.45 "
    "system-ui,sans-serif;color:var(--ink);background:var(--page)}\n"
    "h1{font:600 20px ui-monospace,monospace;margin:4px 0 "
    "16px;overflow-wrap:anywhere}h2{font-size:16px;margin:0;overflow-wrap:anywhere}\n"
    "p,small,th,summary{color:var(--faint)}p{margin:2px 0 12px;font-size:13px}\n"
    "main{display:grid;gap:14px;grid-template-columns:repeat(auto-fit,minmax(min(100%,440px),1fr));grid-auto-"
    "flow:dense}\n"
    "section{background:var(--card);border:1px solid "
    "var(--rule);border-radius:8px;padding:14px;min-width:0}.wide{grid-column:1/-1}\n"
    ".warning{border-left:4px solid #d98a1f;background:var(--card);padding:8px "
    "12px;margin-bottom:10px;overflow-wrap:anywhere}\n"
    ".scroll{overflow-x:auto}table{border-collapse:collapse;width:100%;font-variant-numeric:tabular-nums;"
    "font-size:14px}\n"
    "td,th{padding:3px 8px;text-align:left;border-bottom:1px solid "
    "var(--rule)}th{font-weight:500}.r{text-align:right;white-space:nowrap}\n"
    ".facts tr:first-child td{font-size:19px;font-weight:600}.facts "
    "td:first-child{color:var(--faint);width:1%}\n"
    ".plot{padding:26px 16px 40px 46px}.plot>svg{width:100%;height:220px;overflow:visible;display:block}svg "
    "svg{overflow:visible}\n"
    ".grid "
    "line{stroke:var(--rule)}text{fill:var(--faint);font-size:12px;text-anchor:middle}text.y{text-anchor:end}"
    "text.title{text-anchor:start}\n"
    ".dot{fill:#3b74c4;opacity:.55}.band{fill:#d98a1f;opacity:.25}.dashed{stroke-dasharray:5 3}\n"
    ".line{fill:none;stroke:currentColor;stroke-width:2;vector-effect:non-scaling-stroke}\n"
    ".c0{color:#3b74c4}.c1{color:#d98a1f}.c2{color:#2f9e6e}.c3{color:#d1495b}.c4{color:#8e6bbf}.c5{color:#"
    "8c5a3c}.c6{color:#35b0c4}.c7{color:#8a92a0}\n"
    "i{display:inline-block;background:currentColor}.key{font-size:13px;margin:8px 0}.key "
    "span{white-space:nowrap;margin-right:8px}\n"
    ".key "
    "i{width:10px;height:10px;margin-right:4px}.bar{display:flex;height:16px}.ends{display:flex;justify-"
    "content:space-between}\n"
    ".rows{display:grid;grid-template-columns:fit-content(48%) minmax(70px,1fr) auto;gap:5px "
    "14px;align-items:center;font-size:14px}\n"
    ".rows>div:nth-child(3n+1){overflow-wrap:anywhere}.rows>:nth-child(3n){text-align:right}\n"
    ".forest{row-gap:0;margin-bottom:10px}.forest svg{width:100%;height:30px;overflow:visible}\n"
    "@media(max-width:520px){.rows{grid-template-columns:1fr auto;row-gap:2px}"
    ".rows>div:nth-child(3n+1){grid-column:1/-1}.facts tr:first-child td{font-size:15px}}\n"
    ".forest line{stroke:currentColor;stroke-width:3}.forest .one{stroke:var(--faint);stroke-width:1}.forest "
    "circle{fill:currentColor}\n";

/* Consumes the table. */
static void print_table(FILE *stream, table grid, bool has_headings)
{
    const size_t columns = table_columns(&grid);
    fputs(has_headings ? "<div class='scroll'><table>" : "<div class='scroll'><table class='facts'>", stream);
    for (size_t i = 0; columns && i < grid.cells.count; i++) {
        const char *const element = has_headings && i < columns ? "th" : "td";
        fprintf(stream, "%s<%s%s>", i % columns ? "" : "<tr>", element,
                grid.alignments[i % columns] == 'r' ? " class='r'" : "");
        print_escaped(stream, grid.cells.items[i]);
        fprintf(stream, "</%s>%s", element, (i + 1) % columns ? "" : "</tr>\n");
    }
    fputs("</table></div>", stream);
    text_list_free(&grid.cells);
}

static void print_machine(FILE *stream, const json_t *run)
{
    table grid = table_new("lr", "parameter|value");
    json_t *const values = json_object_get(run, "machine"), *value;
    const char *key;
    json_object_foreach(values, key, value)
    {
        table_add(&grid, copy_text(key));
        table_add(&grid,
                  json_is_string(value) ? copy_text(text_of(value)) : show_number("%.10g", number_of(value)));
    }
    fputs("<details><summary>Every parameter</summary>", stream);
    print_table(stream, grid, true);
    fputs("</details>", stream);
}

/* Consumes the table. A result of an earlier release has no rows for it. */
static void print_section(FILE *stream, const char *title, const char *explanation, table grid)
{
    if (!table_has_rows(&grid)) {
        text_list_free(&grid.cells);
        return;
    }
    begin_section(stream, title, explanation, false);
    print_table(stream, grid, true);
    end_section(stream);
}

static void print_parts(FILE *stream, const json_t *document)
{
    print_section(stream, "Parts", "Their storage, and the counters that they declare.",
                  parts_table(document));
}

/* `machines` is the comparison that the run leads, or NULL. */
static void print_run(FILE *stream, const json_t *run, const json_t *machines)
{
    begin_section(stream, text_at(run, "machine_name"),
                  machines ? "The baseline, which the charts over time show." : "", false);
    print_table(stream, facts_table(run), false);
    print_machine(stream, run);
    end_section(stream);
    begin_section(stream, "CPI stack", "What commit was waiting for.", false);
    draw_stacks(stream, run, machines);
    if (!machines)
        print_table(stream, stack_table(run), true);
    end_section(stream);
    figure_timeline(stream, run);
    figure_convergence(stream, run);
    figure_warm_curves(stream, run);
    figure_functions(stream, run);
    print_section(stream, "Structures",
                  "Misses per 1,000 instructions, and the share of measured accesses that were warm.",
                  structures_table(run));
    print_section(stream, "Costly branches",
                  "By the cycles in which nothing committed after a misprediction.",
                  stall_sites_table(json_object_get(run, "costly_branches"), "mispredictions"));
    print_section(stream, "Costly loads", "By the cycles that commit waited for a lower level.",
                  stall_sites_table(json_object_get(run, "costly_loads"), "waits"));
    print_section(stream, "Raw counts", "Estimated for the whole run. Latencies are in cycles.",
                  counts_table(run));
}

static void print_mix(FILE *stream, const json_t *mix)
{
    begin_section(stream, text_at(mix, "machine_name"), "", false);
    print_table(stream, mix_facts_table(mix), false);
    print_machine(stream, mix);
    end_section(stream);
    begin_section(stream, "Cores", "A slowdown is the CPI in the mix over the CPI alone on the same machine.",
                  true);
    print_table(stream, mix_cores_table(mix), true);
    end_section(stream);
    figures_of_mix(stream, mix);
    print_section(stream, "CPI stacks", "What commit was waiting for.", mix_stack_table(mix));
    print_section(stream, "Structures", "Misses per 1,000 instructions.", mix_misses_table(mix));
}

static void print_comparison(FILE *stream, const char *title, const json_t *comparison)
{
    begin_section(
        stream, title,
        "Speed-up over the first machine. The confidence intervals are paired, and hold all together.", true);
    draw_forest(stream, json_object_get(comparison, "machines"));
    const bool is_mix = result_kind_of(leading_run(comparison)) == RESULT_MIX;
    print_table(stream, (is_mix ? mix_comparison_table : comparison_table)(comparison), true);
    if (is_mix &&
        json_object_get(comparison, "status")) /* In a study, nothing else says what its cores ran */
        print_table(stream, mix_cores_table(leading_run(comparison)), true);
    if (json_object_get(comparison, "rankings"))
        print_table(stream, rankings_table(comparison), true);
    end_section(stream);
}

static void print_study(FILE *stream, const json_t *study)
{
    begin_section(stream, "All workloads", "Geometric mean of the speed-ups over the first machine.", true);
    draw_forest(stream, json_object_get(study, "machines"));
    print_table(stream, study_table(study), true);
    table mixes = mix_study_table(study);
    if (table_has_rows(&mixes))
        print_table(stream, mixes, true);
    else
        text_list_free(&mixes.cells);
    end_section(stream);
    const json_t *const workloads = json_object_get(study, "workloads"), *const groups =
                                                                             json_object_get(study, "groups");
    for (size_t i = 0; i < json_array_size(groups); i++) {
        char *const title = format_text("%s, by weight", text_at(json_array_get(groups, i), "name"));
        print_comparison(stream, title, json_array_get(groups, i));
        free(title);
    }
    for (size_t i = 0; i < json_array_size(workloads); i++)
        if (json_object_get(json_array_get(workloads, i), "machines")) {
            print_comparison(stream, text_at(json_array_get(workloads, i), "name"),
                             json_array_get(workloads, i));
            print_parts(stream, json_array_get(workloads, i));
        }
}

static void print_heading(FILE *stream, const json_t *document)
{
    char *const title = result_kind_of(document) == RESULT_STUDY ? copy_text(text_at(document, "study"))
                                                                 : show_workload(leading_run(document));
    fputs("<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>"
          "<meta name='viewport' content='width=device-width,initial-scale=1'>"
          "<meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; style-src "
          "'unsafe-inline'\"><title>Warmbit: ",
          stream);
    print_escaped(stream, title);
    fprintf(stream, "</title><style>\n%s</style></head>\n<body><small>Warmbit</small><h1>", style_sheet);
    print_escaped(stream, title);
    fputs("</h1>\n", stream);
    free(title);
    text_list warnings = gather_warnings(document);
    for (size_t i = 0; i < warnings.count; i++) {
        fputs("<div class='warning'>", stream);
        print_escaped(stream, warnings.items[i]);
        fputs("</div>\n", stream);
    }
    text_list_free(&warnings);
}

void print_page(FILE *stream, const json_t *document)
{
    print_heading(stream, document);
    fputs("<main>\n", stream);
    const result_kind kind = result_kind_of(document);
    const bool is_mix = result_kind_of(leading_run(document)) == RESULT_MIX;
    if (kind == RESULT_VALIDATION) {
        begin_section(stream, "Sampled runs against the full simulation",
                      "Means over the seeds. The rest of the page shows the full simulation.", true);
        print_table(stream, (is_mix ? mix_validation_table : validation_table)(document), true);
        end_section(stream);
    }
    if (kind == RESULT_COMPARISON)
        print_comparison(stream, "Speed-ups", document);
    if (kind == RESULT_STUDY)
        print_study(stream, document);
    else if (is_mix)
        print_mix(stream, leading_run(document));
    else
        print_run(stream, leading_run(document), json_object_get(document, "machines"));
    if (kind != RESULT_STUDY && !is_mix)
        print_parts(stream, kind == RESULT_VALIDATION ? json_object_get(document, "truth") : document);
    fputs("</main></body></html>\n", stream);
}

bool write_page(const json_t *document, const char *path, failure *why)
{
    output_file file;
    if (!output_open(&file, path, why))
        return false;
    print_page(file.stream, document);
    return output_commit(&file, why);
}
