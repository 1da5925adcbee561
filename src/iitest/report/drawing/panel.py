"""Draws one panel's layers on a pair of axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from iitest.arrays import Floats
from iitest.report.drawing.pens import FAINT, INK, LINE_COLOURS, Pen, Pens
from iitest.report.elements import Band, Bars, Histogram, Line, Panel, Rule

BINS = 36
# A draw this many central ranges (5% to 95%) beyond that range would squeeze the rest into a few bins.
FAR_TAIL = 1.5
CHARACTERS_AN_INCH = 13


def draw_panel(axes: Axes, panel: Panel, pens: Pens, width: float) -> dict[str, Any]:
    """Returns a legend handle for each label. `width` is that of the axes, in inches."""
    spread = [layer for layer in panel.layers if isinstance(layer, Line | Band | Bars)]
    texts = _texts([layer.x for layer in spread])
    histograms = [layer for layer in panel.layers if isinstance(layer, Histogram)]
    if panel.x_scale == "log":
        axes.set_xscale("log")
    handles = _histograms(axes, histograms, panel, pens) if histograms else {}
    bands = 0
    for layer in panel.layers:
        if isinstance(layer, Line):
            handles[layer.label] = _line(axes, _positions(layer.x, texts), layer, pens)
        elif isinstance(layer, Band):
            bands += layer.label not in pens.series
            handles.setdefault(layer.label, _band(axes, _positions(layer.x, texts), layer, pens, bands))
        elif isinstance(layer, Bars):
            handles |= _bars(axes, _positions(layer.x, texts), layer, pens)
        elif isinstance(layer, Rule):
            handles.setdefault(layer.label, _rule(axes, layer, pens))
    whole = bool(spread) and all(np.asarray(layer.x).dtype.kind in "iu" for layer in spread)
    _ticks(axes, texts, whole, width)
    return {label: handle for label, handle in handles.items() if label}


def _texts(abscissas: Sequence[ArrayLike]) -> dict[str, int]:
    """The position of each date or category; dates of different layers are merged in order."""
    lists = [array.tolist() for array in map(np.asarray, abscissas) if array.dtype.kind in "OU"]
    texts = list(dict.fromkeys(str(text) for each in lists for text in each))
    if all(each == sorted(each) for each in lists):
        texts.sort()
    return {text: position for position, text in enumerate(texts)}


def _positions(x: ArrayLike, texts: dict[str, int]) -> Floats:
    array = np.asarray(x)
    return np.asarray([texts[str(text)] for text in array] if array.dtype.kind in "OU" else array, float)


def _stroke(pen: Pen) -> dict[str, Any]:
    return {"color": pen.colour, "linestyle": (0, pen.dashes) if pen.dashes else "-"}


def _line(axes: Axes, x: Floats, line: Line, pens: Pens) -> Any:
    y = np.asarray(line.y, float)
    if line.style == "faint":
        return axes.plot(x, y, color=FAINT, linewidth=0.6, zorder=1.5)[0]
    if line.style == "strong":
        return axes.plot(x, y, linewidth=1.5, zorder=3, **_stroke(pens.black[line.label]))[0]
    pen = pens.series[line.label]
    marker = pen.marker if line.style == "marked" or len(x) == 1 else ""
    return axes.plot(x, y, linewidth=1.2, marker=marker, markersize=3.2, **_stroke(pen))[0]


def _band(axes: Axes, x: Floats, band: Band, pens: Pens, depth: int) -> Patch:
    opacity = 0.2
    colour = pens.series[band.label].colour if band.label in pens.series else LINE_COLOURS[0]
    lower, upper = np.asarray(band.lower, float), np.asarray(band.upper, float)
    axes.fill_between(x, lower, upper, color=colour, alpha=opacity, linewidth=0)
    return Patch(color=colour, alpha=1 - (1 - opacity) ** max(depth, 1), linewidth=0)


def _bars(axes: Axes, x: Floats, bars: Bars, pens: Pens) -> dict[str, Patch]:
    half = (0.5 if len(x) > 60 else 0.4) * (np.diff(np.sort(x)).min() if len(x) > 1 else 1)
    sides = np.column_stack([x - half, x + half, x + half, x - half])
    above, below = np.zeros(len(x)), np.zeros(len(x))
    handles = {}
    for label, part in bars.parts.items():
        values = np.nan_to_num(np.asarray(part, float))
        base = np.where(values >= 0, above, below)
        heights = np.column_stack([base, base, base + values, base + values])
        pen = pens.parts[label]
        look: dict[str, Any] = {
            "facecolor": pen.colour,
            "hatch": pen.hatch or None,
            "edgecolor": "white",
            "linewidth": 0,
        }
        # One path for all of a part's bars: hatching each bar by itself takes twenty times as long.
        corners = np.stack([sides, heights], axis=-1)
        axes.add_artist(PathPatch(Path.make_compound_path_from_polys(corners), **look))
        axes.update_datalim(corners.reshape(-1, 2))
        handles[label] = Patch(**look)
        above, below = above + values.clip(min=0), below + values.clip(max=0)
    axes.autoscale_view()
    return handles


def _rule(axes: Axes, rule: Rule, pens: Pens) -> Any:
    across = axes.axvline if rule.axis == "x" else axes.axhline
    if not rule.label:
        return across(rule.value, color=FAINT, linewidth=0.6, zorder=1.2)
    pen = pens.series.get(rule.label) or pens.black[rule.label]
    return across(rule.value, linewidth=1.3, zorder=3, **_stroke(pen))


def _histograms(axes: Axes, histograms: Sequence[Histogram], panel: Panel, pens: Pens) -> dict[str, Any]:
    logged = panel.x_scale == "log"
    draws = [np.asarray(histogram.values, float).ravel() for histogram in histograms]
    draws = [values[np.isfinite(values)] for values in draws]
    scaled = [np.log(values[values > 0]) if logged else values for values in draws]
    kept = np.concatenate([_without_far_tails(values) for values in scaled])
    edges = np.histogram_bin_edges(kept, BINS)
    handles, left_off = {}, 0
    for histogram, values, all_draws in zip(histograms, scaled, draws, strict=True):
        counts = np.histogram(values, edges)[0]
        left_off += len(all_draws) - counts.sum()
        pen = pens.series[histogram.label]
        look = {"facecolor": to_rgba(pen.colour, 0.3), "edgecolor": pen.colour, "linewidth": 0.8}
        look["linestyle"] = _stroke(pen)["linestyle"]
        shares = 100 * counts / max(len(all_draws), 1)
        steps = np.repeat(np.exp(edges) if logged else edges, 2)
        handles[histogram.label] = axes.fill(steps, [0, *np.repeat(shares, 2), 0], **look)[0]
    axes.set_ymargin(0.14)
    axes.set_ylim(bottom=0)
    if left_off:
        note: dict[str, Any] = {
            "ha": "right",
            "va": "top",
            "size": "small",
            "color": INK,
            "backgroundcolor": "white",
        }
        axes.text(0.98, 0.98, f"{left_off} off the scale", transform=axes.transAxes, zorder=4, **note)
    return handles


def _without_far_tails(values: Floats) -> Floats:
    if not len(values):
        return values
    low, high = np.percentile(values, [5, 95])
    reach = FAR_TAIL * (high - low)
    return values[(values >= low - reach) & (values <= high + reach)]


def _ticks(axes: Axes, texts: dict[str, int], whole: bool, width: float) -> None:
    steps = [1, 2, 5, 10]
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=steps, min_n_ticks=3))
    if texts:
        labels = list(texts)
        fitting = max(int(width * CHARACTERS_AN_INCH / (max(map(len, labels)) + 2.5)), 2)
        stride = _date_stride(labels, -(-len(labels) // fitting))
        axes.set_xticks(range(0, len(labels), stride), labels[::stride])
    elif axes.get_xscale() == "log":
        low, high = axes.get_xlim()
        room = width / np.log10(high / low)  # inches a decade
        subs = (1, 2, 5) if room > 1.2 else (1, 3) if room > 0.7 else (1,)
        axes.xaxis.set_major_locator(LogLocator(subs=subs, numticks=7))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.xaxis.set_minor_locator(NullLocator())
    else:
        small = max(map(abs, axes.get_xlim())) < 0.01
        count = max(int(width * (1.8 if small else 3.4)), 3)
        axes.xaxis.set_major_locator(MaxNLocator(min(count, 9), steps=steps, integer=whole))


def _date_stride(labels: Sequence[str], least: int) -> int:
    """Rounds a long stride up to whole years, so that ticks fall in the same quarter or month."""
    a_year = sum(label[:4] == labels[len(labels) // 2][:4] for label in labels)
    return -(-least // a_year) * a_year if least > a_year else least
