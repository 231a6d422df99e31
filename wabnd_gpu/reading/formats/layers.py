"""A map's features as tables: one of its points, and one of its lines."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from wabnd_gpu.reading.reader import Reader
from wabnd_gpu.reading.shapes import Shape, is_line, is_point
from wabnd_gpu.reading.tables.geometry import placed
from wabnd_gpu.reading.tables.headers import columns_for
from wabnd_gpu.reading.tables.table import Table, record_table


class Feature(NamedTuple):
    shape: Shape | None
    """Empty where it has no geometry; None for an area, or for anything else that is no point or line."""
    attributes: Mapping[str, Any]


class Layer(NamedTuple):
    features: Sequence[Feature]
    crs: str | None
    title: str | None = None


def _kind(feature: Feature) -> str | None:
    """One that has no geometry is a link if it names two ends."""
    if feature.shape is None:
        return None
    if feature.shape:
        return "nodes" if is_point(feature.shape) else "links" if is_line(feature.shape) else None
    keys = [key for key, value in feature.attributes.items() if value is not None]
    return "links" if columns_for("from", keys) and columns_for("to", keys) else "nodes"


def layer_tables(layer: Layer, source: str, form: str, reader: Reader) -> list[Table]:
    kinds, tables = [_kind(feature) for feature in layer.features], []
    for kind in ("nodes", "links"):
        numbers = [number for number, own in enumerate(kinds, 1) if own == kind]
        shapes = {number: shape for number in numbers if (shape := layer.features[number - 1].shape)}
        records = [((), layer.features[number - 1].attributes) for number in numbers]
        if numbers:
            known = {"sheet": layer.title, "form": form, "lines": numbers, "row_noun": "feature", "shapes": shapes}
            table = record_table(source, (), records, holds=kind if shapes or len({*kinds}) > 1 else None, **known)
            tables.append(placed(table, layer.crs if shapes else None, reader))
    if None in kinds:
        place = source if layer.title is None else f"{source}, sheet {layer.title!r}"
        reader.notes.append(
            f"{place}: features that are neither a point nor a line were passed over: {kinds.count(None):,}."
        )
    return tables
