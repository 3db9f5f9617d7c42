"""Link budgets, rejection and frequency/distance rules (ITU-R SM.337)."""

from guardband.studies.study import AnyStudy

STUDIES: tuple[AnyStudy, ...] = ()
