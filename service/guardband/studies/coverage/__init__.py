"""Field strength over an area, and at a border."""

from guardband.studies.coverage import border_check
from guardband.studies.study import AnyStudy

STUDIES: tuple[AnyStudy, ...] = (border_check.STUDY,)
