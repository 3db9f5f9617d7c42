"""What one process holds of the servers."""

from dataclasses import dataclass
from typing import Self

import sqlalchemy as sa

from guardband.jobs.broker import Broker
from guardband.settings import Settings
from guardband.store.database import open_database


@dataclass(frozen=True)
class Backend:
    settings: Settings
    database: sa.Engine
    broker: Broker

    @classmethod
    def open(cls, settings: Settings) -> Self:
        """Connections are made when first needed."""
        database = open_database(settings.required("database_url"), settings.database_connections)
        return cls(settings, database, Broker(settings.required("broker_url")))

    def close(self) -> None:
        self.broker.close()
        self.database.dispose()
