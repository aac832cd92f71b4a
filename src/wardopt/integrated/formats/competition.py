"""Reads an instance of IHTC-2024: our own JSON for this problem, without the key `problem`."""

import re

from wardopt.core.document import parse_document
from wardopt.core.problem import Format
from wardopt.integrated.instance import IntegratedInstance
from wardopt.io.source import Source
from wardopt.io.validation import Frozen

_TELLING_KEY = re.compile(r'"(operating_theaters|age_groups|surgery_release_day|admission_day)"')
"""Any one will do, so that a file which lacks a key, or is a solution, is told so."""


def _recognises(source: Source) -> bool:
    if not source.looks_like_json or not _TELLING_KEY.search(source.text):
        return False
    return source.json().keys().isdisjoint({"problem", "results"})


def _read(source: Source, parameters: Frozen) -> IntegratedInstance:
    data = source.json()
    if "days" not in data and '"admission_day"' in source.text:
        raise source.error(1, "this is a solution; give the instance that it belongs to")
    return parse_document(IntegratedInstance, source, {"name": source.path.stem} | data)


IHTC = Format("IHTC-2024", _recognises, _read, has_json=True)
