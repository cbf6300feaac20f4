"""Analyse the bundled colonial data, print the results and save a figure."""

import matplotlib.pyplot as plt

import causal_thesis as ct


def main() -> None:
    colonies = ct.datasets.load_colonial()
    model = ct.IV.from_formula("loggdp ~ [risk ~ logmort0]", colonies)
    print("Does protection against expropriation (risk) raise income (loggdp)?")
    print("The instrument is the mortality of early settlers (logmort0).")
    print("", model.compare(cov_type="robust"), model.pulse(), sep="\n\n")

    plt.switch_backend("agg")
    model.path().plot()
    plt.savefig("demo.png", dpi=150)
    print("\nSaved the path from OLS to TSLS as demo.png")


if __name__ == "__main__":
    main()
