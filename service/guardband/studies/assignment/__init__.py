"""A candidate station against its neighbours."""

from guardband.studies.study import AnyStudy

STUDIES: tuple[AnyStudy, ...] = ()
