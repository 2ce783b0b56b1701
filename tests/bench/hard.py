"""Guided sampling at 1% on programs whose cycles lie in rare phases."""

import suite
import validations
from tables import finish, target


def main():
    results = suite.warmbit_on_all(suite.HARD_PROGRAMS, *validations.AT_1_PERCENT)
    scores = [result["scores"][0] for result in results]
    print(validations.accuracy_table("program", suite.HARD_PROGRAMS, scores))
    target("worst program's error", max(s["error"] for s in scores), most=0.02)
    validations.coverage_targets(scores)
    target("worst program's half-width", max(s["half_width"] for s in scores), most=0.08)
    finish()


if __name__ == "__main__":
    main()
