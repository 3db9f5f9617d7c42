"""The yardstick for submissions: a FastAPI route that commits its body as one row, and does nothing else."""

import os
from typing import Any

import sqlalchemy as sa
from fastapi import FastAPI

engine = sa.create_engine(os.environ["BARE_DATABASE_URL"].replace("postgresql:", "postgresql+psycopg:"), pool_size=16)
rows = sa.Table(
    "bare_rows", sa.MetaData(), sa.Column("id", sa.BigInteger, primary_key=True), sa.Column("body", sa.JSON)
)
rows.create(engine, checkfirst=True)
app = FastAPI()


@app.post("/rows", status_code=201)
def add_row(body: dict[str, Any]) -> dict[str, int]:
    with engine.begin() as connection:
        return {"id": connection.execute(rows.insert().returning(rows.c.id), {"body": body}).scalar_one()}
