"""Check that the Prefect server answers, and that Dask is installed if it is asked for."""

from importlib.util import find_spec

from prefect.client.orchestration import get_client
from prefect.exceptions import PrefectHTTPStatusError

from hubplan.core.errors import ServiceError, SettingsError
from hubplan.settings import Settings


def require_server() -> None:
    """Asks for a flow, since the health check also passes without the server's login."""
    try:
        with get_client(sync_client=True) as client:
            client.read_flows(limit=1)
    except PrefectHTTPStatusError as error:
        raise ServiceError(
            f"The Prefect server at PREFECT_API_URL answers with status "
            f"{error.response.status_code}. Check that the address ends in /api, and "
            "PREFECT_API_AUTH_STRING or PREFECT_API_KEY if it has a login."
        ) from None
    except Exception as error:  # its text may hold a password from the address
        raise ServiceError(
            f"The Prefect server at PREFECT_API_URL does not answer ({type(error).__name__}). "
            "Start it, or unset that variable to have hubplan start its own."
        ) from None


def require_dask(settings: Settings) -> None:
    if settings.pipeline.dask_address and not find_spec("prefect_dask"):
        raise SettingsError("pipeline.dask_address needs Dask. Run: pip install prefect-dask")
