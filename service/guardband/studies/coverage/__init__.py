"""Field strength over an area, and at a border."""

from guardband.studies.coverage import border_check, coverage_map
from guardband.studies.study import AnyStudy

STUDIES: tuple[AnyStudy, ...] = (coverage_map.STUDY, border_check.STUDY)
