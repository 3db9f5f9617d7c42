"""Profiles and coordination areas over real ground."""

from guardband.studies.study import AnyStudy
from guardband.studies.terrain import coordination_area, terrain_profile

STUDIES: tuple[AnyStudy, ...] = (terrain_profile.STUDY, coordination_area.STUDY)
