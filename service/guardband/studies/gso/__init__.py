"""Geostationary satellites into the fixed service (ITU-R F.1107)."""

from guardband.studies.study import AnyStudy

STUDIES: tuple[AnyStudy, ...] = ()
