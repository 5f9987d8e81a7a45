import matplotlib

matplotlib.use("svg")
from matplotlib import pyplot

COLOURS = {"Floor": "#9aa5a1", "Sayso": "#0f766e", "LangGraph": "#c2771d"}


def bars(axes, title, values):
    colours = [COLOURS[name.partition(",")[0]] for name in values]
    axes.bar_label(axes.barh(list(values), list(values.values()), color=colours), padding=3)
    axes.set(title=title, xticks=[], xlim=(0, 1.2 * max(values.values())))
    axes.invert_yaxis()
    axes.spines[["top", "right", "bottom"]].set_visible(False)


def draw(figures, path):
    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "sayso", "font.size": 9})
    figure, ((first, second), (third, fourth)) = pyplot.subplots(
        2, 2, figsize=(9, 4.4), layout="constrained"
    )

    def column(rows, name):
        return {row: values[name] for row, values in rows.items()}

    bars(
        first, "Answer to tool start, median ms (less is better)", column(figures["resume"], "p50")
    )
    bars(second, "The same, new and at 1,000 messages", column(figures["length"]["resume"], "p50"))
    bars(
        third,
        "Cycles a second, 32 at once (more is better)",
        column(figures["cycles"], "per_second"),
    )
    for name, sizes in figures["length"]["bytes"].items():
        megabytes = [sum(parts.values()) / 1e6 for parts in sizes.values()]
        fourth.plot(list(map(int, sizes)), megabytes, "o-", color=COLOURS[name], label=name)
    fourth.set(title="Megabytes stored, by number of messages")
    fourth.spines[["top", "right"]].set_visible(False)
    fourth.legend(frameon=False)
    figure.savefig(path, metadata={"Date": None, "Creator": None})
