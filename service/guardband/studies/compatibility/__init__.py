"""Link budgets, rejection and frequency/distance rules (ITU-R SM.337)."""

from guardband.studies.compatibility import frequency_distance, margin, rejection
from guardband.studies.study import AnyStudy

STUDIES: tuple[AnyStudy, ...] = (rejection.STUDY, margin.STUDY, frequency_distance.STUDY)
