"""Stage 1: read the exports as dated records."""

from hubplan.settings import Settings
from hubplan.workload.ingest import Ingested, read_exports
from hubplan.workload.reading.sources import Sources


def ingest(sources: Sources, settings: Settings) -> Ingested:
    return read_exports(sources, settings)
