"""Guided sampling at 1% on the suite. Usage: guided.py [modern|simplescalar|large-llc|skylake]..."""

import sys

import suite
import validations
from tables import finish, mean, percent, table, target

MACHINES = {"modern": validations.modern, "simplescalar": validations.simplescalar, "large-llc": validations.large_llc, "skylake": validations.skylake}


def report(machine):
    results = MACHINES[machine]()
    scores = [validations.score(result, "guided") for result in results]
    print(validations.accuracy_table(machine, suite.PROGRAMS, scores))
    if len(results[0]["scores"]) > 1:
        others = [validations.score(result, "transparent") for result in results]
        print(table(["transparent", "error", "samples", "W"],
                    [[machine, percent(mean(s["error"] for s in others), 1), f"{mean(s['samples'] for s in others):.0f}",
                      f"{mean(s['warmup_intervals'] for s in others):.0f}"]]))
    target("mean CPI error", mean(s["error"] for s in scores), most=0.01 if machine == "skylake" else 0.006)
    target("worst program's warm-up bias", max(abs(s["warmup_bias"]) for s in scores), most=0.005)
    validations.coverage_targets(scores)
    target("mean half-width", mean(s["half_width"] for s in scores), most=0.02 if machine == "modern" else 0.025)
    print()


def main():
    for machine in sys.argv[1:] or ["modern"]:
        if machine not in MACHINES:
            sys.exit(__doc__)
        report(machine)
    finish()


if __name__ == "__main__":
    main()
