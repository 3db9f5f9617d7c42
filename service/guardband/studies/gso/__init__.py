"""Geostationary satellites into the fixed service (ITU-R F.1107)."""

from guardband.studies.gso import route_fdp, routes, station
from guardband.studies.study import AnyStudy

STUDIES: tuple[AnyStudy, ...] = (station.STUDY, routes.STUDY, route_fdp.STUDY)
