"""The two recorders' full simulations of the suite, side by side."""

import suite
from tables import finish, percent, table, target


def main():
    native, valgrind = (suite.warmbit_on_all(suite.PROGRAMS, "run", "--method", "full", "--recorder", name)
                        for name in ("native", "valgrind"))
    report(native, valgrind)
    finish()


def report(native, valgrind):
    figures = {"CPI": lambda run: run["cpi"]["estimate"], "instructions": lambda run: run["instructions"],
               "loads": lambda run: run["mix"]["loads"],
               "cycles": lambda run: run["cpi"]["estimate"] * run["instructions"]}
    differences = [[figure(own) / figure(other) - 1 for figure in figures.values()] for own, other in zip(native, valgrind)]
    print(table(["native over Valgrind", *figures],
                [[program.name, *(percent(one, sign="+") for one in row)] for program, row in zip(suite.PROGRAMS, differences)]))
    target("largest difference in CPI", max(abs(row[0]) for row in differences), most=0.01)


if __name__ == "__main__":
    main()
