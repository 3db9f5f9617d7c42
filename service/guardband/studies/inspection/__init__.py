"""One model at a time: a path loss or an antenna's gain."""

from guardband.studies.inspection import antenna_gain, path_loss
from guardband.studies.study import AnyStudy

STUDIES: tuple[AnyStudy, ...] = (path_loss.STUDY, antenna_gain.STUDY)
