"""A candidate station against its neighbours."""

from guardband.studies.assignment import frequency_assignment, station_check
from guardband.studies.study import AnyStudy

STUDIES: tuple[AnyStudy, ...] = (station_check.STUDY, frequency_assignment.STUDY)
