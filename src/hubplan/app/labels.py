"""Settings and their values, said as the app's fields say them."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any

from hubplan.app.entries import Entries
from hubplan.app.fields import FIELDS, TEAM_FIELDS, TEAM_MONTH
from hubplan.core.errors import File, HubplanError, Setting, SettingsError
from hubplan.core.phrasing import hours, listing, month_name
from hubplan.planning.phrases import more_or_less
from hubplan.settings.declared import sentence_parts
from hubplan.settings.monthly import OTHER_MONTHS

ALL_WORK = "All the work"


def field_name(key: str) -> str | None:
    """None for a setting that the app has no field for."""
    if of_a_team := re.fullmatch(r"teams\.(.+)\.(\w+)", key):
        team, name = of_a_team[1], TEAM_FIELDS.get(of_a_team[2])
        return name and (name if team == "NAME" else f"{name} ({team})")
    return FIELDS[key].name if key in FIELDS else None


def name_of(key: str) -> str:
    return field_name(key) or {"scenarios": "Scenarios"}.get(key, key)


def fault_parts(error: HubplanError, verbatim: Sequence[str] = ()) -> list[str]:
    """Without the server's folders, and with each key as a `Setting`, marked as one or not."""
    parts = []
    for part in error.parts:
        if isinstance(part, File):
            parts.append(PurePath(part).name if PurePath(part).is_absolute() else part)
        else:
            parts += [part] if isinstance(part, Setting) else sentence_parts(part, verbatim)
    return parts


def fault_words(error: HubplanError, verbatim: Sequence[str] = ()) -> str:
    """The message with the fields' names for settings. `verbatim` is what the planner typed."""
    text = in_app_words(fault_parts(error, verbatim))
    text = re.sub(r"^Your (?:entries|choices)(?:, under sites\.(.+?))?: ", r"\1: ", text)
    return re.sub(r"(?m)(^|: )(?:staffing|data|weeks): ", r"\1", text).removeprefix(": ")


def step_words(entries: Entries, earlier: Entries) -> str:
    """What one step changed, short enough to stand beside Undo."""
    changed = [one for one in entries.differences(earlier) if one[1] != TEAM_MONTH]
    if len(changed) == 1 and not isinstance(entries.own(*changed[0][::-1]), dict | list):
        ((site, key),) = changed
        return f"{site}: " * bool(site) + change_words(key, entries.own(key, site))
    return listing(dict.fromkeys(f"{site}: " * bool(site) + name_of(key) for site, key in changed))


def in_app_words(parts: Iterable[str]) -> str:
    """A message's parts, with the app's name for each setting that has a field."""
    return "".join(
        f"“{name_of(part.key)}”" if isinstance(part, Setting) and field_name(part.key) else part
        for part in parts
    )


def typed_texts(value: Any) -> Iterator[str]:
    """The planner's own words in a tree of settings, if they hold the key of a field."""
    if isinstance(value, Mapping | list | tuple):
        for one in value.items() if isinstance(value, Mapping) else value:
            yield from typed_texts(one)
    elif isinstance(value, str) and any(key in value for key in FIELDS):
        yield value


def change_words(key: str, value: Any) -> str:
    """A setting with its value, in the unit that the planner typed."""
    field = FIELDS.get(key)

    def words(one: Any) -> str:
        if isinstance(one, bool):
            return "yes" if one else "no"
        if isinstance(one, int | float):
            return f"{field.shown(one) if field else one:,.10g}"
        if isinstance(one, Mapping) and "from" in one:
            return event_words(one)
        if isinstance(one, Mapping):
            by_name = (f"{words(part)} in {_when(name)}" for name, part in one.items())
            return override_words(one) if "reason" in one else ", ".join(by_name)
        return "; ".join(map(words, one)) if isinstance(one, list) else PurePath(str(one)).name

    return f"{field.label if field else key}: {'not set' if value in (None, []) else words(value)}"


def _when(name: str) -> str:
    if name == OTHER_MONTHS:
        return "other months"
    return month_name(name[:7]) if name[:4].isdigit() else name


def _as_percentage(factor: float) -> str:
    return f"{100 * abs(factor - 1):.4g}% {'more' if factor >= 1 else 'less'}"


def override_words(override: Mapping[str, Any]) -> str:
    value = override["value"]
    change = {
        "scale": _as_percentage(value),
        "add": more_or_less(value),
        "set": hours(abs(value)),
    }[override["action"]]
    month, flow = month_name(str(override["month"])[:7]), override.get("flow") or ALL_WORK.lower()
    return f"{month}, {flow}, {change} ({override['reason']})"


def event_words(event: Mapping[str, Any]) -> str:
    value = event.get("value") or 0
    change = {
        "scale": _as_percentage(value),
        "add": f"{hours(abs(value))} a month {'more' if value >= 0 else 'less'}",
        "stop": "stops",
        "ignore": "was not usual",
    }[event["action"]]
    until = f" until {event['until']}" if event.get("until") else ""
    flow = event.get("flow") or ALL_WORK.lower()
    return f"{event['name']}: {flow}, {change}, from {event['from']}{until}"


def refuse_out_of_bounds(entries: Entries) -> None:
    """A setting's own message would tell someone who types percentages to write 0.2 for 20%."""
    bounded = {key: field.bounds for key, field in FIELDS.items() if field.bounds}
    for site in entries.scopes:
        for key, (least, most) in bounded.items():
            field, given = FIELDS[key], entries.own(key, site)
            for value in given.values() if isinstance(given, dict) else [given]:
                if isinstance(value, int | float) and not least <= field.shown(value) <= most:
                    raise SettingsError(
                        f"{site}: " if site else "",
                        Setting(key),
                        f" is {field.shown(value):g}, "
                        f"but it must lie between {least:,.0f} and {most:,.0f}.",
                    )
