import sqlalchemy as sa

from tests.support.jobs import SHORT
from tests.support.service import Api
from tests.support.studies import example


def test_a_key_from_creation_to_revocation(service):
    created = service.command(
        "keys", "create", "--organisation", "Øst & Vest", "--name", "reader", "--scope", "scenarios:read"
    )
    api = Api(service.url, created.stdout.strip())
    assert api.get("/v1/scenarios").status_code == 200
    assert api.submit(SHORT, example(SHORT)).status_code == 403
    with service.database.connect() as connection:
        assert api.key not in str(connection.execute(sa.text("SELECT * FROM api_keys")).all())

    _, row = service.command("keys", "list", "--organisation", "Øst & Vest").stdout.splitlines()
    key_id, *described = row.split("\t")
    assert described[:3] == ["Øst & Vest", "reader", "scenarios:read"]
    assert api.get("/v1/scenarios").status_code == 200
    assert service.command("keys", "revoke", key_id).returncode == 0
    refused = api.get("/v1/scenarios")
    assert (refused.status_code, refused.headers["www-authenticate"]) == (401, "Bearer")


def test_a_misspelt_scope_is_refused(service):
    refused = service.command("keys", "create", "--scope", "scenario:read")
    assert (refused.returncode, refused.stdout, "scenarios:read" in refused.stderr) == (2, "", True)
