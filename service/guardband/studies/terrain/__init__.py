"""Profiles and coordination areas over real ground."""

from guardband.studies.study import AnyStudy

STUDIES: tuple[AnyStudy, ...] = ()
