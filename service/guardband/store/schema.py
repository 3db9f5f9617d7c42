"""Bring a database's schema up to date, or check that it is."""

from functools import cache

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from guardband.core.errors import SetupError

_MIGRATION_LOCK = 0x6775_6172_6462  # any number that nothing else locks


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", "guardband_migrations:")
    return config


@cache
def known_revisions() -> tuple[str, ...]:
    """Newest first."""
    return tuple(script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions())


def _stored_revision(connection: sa.Connection) -> str | None:
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision is not None and revision not in known_revisions():
        raise SetupError(f"The database has schema {revision}, from a later Guardband. Upgrade this installation.")
    return revision


def migrate(connection: sa.Connection, revision: str = "head") -> None:
    """Safe to run from several machines at once: the others wait, then find nothing to do."""
    if (encoding := connection.exec_driver_sql("SHOW server_encoding").scalar()) != "UTF8":
        raise SetupError(f"The database's encoding is {encoding}. Create it with ENCODING 'UTF8'.")
    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
    _stored_revision(connection)
    config = _config()
    config.attributes["connection"] = connection
    command.upgrade(config, revision)


def check_schema(connection: sa.Connection) -> None:
    if _stored_revision(connection) != known_revisions()[0]:
        raise SetupError("The database's schema is not up to date. Run `guardband migrate`.")
