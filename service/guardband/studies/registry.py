"""Every study that the service offers. Each family lists its own in its `__init__`."""

import difflib

from guardband.core.errors import InputError
from guardband.licences.licence import KINDS, AnyLicence
from guardband.radio.geometry.geodesy import geodesic
from guardband.radio.propagation import MODELS
from guardband.studies import (
    assignment,
    compatibility,
    coverage,
    gso,
    haps,
    inspection,
    links,
    monte_carlo,
    mss,
    probabilistic,
    terrain,
)
from guardband.studies.study import AnyStudy

_FAMILIES = (
    compatibility,
    assignment,
    links,
    monte_carlo,
    probabilistic,
    haps,
    gso,
    mss,
    terrain,
    coverage,
    inspection,
)

STUDIES: dict[str, AnyStudy] = {study.kind: study for family in _FAMILIES for study in family.STUDIES}


def find_study(kind: str) -> AnyStudy:
    if kind in STUDIES:
        return STUDIES[kind]
    close = difflib.get_close_matches(kind[:100], STUDIES, n=1)
    hint = f"did you mean {close[0]}?" if close else f"the kinds are {', '.join(STUDIES)}"
    raise InputError("kind", f"there is no study {kind[:100]!r}; {hint}")


def warm_up() -> None:
    """Build the validators and load compiled code, so that no request pays for it."""
    geodesic(0, 0, 0, 1)
    for model in MODELS:
        model.warm_up()
    for kind in (*KINDS.values(), AnyLicence):
        kind.model_rebuild()
    for study in STUDIES.values():
        study.input_type.model_rebuild()
        study.result_type.model_rebuild()
        if study.warm_up is not None:
            study.warm_up()
