"""Stage 1: read the exports as dated records."""

from hubplan.forecasting.registry import models_to_train
from hubplan.settings import Settings
from hubplan.workload.ingest import Ingested, read_exports
from hubplan.workload.reading.sources import Sources


def ingest(sources: Sources, settings: Settings) -> Ingested:
    for one in (settings, *map(settings.for_site, settings.sites)):
        models_to_train(one.forecast)  # a misspelt model should not wait for a large export
    return read_exports(sources, settings)
