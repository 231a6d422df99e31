"""KML's placemarks. It is plain XML, so it needs no GDAL, and no link in it is followed."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from wabnd_gpu.reading.formats.layers import Feature, Layer, layer_tables
from wabnd_gpu.reading.reader import Reader
from wabnd_gpu.reading.shapes import make_shape
from wabnd_gpu.reading.tables.table import Table


def _points(geometry: Element) -> list[list[str]]:
    text = " ".join((geometry.findtext("{*}coordinates") or "").split())
    return [point.split(",") for point in re.sub(" ?, ?", ",", text).split()]


def _feature(placemark: Element, place: str) -> Feature:
    attributes = {"name": placemark.findtext("{*}name")}
    attributes |= {data.get("name", ""): data.findtext("{*}value") for data in placemark.iterfind(".//{*}Data")}
    attributes |= {data.get("name", ""): data.text for data in placemark.iterfind(".//{*}SimpleData")}
    # A point beside a line only carries its label.
    drawn = placemark.findall(".//{*}LineString") or placemark.findall(".//{*}Point")
    is_other = any(placemark.find(f".//{{*}}{kind}") is not None for kind in ("LinearRing", "Model", "Track"))
    return Feature(None if is_other and not drawn else make_shape(map(_points, drawn), place), attributes)


def read_kml(roots: Sequence[Element], name: str, reader: Reader) -> list[Table]:
    """All folders, and all documents of a KMZ, form one map."""
    placemarks = [placemark for root in roots for placemark in root.iterfind(".//{*}Placemark")]
    features = [_feature(placemark, f"{name}, feature {number}") for number, placemark in enumerate(placemarks, 1)]
    if any(root.find(".//{*}NetworkLink") is not None for root in roots):
        reader.notes.append(f"{name} links to other files, which were not opened.")
    folders = [
        folder
        for root in roots
        for folder in root.iterfind(".//{*}Folder")
        if folder.find("{*}Placemark//{*}LineString") is not None
    ]
    if len(folders) > 1:
        reader.notes.append(f"{name}: the lines of all its {len(folders):,} folders are links.")
    return layer_tables(Layer(features, "EPSG:4326"), name, "KML", reader)
