"""One model at a time: a path loss, an antenna's gain or the air's absorption."""

from guardband.studies.inspection import antenna_gain, gaseous_attenuation, path_loss
from guardband.studies.study import AnyStudy

STUDIES: tuple[AnyStudy, ...] = (path_loss.STUDY, antenna_gain.STUDY, gaseous_attenuation.STUDY)
