"""The mean flow time of `holthaus` under `spt`, beside jasima's.

python benchmarks/holthaus.py [SEEDS]
"""

import sys

import twin

JASIMA = 725, 56
"""The mean over seeds, and the standard deviation between them."""


def main() -> None:
    seeds = int(sys.argv[1]) if sys.argv[1:] else 100
    scenario = twin.load("holthaus")
    flows = twin.compare(scenario, "spt", replications=seeds, workers=1).runs["mean_flow_time"]
    print(f"shoptwin: {flows.mean():.0f} ± {flows.sem():.0f} (s.e.), deviation {flows.std():.0f}")
    print("jasima:   {}, deviation {}".format(*JASIMA))


if __name__ == "__main__":
    main()
