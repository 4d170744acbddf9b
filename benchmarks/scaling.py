"""How the local test's time and memory grow: python benchmarks/scaling.py [UNKNOWNS]...

The model is a ring of saturating reactions, with three unknowns for each species.
"""

import argparse
import multiprocessing
import resource
import time

from sbml_ident import OdeModel, analyze


def ring(size):
    flux = [f"V{i}*x{i}/(K{i} + x{i})" for i in range(size)]
    return OdeModel.from_equations({f"x{i}": f"{flux[i - 1]} - {flux[i]}" for i in range(size)})


def measure(unknowns, step):
    model = ring(unknowns // 3)
    observe = list(model.rates)[::step]
    start = time.perf_counter()
    result = analyze(model, observe=observe, local=True, time_limit=120)
    seconds = time.perf_counter() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    note = result.stopped or f"{result.degrees_of_freedom} degrees of freedom"
    print(f"{unknowns:8} {len(observe):8} {seconds:9.3f} {megabytes:6.0f}  {note}", flush=True)


def main():
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("unknowns", type=int, nargs="*", default=[30, 99, 300, 999, 3000])
    print("unknowns measured   seconds     MB")
    for unknowns in cli.parse_args().unknowns:
        for step in dict.fromkeys([10, max(10, unknowns // 3)]):
            child = multiprocessing.Process(target=measure, args=(unknowns, step))
            child.start()
            child.join()


if __name__ == "__main__":
    main()
