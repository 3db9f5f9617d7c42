"""A high-altitude platform beside a cellular network (ITU-R M.1641)."""

from guardband.studies.haps import interference, separation
from guardband.studies.study import AnyStudy

STUDIES: tuple[AnyStudy, ...] = (interference.STUDY, separation.STUDY)
