"""High-altitude platforms beside cellular systems (ITU-R M.1641)."""

from guardband.studies.study import AnyStudy

STUDIES: tuple[AnyStudy, ...] = ()
