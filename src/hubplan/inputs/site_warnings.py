"""Warnings from a table that concern only some of a run's sites."""

from collections.abc import Collection, Iterable

from hubplan.tables.small import Warn


class _SiteWarning(str):
    sites: Collection[str]


def only_for(sites: Collection[str], warn: Warn) -> Warn:
    """Like `warn`, but `warnings_of` gives these warnings to no other site."""

    def marked(text: str) -> None:
        warning = _SiteWarning(text)
        warning.sites = sites
        warn(warning)

    return marked


def warnings_of(site: str, warnings: Iterable[str]) -> list[str]:
    return [str(one) for one in warnings if not isinstance(one, _SiteWarning) or site in one.sites]
