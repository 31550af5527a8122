"""From a list rule of one's own to an instance that refutes it: `python examples/own_rule.py`."""

import changeover


def least_setup(placement):
    """Each job goes to the machine that needs the shortest setup for it, and then to the earliest start."""
    return placement.setup, placement.start


def main():
    # On one instance: does any list lead the rule to the optimum?
    instance = changeover.generate(jobs=6, machines=2, seed=1)
    report = changeover.dominance(instance, rules=[least_setup, "earliest-start"])
    print(f"The optimum is {report.optimum}.")
    for name, found in report.rules.items():
        print(f"The best list for {name} gives {found.best}: {found.verdict}.")

    # In general: not even with setups that obey the triangle inequality.
    found = changeover.counterexample(least_setup, triangle="strong")
    print(f"\n{found}")
    changeover.write(found.instance, "counterexample.json")
    found.plot().savefig("counterexample.png")


if __name__ == "__main__":
    main()
