"""Sampled runs of long programs against their full simulations, which are kept in long_truths.json."""

import argparse
import json

import suite
from tables import finish, half_width, mean, percent, table, target

TRUTHS = suite.HERE / "long_truths.json"
# The programs, the machine's name, its options, and the sampled runs' options
CASES = {
    "modern": (suite.LONG_PROGRAMS, "modern", (), ()),
    "large-llc": (suite.LONG_PROGRAMS, "large-llc", ("--set", "llc.size=32M"), ()),
    "transparent": (suite.LONG_PROGRAMS, "simplescalar", ("--machine", "simplescalar"), ("--method", "transparent", "--fraction", "1%")),
    "hard": (suite.LONG_HARD_PROGRAMS, "modern", (), ()),
}


def true_cpis(programs, runs, machine, options, again):
    """A kept truth serves only if the program still runs as many instructions."""
    kept = json.loads(TRUTHS.read_text())
    own = kept.setdefault(machine, {})
    missing = [program for program, run in zip(programs, runs)
               if again or abs(own.get(program.name, {}).get("instructions", 0) / run["instructions"] - 1) > 0.001]
    for program, full in zip(missing, suite.warmbit_on_all(missing, "run", "--method", "full", *options)):
        own[program.name] = {"instructions": full["instructions"], "cpi": full["cpi"]["estimate"]}
        TRUTHS.write_text(json.dumps(kept, indent=2, sort_keys=True) + "\n")
    return [own[program.name]["cpi"] for program in programs]


def scores(run, truth):
    cpi = run["cpi"]
    return {"error": abs(cpi["estimate"] / truth - 1), "held": cpi["low"] is not None and cpi["low"] <= truth <= cpi["high"],
            "half-width": half_width(cpi), "in detail": run["detailed_fraction"], "recorded": run["recorded_fraction"]}


def report(case, seeds, again):
    programs, machine, machine_options, options = CASES[case]
    by_seed = [suite.warmbit_on_all(programs, "run", "--confidence", "95%", "--seed", str(seed), *machine_options, *options)
               for seed in range(1, seeds + 1)]
    truths = true_cpis(programs, by_seed[0], machine, machine_options, again)
    scored = [[scores(run, truth) for run in runs] for runs, truth in zip(zip(*by_seed), truths)]
    pooled = sum(scored, [])

    def means(group):
        return [percent(mean(one[key] for one in group), 0 if key in ("held", "recorded") else 2) for key in pooled[0]]

    rows = [[program.name, f"{run['instructions'] / 1e9:.1f} G", f"{truth:.4f}", *means(group)]
            for program, run, truth, group in zip(programs, by_seed[0], truths, scored)]
    print(table([case, "instructions", "true CPI", *pooled[0]], [*rows, ["**all**", "", "", *means(pooled)]]))
    if case != "hard":
        target("mean CPI error", mean(one["error"] for one in pooled), most=0.0147 if case == "transparent" else 0.007)
    target("coverage of 95% intervals", mean(one["held"] for one in pooled), least=0.93)
    print()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", default="modern", choices=CASES)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--again", action="store_true", help="simulate in full again, as after a change to the model")
    arguments = parser.parse_args()
    report(arguments.case, arguments.seeds, arguments.again)
    finish()


if __name__ == "__main__":
    main()
