"""References from scenarios to the licence versions that they used."""

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    pass
