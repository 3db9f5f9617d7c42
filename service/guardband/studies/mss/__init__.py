"""Mobile-satellite criteria and coordination triggers (ITU-R M.1179)."""

from guardband.studies.study import AnyStudy

STUDIES: tuple[AnyStudy, ...] = ()
