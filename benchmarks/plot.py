"""Draw the bar chart of the performance page.

python benchmarks/plot.py docs/images/cpu.png "The paper=48780" "sortproof=150"
"""

import argparse

import matplotlib.pyplot as plt


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("bars", nargs="+", metavar="LABEL=SECONDS")
    given = parser.parse_args()
    labels, values = zip(*(bar.rsplit("=", 1) for bar in given.bars), strict=True)
    seconds = [float(value) for value in values]
    figure, axes = plt.subplots(figsize=(8, 0.9 + 0.45 * len(labels)), layout="constrained")
    colours = ["#1f6feb" if label.startswith("sortproof") else "#8c959f" for label in labels]
    bars = axes.barh(labels, seconds, color=colours, log=True)
    axes.bar_label(bars, [f"{value:,g} s" for value in seconds], padding=4)
    axes.set(xlim=(1, 4 * max(seconds)), xlabel="CPU seconds to refute (13, 8), logarithmic")
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(given.file, dpi=100)


if __name__ == "__main__":
    main()
