import time
from uuid import uuid4

import pytest

from guardband.api.http.request_rate import RequestRate
from guardband.core.errors import OverLimitError
from guardband.jobs.backend import Backend
from guardband.settings import Settings
from tests.support.processes import eventually


def test_api_processes_share_one_allowance(service):
    backend = Backend.open(Settings(database_url=service.database_url, broker_url=service.broker_url))
    organisation, here, there = str(uuid4()), RequestRate(10), RequestRate(10)
    eventually(lambda: time.time() % 60 < 55)
    for process, requests in ((here, 6), (there, 3)):
        for _ in range(requests):
            process.count(organisation)
        process.pool(backend)
    there.count(organisation)
    with pytest.raises(OverLimitError):
        there.count(organisation)
    backend.close()
