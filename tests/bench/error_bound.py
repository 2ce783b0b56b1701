"""Whether --error 2% ends with the truth inside its interval, and how soon. Usage: error_bound.py [SEEDS]"""

import sys

import suite
import validations
from tables import finish, half_width, mean, percent, table, target, times


def outcome(run, validation):
    truth, cpi = validation["truth"]["cpi"]["estimate"], run["cpi"]
    return {"inside": cpi["low"] <= truth <= cpi["high"], "rounds": len(run["rounds"]), "detailed": run["detailed_fraction"],
            "half_width": half_width(cpi), "error": abs(cpi["estimate"] / truth - 1)}


def main():
    seeds = range(1, 1 + int(sys.argv[1] if len(sys.argv) > 1 else 20))
    runs = [suite.warmbit_on_all(suite.PROGRAMS, "run", "--fraction", "1%", "--error", "2%", "--seed", str(seed))
            for seed in seeds]
    groups = {program.name: [outcome(by_program[i], validation) for by_program in runs]
              for i, (program, validation) in enumerate(zip(suite.PROGRAMS, validations.modern()))}
    groups["**all**"] = every = [one for group in groups.values() for one in group]
    print(table(["program", "truth inside", "rounds", "in detail", "at most", "half-width", "error"],
                [[name, percent(mean(s["inside"] for s in group), 0), times(mean(s["rounds"] for s in group)),
                  percent(mean(s["detailed"] for s in group), 1), percent(max(s["detailed"] for s in group), 1),
                  percent(mean(s["half_width"] for s in group)), percent(mean(s["error"] for s in group))]
                 for name, group in groups.items()]))
    target("truth inside the last interval", mean(s["inside"] for s in every), least=0.97)
    target("mean rounds", mean(s["rounds"] for s in every), most=2, show=times)
    target("most in detail", max(s["detailed"] for s in every), most=0.25)
    finish()


if __name__ == "__main__":
    main()
