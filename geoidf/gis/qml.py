"""Styles in QGIS's own format, QML. Colours are written like '#16405f'."""

from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

Symbol = tuple[str, Mapping[str, str]]  # 'marker', 'line' or 'fill', and QGIS's properties of a simple one
_PLACEMENTS = {"marker": "0", "line": "3", "fill": "4"}  # around a point, curved, and level within a polygon


def _document(*children: Element, **attributes: str) -> str:
    root = Element("qgis", attributes, version="3.22.0")
    root.extend(children)
    return tostring(root, "unicode")


def banded_raster(edges: Sequence[float], colours: Sequence[str], unit: str) -> str:
    """A colour between each two edges."""
    pipe = Element("pipe")
    span = {"classificationMin": f"{edges[0]:g}", "classificationMax": f"{edges[-1]:g}"}
    renderer = SubElement(pipe, "rasterrenderer", span, type="singlebandpseudocolor", band="1", opacity="1")
    shader = SubElement(SubElement(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE")
    for number, colour in enumerate(colours):
        low, high = edges[number : number + 2]
        top = "inf" if number == len(colours) - 1 else f"{high:g}"
        SubElement(
            shader, "item", value=top, color=colour, alpha="255", label=f"{low:.4g} to {high:.4g} {unit}"
        )
    return _document(pipe)


def _add_symbol(symbols: Element, name: str, symbol: Symbol) -> None:
    kind, properties = symbol
    holder = SubElement(symbols, "symbol", name=name, type=kind, alpha="1")
    layer = SubElement(holder, "layer", {"class": f"Simple{kind.capitalize()}", "enabled": "1"})
    options = SubElement(layer, "Option", type="Map")
    for key, value in properties.items():
        SubElement(options, "Option", name=key, value=value, type="QString")


def vector(
    symbol: Symbol, label: str = "", classes_by: str = "", classes: Mapping[str, bool] | None = None
) -> str:
    """`label` and `classes_by` are QGIS expressions. `classes` says which classes are shown."""
    renderer = Element(
        "renderer-v2", type="categorizedSymbol" if classes else "singleSymbol", attr=classes_by
    )
    categories, symbols = SubElement(renderer, "categories"), SubElement(renderer, "symbols")
    for number, (value, is_shown) in enumerate((classes or {"": True}).items()):
        SubElement(
            categories, "category", value=value, label=value, symbol=str(number), render=str(is_shown).lower()
        )
        _add_symbol(symbols, str(number), symbol)
    if not label:
        return _document(renderer)
    labeling = Element("labeling", type="simple")
    settings = SubElement(labeling, "settings")
    text = SubElement(
        settings, "text-style", fieldName=label, isExpression="1", fontSize="9", textColor="28,39,51,255"
    )
    SubElement(text, "text-buffer", bufferDraw="1", bufferSize="0.8", bufferColor="255,255,255,255")
    SubElement(
        settings,
        "placement",
        placement=_PLACEMENTS[symbol[0]],
        placementFlags="1",
        priority="5",
        dist=str(int(symbol[0] == "marker")),
    )
    # As an obstacle, a district would push away every label within it.
    SubElement(settings, "rendering", drawLabels="1", obstacle=str(int(symbol[0] != "fill")))
    return _document(renderer, labeling, labelsEnabled="1")
