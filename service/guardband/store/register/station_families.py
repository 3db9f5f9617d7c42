"""The stations whose ids an import made from one licence number or call sign."""

from collections.abc import Iterator, Sequence

import sqlalchemy as sa

# Ids are collated by their bytes, and $ follows #.
_FAMILIES = sa.text("""
SELECT stem, document FROM unnest(CAST(:stems AS text[])) AS stem, LATERAL (
    SELECT DISTINCT ON (station_id) document, retired FROM station_versions
    WHERE organisation = :organisation AND station_id >= stem AND station_id < stem || '$'
        AND (station_id = stem OR station_id >= stem || '#')
    ORDER BY station_id, version DESC
) AS latest WHERE NOT retired
""").execution_options(yield_per=500)


def read_families(database: sa.Engine, organisation: str, stems: Sequence[str]) -> Iterator[tuple[str, str]]:
    """A stem and a document, for each active station whose id is that stem, alone or followed by # and more."""
    with database.connect() as connection:
        yield from connection.execute(_FAMILIES, {"organisation": organisation, "stems": list(stems)}).tuples()
