"""Probability of interference in closed form (ITU-R SM.1271)."""

from guardband.studies.probabilistic import airborne_aggregate, land_mobile_probability, land_mobile_separation
from guardband.studies.study import AnyStudy

STUDIES: tuple[AnyStudy, ...] = (land_mobile_probability.STUDY, land_mobile_separation.STUDY, airborne_aggregate.STUDY)
