"""The field `ancestry`, by which export gives each value back to the city object that it came from.

Beside the library's lineage of the object, it has what a layer changes: the attributes
that got another name, those that became JSON text, and the CRS of the heights.
"""

from __future__ import annotations

import contextlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..features.columns import Column
from ..features.fields import name_not_in
from ..features.layers import Layer
from ..modelling.attributes import encode_attributes
from ..running.job import Job
from .semantics import own_field, semantics_field

# The fields that "Import solids" makes, and what each is in a file.
STRUCTURE = {"object_id": "id", "object_type": "type", "parent_id": "parent", "lod": "lod"}
_MEASURES = "volume|surface_area|repairs|max_shift|valid|codes|measure|removed|source_file|fid"
_OF_OVERLAYS = "first|second|first_share|second_share|start|end|count|group"
_BOOKKEEPING = re.compile(rf"(first_|second_)*({_MEASURES})(_\d+)?")
# Without a `measure` beside them, fields of these names are the user's.
_BOOKKEEPING_OF_OVERLAYS = re.compile(rf"(first_|second_)*({_MEASURES}|{_OF_OVERLAYS})(_\d+)?")
_NEVER_EXPORTED = re.compile(r"(first_|second_)*(semantics|ancestry)(_\d+)?")


def lineage_field(layer: Layer) -> int | None:
    return own_field(layer, "ancestry", '{"lineage"')


def named_apart(columns: Sequence[Column], taken: Sequence[str]) -> list[str]:
    """A field name for each. `fid` is a GeoPackage's key, but parts all inherit the same."""
    used, names = {name.lower() for name in taken}, []
    for name, _, _ in columns:
        free = name_not_in("source_fid" if name.lower() == "fid" else name or "unnamed", used)
        used.add(free.lower())
        names.append(free)
    return names


def lineage_texts(
    job: Job,
    lineages: Sequence[str | None],
    rows: Sequence[Mapping[str, Any]],
    columns: Sequence[Column],
    names: Sequence[str],
    place: Mapping[str, Any],
) -> list[str | None]:
    """`columns` are those of the `rows`, and `names` their fields. `place` is true of all."""
    renamed = {column[0]: name for column, name in zip(columns, names) if column[0] != name}
    texts = [name for name, kind, _ in columns if kind == "text"]

    def text_of(lineage: str, row: Mapping[str, Any]) -> str:
        notes = {
            "json": [name for name in texts if not isinstance(row.get(name), (str, type(None)))],
            "fields": {name: field for name, field in renamed.items() if name in row},
            **place,
        }
        given = {key: value for key, value in notes.items() if value}
        rest = json.dumps(given, ensure_ascii=False, separators=(",", ":"))[1:]
        return f'{{"lineage":{lineage}{"," * bool(given)}{rest}'

    pairs = job.each(zip(lineages, rows), len(rows))
    return [lineage and text_of(lineage, row) for lineage, row in pairs]


@dataclass
class Described:
    # As `binding.solid_files.export_solids` takes them.
    descriptions: list[dict[str, Any]]
    # What the first feature that was imported says of the CRS.
    place: dict[str, Any]


def describe(job: Job, layer: Layer, with_bookkeeping: bool) -> Described:
    encoded, index = encode_attributes(job, layer), lineage_field(layer)
    names = [field["name"] for field in encoded["fields"]]
    # An intersection has put this before the names of the first input.
    prefix = "" if index is None else names[index].lower().partition("ancestry")[0]
    is_imported = index is not None
    hidden = {names[n] for n in (index, semantics_field(layer)) if n is not None}
    hidden.update(name for name in names if is_imported and _NEVER_EXPORTED.fullmatch(name))
    doubles = [field["name"] for field in encoded["fields"] if field["type"] == "double"]
    bookkeeping = _BOOKKEEPING_OF_OVERLAYS if {"measure", "end"} <= {*names} else _BOOKKEEPING
    result, broken = Described([], {}), []
    left_out: dict[str, None] = {}
    for position, values in enumerate(job.each(encoded["rows"], len(encoded["rows"]))):
        row = dict(zip(names, values))
        # JSON has no word for NaN or infinity.
        row.update({name: None for name in doubles if isinstance(row[name], str)})
        notes = {} if index is None or not values[index] else _notes(values[index])
        if notes is None:
            broken.append(position)
        description = _description(row, notes or {}, prefix)
        for name, value in row.items():
            if name in hidden or (notes and name == "fid"):
                continue
            if with_bookkeeping or not bookkeeping.fullmatch(name):
                own = name
                while own in description["attributes"]:
                    own += "_2"
                description["attributes"][own] = value
            elif value is not None:
                left_out[name] = None
        result.descriptions.append(description)
        result.place = result.place or notes or {}
    if left_out:
        job.info(f"These fields are left out: {', '.join(left_out)}.")
    if broken:
        heading = f"The 'ancestry' of {len(broken)} features cannot be read. They keep all values:"
        job.warn_of(heading, broken, layer.name_of)
    return result


def _notes(text: Any) -> dict[str, Any] | None:
    with contextlib.suppress(ValueError, TypeError, KeyError, AttributeError, RecursionError):
        notes: dict[str, Any] = json.loads(text)
        names = [name for one in notes["lineage"] for name in one.get("names", ())]
        notes["fields"] = {name: str(notes.get("fields", {}).get(name, name)) for name in names}
        notes["json"] = set(notes.get("json", ()))
        return notes
    return None


def _description(row: dict[str, Any], notes: Mapping[str, Any], prefix: str) -> dict[str, Any]:
    """Takes out of the row its structure, and the attributes that its lineage names."""
    description: dict[str, Any] = {"attributes": {}, "lineage": notes.get("lineage")}
    for field, key in STRUCTURE.items():
        if (value := row.pop(prefix + field, None)) is not None:
            description[key] = str(value)
    for name, field in notes.get("fields", {}).items():
        # A GeoPackage has its geometry under this name.
        spellings = (prefix + field, f"{prefix}{field}_2" if field.lower() == "geom" else "")
        for spelling in [one for one in spellings if one in row][:1]:
            value = row.pop(spelling)
            if name in notes["json"] and isinstance(value, str):
                with contextlib.suppress(ValueError, RecursionError):
                    value = json.loads(value, parse_constant=str)
            description["attributes"][name] = value
    return description
