"""A run's settings without this machine's paths, so that the plan can be repeated elsewhere."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import tomli_w
from pydantic_core import to_jsonable_python

from hubplan.core.errors import File, InputError
from hubplan.core.fingerprint import file_hashes
from hubplan.core.folders import PLAN_FILE, PLANS
from hubplan.core.periods import months_after
from hubplan.core.stages import Stage
from hubplan.inputs.planner_tables import read_planner_inputs
from hubplan.planning.timing import OLDEST_LIVE_MONTHS
from hubplan.results.record import Run
from hubplan.settings.declared import plan_files, table_files, up_to
from hubplan.settings.schema import FORMAT_VERSION, Tree, merge
from hubplan.store.published import read_publications, version_folder
from hubplan.tables.names import tidy
from hubplan.workload.reasons import Reason

UNFINISHED = (Reason.FUTURE.text, Reason.INCOMPLETE_MONTH.text)


@dataclass(frozen=True)
class Recipe:
    """What `hubplan plan` needs, besides the export, to give a run's result again."""

    settings: str
    """The text of hubplan.toml."""
    companions: dict[str, Path]
    """The files that must lie beside it, by their name there."""


def recipe(run: Run, workspace: Path) -> Recipe:
    _refuse_changed_files(run)
    tree = merge({"format_version": FORMAT_VERSION}, merge(inline_tree(run), _pinned_dates(run)))
    tree = up_to(Stage.REPORT, tree)
    names = _plain_names(plan_files(run.settings))
    left = {text for text in _leaves(tree) if text in names}
    companions = {names[path]: Path(path) for path in sorted(left)}
    for plan in read_publications(workspace):
        if plan.published_at <= run.record.created:
            file = version_folder(workspace, plan.version) / PLAN_FILE
            companions[f"{PLANS}/{file.parent.name}/{PLAN_FILE}"] = file
    notes = ["To repeat this plan, put the export beside this file and run: hubplan plan EXPORT"]
    notes += [f"It also needs {name} there." for name in companions]
    notes += ["Before you use it on a later export, remove as_of and last_month, if they are set."]
    header = "".join(f"# {note}\n" for note in notes)
    return Recipe(f"{header}\n{tomli_w.dumps(_for_toml(tree, names))}", companions)


def inline_tree(run: Run) -> Tree:
    """The run's settings, with the planner's tables in place of the files that hold them."""
    settings = run.settings
    tree = settings.given()
    if not settings.files():
        return tree
    others = run.record.sites.keys() - run.forecasts.keys()
    inputs = read_planner_inputs(settings, list(run.forecasts), others, history=False)
    for site, read in inputs.items():
        own = settings.for_site(site)
        for key, path in table_files(own):
            section, name = key.split(".")
            table = to_jsonable_python(read.files[key, path].value)
            # A scenario's table replaces a file, but would merge with that file's table.
            varied = any(name in one.get(section, {}) for one in own.scenarios.values())
            shared = tree.get(section, {})
            if isinstance(shared.get(name), str):
                del shared[name]
            merges = isinstance(table, dict) and (varied or isinstance(shared.get(name), dict))
            change: Tree = {section: {name: str(path) if merges else table}}
            apart = len(run.record.sites) > 1 or site in settings.sites
            tree = merge(tree, {"sites": {site: change}} if apart else change)
    return tree


def with_file_names(run: Run, rename: Callable[[str], str]) -> Run:
    """The run, with `rename` applied to every text that can name one of its exports."""
    record, tables = run.record, dict(run.tables)
    for stem, column in (("excluded", "file"), ("findings", "message")):
        texts = tables[stem][column]
        renamed = texts.map({text: rename(text) for text in texts.unique()}).astype("str")
        tables[stem] = tables[stem].assign(**{column: renamed})
    changes = {
        "inputs": {rename(path): digest for path, digest in record.inputs.items()},
        "understood": list(map(rename, record.understood)),
        "warnings": list(map(rename, record.warnings)),
    }
    return replace(run, record=record.model_copy(update=changes), tables=tables)


def _refuse_changed_files(run: Run) -> None:
    files = plan_files(run.settings)
    today = file_hashes(files)
    for path in sorted(map(str, files)):
        if today.get(path) != run.record.inputs.get(path):
            raise InputError(
                File(Path(path).name),
                " was changed or removed after this plan was made, so no settings can repeat it. "
                "Plan again, or restore that file.",
            )


def _pinned_dates(run: Run) -> Tree:
    decision = next(site.decision for site in run.record.sites.values() if site.decision)
    origin = next(iter(run.forecasts.values())).origin
    age = months_after(origin, run.record.created.astimezone())
    tree: Tree = {}
    # Old data is planned as of its own end, on any day. A date would also cut off later rows.
    if age <= OLDEST_LIVE_MONTHS:
        tree["run"] = {"as_of": decision.as_of}
    if age > 1 and run.tables["excluded"]["reason"].isin(UNFINISHED).any():
        # A month that was not over when the export was read must stay out now that it is.
        tree["sites"] = {
            site: {"data": {"last_month": str(one.workload.total.last_valid_index())}}
            for site, one in run.forecasts.items()
            if not (one.workload.last_month_in_doubt or one.uses_month_so_far)
        }
    return tree


def _plain_names(paths: Iterable[Path]) -> dict[str, str]:
    """Each file's own name, unless another has it too."""
    names: dict[str, str] = {}
    for number, path in enumerate(sorted(paths), start=1):
        name = tidy(path.name)
        names[str(path)] = f"{number}-{name}" if name in names.values() else name
    return names


def _leaves(tree: Mapping[str, Any]) -> Iterator[str]:
    for value in tree.values():
        if isinstance(value, Mapping):
            yield from _leaves(value)
        elif isinstance(value, str):
            yield value


def _for_toml(value: Any, names: Mapping[str, str]) -> Any:
    if isinstance(value, Mapping):
        return {key: _for_toml(one, names) for key, one in value.items() if one is not None}
    if isinstance(value, list):
        return [_for_toml(one, names) for one in value]
    return names.get(value, value) if isinstance(value, str) else value
