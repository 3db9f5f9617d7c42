"""Random populations of transmitters, by simulation."""

from guardband.studies.monte_carlo import of_stations, separation, simulation, sweep, trial
from guardband.studies.study import AnyStudy

STUDIES: tuple[AnyStudy, ...] = (simulation.STUDY, separation.STUDY, sweep.STUDY, trial.STUDY, of_stations.STUDY)
