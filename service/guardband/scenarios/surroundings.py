"""The register's licences round a plan, as they stood when the scenario was submitted."""

from dataclasses import replace

import numpy as np
import sqlalchemy as sa

from guardband.licences.licence import read_licence
from guardband.radio.geometry.plane import from_plane
from guardband.reports.plots.plans import frame_of
from guardband.store.register.register_tables import register_revisions
from guardband.store.register.station_search import StationSearch, search_stations
from guardband.store.scenario_record import ScenarioRecord
from guardband.studies.plans import MAX_OTHER_LICENCES, background_shapes
from guardband.studies.presentation import PlanPlot, Plot


def with_surroundings(database: sa.Engine, record: ScenarioRecord, plot: Plot) -> Plot:
    if not isinstance(plot, PlanPlot) or plot.band_mhz is None or (frame := frame_of(plot)) is None:
        return plot
    column = register_revisions.c
    own = (column.organisation == record.organisation) & (column.recorded_at <= record.created_at)
    latitude_deg, longitude_deg = map(float, from_plane(frame.origin, np.asarray(frame.middle_km)))
    with database.connect() as connection:
        if (revision := connection.scalar(sa.select(sa.func.max(column.revision)).where(own))) is None:
            return plot
        search = StationSearch(
            circle=(latitude_deg, longitude_deg, 1.42 * frame.half_width_km),
            band_mhz=plot.band_mhz,
            valid_on=record.created_at.date(),
            revision=revision,
            limit=MAX_OTHER_LICENCES + 1,
        )
        licences = [read_licence(row.document) for row in search_stations(connection, record.organisation, search)]
    label = "Licences at {:.6g} to {:.6g} MHz".format(*plot.band_mhz)
    notes = [f"Only {MAX_OTHER_LICENCES} of the other licences here are drawn."] * (len(licences) > MAX_OTHER_LICENCES)
    others = background_shapes(frame.origin, licences, label, plot.shapes)
    return replace(plot, shapes=[*plot.shapes, *others], notes=[*plot.notes, *notes])
