"""A fixed link's own performance."""

from guardband.studies.links import availability
from guardband.studies.study import AnyStudy

STUDIES: tuple[AnyStudy, ...] = (availability.STUDY,)
