"""Whether --error 2% ends with the truth inside its interval, and how soon."""

import suite
from tables import finish, mean, percent, table, target, times


def main():
    results = suite.warmbit_on_all(suite.PROGRAMS, "validate", "--fraction", "1%", "--error", "2%", "--seeds", "20")
    scores = [result["scores"][0] for result in results]
    groups = [(program.name, [score]) for program, score in zip(suite.PROGRAMS, scores)] + [("**all**", scores)]
    print(table(["program", "truth inside", "rounds", "last fraction", "half-width", "error"],
                [[name, percent(mean(s["coverage"] for s in group), 0), times(mean(s["rounds"] for s in group)),
                  percent(mean(s["detailed_fraction"] for s in group), 1), percent(mean(s["half_width"] for s in group)),
                  percent(mean(s["error"] for s in group))] for name, group in groups]))
    target("truth inside the last interval", mean(s["coverage"] for s in scores), least=0.97)
    target("mean rounds", mean(s["rounds"] for s in scores), most=2, show=times)
    finish()


if __name__ == "__main__":
    main()
