"""Random populations of transmitters, by simulation."""

from guardband.studies.study import AnyStudy

STUDIES: tuple[AnyStudy, ...] = ()
