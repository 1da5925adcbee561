"""Lays a figure out on a fixed grid and saves it.

A fixed grid needs no trial drawing, and lets the page's pictures be cut from the one PNG: panel by panel, so
that they reflow on a narrow screen.
"""

import io
import textwrap
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from iitest.report.drawing.pens import pens_for
from iitest.report.elements import Figure, Panel

if TYPE_CHECKING:
    from PIL.Image import Image

DPI = 200
FONT_SIZE = 8
# Inches: a panel's width and height by the number of columns, and the margins inside it.
CELLS = {1: (5.6, 2.8), 2: (3.6, 2.4), 3: (2.4, 2.0), 4: (2.0, 1.85)}
LEFT, RIGHT, BOTTOM, TOP, TEXT_LINE, LEGEND_ROW = 0.68, 0.2, 0.44, 0.12, 0.14, 0.18
LETTERS_AN_INCH = 15
HANDLE_LENGTH, HANDLE_GAP = 2.6, 0.6

STYLE = {
    "font.size": FONT_SIZE,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "axes.labelsize": 7.5,
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.xmargin": 0.02,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 6),
    "axes.titley": 1.0,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.pad": 2,
    "ytick.major.pad": 2,
    "hatch.linewidth": 0.5,
}


@dataclass(frozen=True)
class Drawing:
    """`panels` and the `legend`'s keys are PNG pieces of `png`."""

    pdf: bytes
    png: bytes
    columns: int
    panels: tuple[bytes, ...]
    legend: dict[str, bytes]
    lacks_glyphs: bool


def draw(figure: Figure) -> Drawing:
    import matplotlib

    # The user's own matplotlibrc must not change a report, least of all by passing its text to TeX.
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with matplotlib.rc_context(defaults | STYLE), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pieces = _rendered(figure)
    return Drawing(*pieces, lacks_glyphs=any("missing from font" in str(each.message) for each in caught))


def _rendered(figure: Figure) -> tuple[bytes, bytes, int, tuple[bytes, ...], dict[str, bytes]]:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure as Sheet
    from PIL import Image

    count = len(figure.panels)
    columns = min(figure.columns or (2 if count == 4 else 3), count, max(CELLS))
    width, height = CELLS[columns]
    rows = -(-count // columns)
    sheet = Sheet(figsize=(columns * width, rows * height), dpi=DPI)
    canvas = FigureCanvasAgg(sheet)
    legend, labels = _compose(sheet, figure, columns)
    canvas.draw()
    image = _with_palette(Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba()))
    across, down = round(width * DPI), round(height * DPI)
    corners = [(i % columns * across, i // columns * down) for i in range(count)]
    panels = tuple(_png(image.crop((x, y, x + across, y + down))) for x, y in corners)
    keys = {label: _png(_key(image, text)) for label, text in zip(labels, legend, strict=True)}
    pdf = io.BytesIO()
    sheet.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return pdf.getvalue(), _png(image), columns, panels, keys


def _compose(sheet: Any, figure: Figure, columns: int) -> tuple[list[Any], list[str]]:
    """Draws the panels and lengthens the sheet for the legend; returns the legend's texts and full labels."""
    from iitest.report.drawing.panel import draw_panel

    width, height = CELLS[columns]
    pens = pens_for(figure)
    titles = [_wrapped(panel.title, width - 0.3) for panel in figure.panels]
    top = TOP + TEXT_LINE * max(len(title.splitlines()) for title in titles) + 0.04
    size = (width - LEFT - RIGHT, height - BOTTOM - top)
    handles: dict[str, Any] = {}
    for panel, title in zip(figure.panels, titles, strict=True):
        axes = sheet.add_axes((0, 0, 1, 1))
        handles = handles | draw_panel(axes, panel, pens, size[0]) | handles
        _label(axes, panel, title, size)
    total_width, panels_height = sheet.get_size_inches()
    labels = [textwrap.shorten(label, 75, placeholder="...") for label in handles]
    abreast = max(int(total_width / (max(map(len, labels), default=0) / LETTERS_AN_INCH + 0.6)), 1)
    total_height = panels_height + (LEGEND_ROW * -(-len(labels) // abreast) + 0.12 if labels else 0)
    sheet.set_size_inches(total_width, total_height)
    for i, axes in enumerate(sheet.axes):
        left, bottom = i % columns * width + LEFT, total_height - (i // columns + 1) * height + BOTTOM
        axes.set_position(
            (left / total_width, bottom / total_height, size[0] / total_width, size[1] / total_height)
        )
    if not labels:
        return [], []
    spacing = {"handlelength": HANDLE_LENGTH, "handletextpad": HANDLE_GAP}
    legend = sheet.legend(
        handles.values(), ["."] * len(labels), loc="lower center", ncols=abreast, frameon=False, **spacing
    )
    # Set afterwards, because a legend may drop labels that start with an underscore.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    return legend.get_texts(), list(handles)


def _label(axes: Any, panel: Panel, title: str, size: tuple[float, float]) -> None:
    """Places each text itself: left to matplotlib, placing them takes as long as drawing the panel."""
    width, height = size
    axes.set_title(
        title, size=FONT_SIZE, x=0.5 - (LEFT - RIGHT) / 2 / width * (len(title) > width * 14), pad=5
    )
    axes.set_xlabel(_wrapped(panel.x_label, width + 2 * RIGHT, lines=1))
    axes.set_ylabel(_wrapped(panel.y_label, height + 0.35), va="top", linespacing=1)
    axes.xaxis.set_label_coords(0.5, -0.21 / height)
    axes.yaxis.set_label_coords(-(LEFT - 0.03) / width, 0.5)


def _wrapped(text: str, inches: float, lines: int = 2) -> str:
    printable = "".join(character if character.isprintable() else " " for character in text)
    return textwrap.fill(printable, int(inches * LETTERS_AN_INCH), max_lines=lines, placeholder="...")


def _with_palette(image: "Image") -> "Image":
    """256 colours make a third of the bytes. Averaging greys the paper slightly, so that is reset."""
    from PIL.Image import Quantize

    small = image.convert("RGB").quantize(method=Quantize.FASTOCTREE)
    palette, paper = small.getpalette() or [], 3 * small.crop((0, 0, 1, 1)).tobytes()[0]
    palette[paper : paper + 3] = [255] * 3
    small.putpalette(palette)
    return small


def _key(image: "Image", text: Any) -> "Image":
    """The sample of a line or fill that stands left of a legend's text."""
    box, em = text.get_window_extent(), FONT_SIZE * DPI / 72
    middle = image.height - (box.y0 + box.y1) / 2
    left, right = box.x0 - (HANDLE_LENGTH + HANDLE_GAP + 0.2) * em, box.x0 - 0.2 * em
    return image.crop((round(left), round(middle - 0.65 * em), round(right), round(middle + 0.65 * em)))


def _png(image: "Image") -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, format="png", dpi=(DPI, DPI))
    return buffer.getvalue()
