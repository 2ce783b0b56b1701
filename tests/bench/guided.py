"""Guided sampling at 1%, beside Transparent Sampling on the same executions."""

import suite
import validations
from tables import finish, mean, percent, table, target


def row(name, guided, transparent):
    cells = [name, percent(mean(s["error"] for s in guided)), percent(mean(abs(s["warmup_bias"]) for s in guided)),
             percent(mean(s["coverage"] for s in guided), 0), percent(mean(s["half_width"] for s in guided), 1),
             f"{mean(s['samples'] for s in guided):.0f}"]
    if transparent:
        cells += [percent(mean(s["error"] for s in transparent), 1), f"{mean(s['samples'] for s in transparent):.0f}",
                  f"{mean(s['warmup_intervals'] for s in transparent):.0f}"]
    return cells


def report(machine, results, most_error):
    guided = [validations.score(result, "guided") for result in results]
    transparent = [validations.score(result, "transparent") for result in results if len(result["scores"]) > 1]
    groups = {program.name: [i] for i, program in enumerate(suite.PROGRAMS)}
    groups["**tuning half**"] = [i for i, program in enumerate(suite.PROGRAMS) if program.tuned_on]
    groups["**other half**"] = [i for i, program in enumerate(suite.PROGRAMS) if not program.tuned_on]
    groups["**all**"] = range(len(suite.PROGRAMS))
    headings = [machine, "error", "abs. bias", "coverage", "half-width", "samples"]
    headings += ["transparent: error", "samples", "W"] if transparent else []
    print(table(headings, [row(name, [guided[i] for i in members], transparent and [transparent[i] for i in members])
                           for name, members in groups.items()]))
    target("mean CPI error", mean(s["error"] for s in guided), most=most_error)
    target("worst program's error", max(s["error"] for s in guided), most=0.05)
    target("mean absolute warm-up bias", mean(abs(s["warmup_bias"]) for s in guided), most=0.01)
    target("coverage of 95% intervals", mean(s["coverage"] for s in guided), least=0.93)
    target("worst program's coverage", min(s["coverage"] for s in guided), least=0.85)
    target("mean half-width", mean(s["half_width"] for s in guided), most=0.07)
    print()


def main():
    report("simplescalar", validations.simplescalar(), 0.014)
    report("modern", validations.modern(), 0.02)
    report("16 MB LLC", validations.large_llc(), 0.02)
    finish()


if __name__ == "__main__":
    main()
