from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

import guardband.api.app  # noqa: F401 - declares every table
from guardband.core.errors import SetupError
from guardband.store.database import open_database
from guardband.store.schema import check_schema, migrate
from guardband.store.tables import metadata
from tests.support.processes import environment, run_command
from tests.support.service import new_database


def test_the_migrations_build_the_tables_that_the_code_declares(service):
    with service.database.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_serving_needs_a_migration_and_several_may_be_run_at_once(service):
    with new_database(service.database_url) as url:
        env = environment(database_url=url, broker_url=service.broker_url)
        refused = run_command("serve", "--port", 0, env=env)
        assert (refused.returncode, "guardband migrate" in refused.stderr) == (1, True)
        with ThreadPoolExecutor(2) as pool:
            assert [done.returncode for done in pool.map(lambda _: run_command("migrate", env=env), range(2))] == [0, 0]


@pytest.mark.parametrize("use", [check_schema, migrate])
def test_a_database_from_a_later_release_is_left_alone(service, use):
    with new_database(service.database_url) as url:
        database = open_database(url)
        with database.begin() as connection:
            migrate(connection)
            connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
            with pytest.raises(SetupError, match="later Guardband"):
                use(connection)
        database.dispose()
