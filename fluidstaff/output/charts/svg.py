"""A figure as SVG that can stand inside a web page beside others."""

import io
import re
import threading
import warnings
from xml.etree import ElementTree

import matplotlib
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

_SPARE_DECIMALS = re.compile(r"(\.\d\d)\d+")
_NOT_ALLOWED_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# The settings and filters that it changes belong to the process, which may run several jobs.
_ONE_AT_A_TIME = threading.Lock()


def inline_svg(figure: Figure, key: str) -> str:
    """Return an ``<svg>`` element whose text is text. `key` must differ within a page."""
    drawn = io.StringIO()
    with (
        _ONE_AT_A_TIME,
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": key}),
        warnings.catch_warnings(),
    ):
        # The browser draws the letters, so it does not matter that no font here has them.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        # Not savefig, which draws a figure that has a layout twice.
        FigureCanvasSVG(figure).print_svg(drawn)  # type: ignore[no-untyped-call]
    root = ElementTree.fromstring(_NOT_ALLOWED_IN_XML.sub(" ", drawn.getvalue()))
    for element in root.iter():
        _tidy(element)
    root.attrib = {"viewBox": root.attrib["viewBox"], "aria-hidden": "true"}
    return ElementTree.tostring(root, encoding="unicode")


def _tidy(element: ElementTree.Element) -> None:
    """Drop namespaces, page-wide styles, ids that would repeat, and digits that nobody sees."""
    element.tag = _local(element.tag)
    element[:] = [child for child in element if _local(child.tag) not in ("metadata", "style")]
    element.attrib = {_local(name): value for name, value in element.attrib.items()}
    element.tail = None
    if len(element):
        element.text = None
    if element.tag == "g":
        element.attrib.pop("id", None)
    if outline := element.get("d"):
        element.set("d", " ".join(_SPARE_DECIMALS.sub(r"\1", outline).split()))


def _local(name: str) -> str:
    return name.rpartition("}")[2]
