"""All that a user's program may rely on, a line for each name."""

import inspect
import json
from typing import Literal, get_args, get_origin

import pandas as pd
import typer.main
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

import hubplan
from hubplan.cli import app
from hubplan.forecasting.combined import COMBINED
from hubplan.forecasting.registry import FORECASTERS, LEARNERS
from hubplan.parts.stock.run import MODELS as STOCK_MODELS
from hubplan.pipelines import flows
from hubplan.settings.base import types_in
from hubplan.settings.schema import known_keys
from hubplan.settings.teams import TeamSettings

FOLDERS = (
    "check", "reports/current", "backtest*", "staff", "review", "weeks", "budget", "webhook",
    "parts/*",
)  # fmt: skip
NOT_PUBLIC = ("History.borrowed", "History.followed_by")
NOT_A_COMMAND = ("simulated-input", "staffing")


def python_names():
    flow = flows.scheduled_retrain
    yield f"python pipelines.flows.scheduled_retrain{_parameters(flow.fn)}"
    for name in hubplan.__all__:
        offered = getattr(hubplan, name)
        if inspect.isfunction(offered):
            yield f"python {name}{_parameters(offered)}"
            continue
        yield f"python {name}"
        fields = dict.fromkeys(getattr(offered, "__dataclass_fields__", ()))
        for member, value in (fields | dict(inspect.getmembers(offered))).items():
            inherited = member.startswith("_") or hasattr(Exception, member)
            if not inherited and f"{name}.{member}" not in NOT_PUBLIC:
                yield f"python {name}.{member}{_parameters(value) if callable(value) else ''}"


def _parameters(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [one.replace(annotation=one.empty) for one in parameters if one.name != "self"]
    return str(inspect.Signature(bare))


def commands(command=None, name="hubplan"):
    command = command or typer.main.get_command(app)
    for parameter in command.params:
        if parameter.param_type_name == "option":
            yield f"command {name} {'/'.join(parameter.opts)}{' (required)' * parameter.required}"
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    yield " ".join(["command", name, *(one.metavar or one.name.upper() for one in arguments)])
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def settings():
    for key, field in (known_keys() | known_keys(TeamSettings, "teams.NAME.")).items():
        default = None if field.is_required() else field.get_default(call_default_factory=True)
        if not isinstance(default, BaseModel):
            yield f"setting {key} = {json.dumps(to_jsonable_python(default))}"
        for kind in types_in(field.annotation):
            if get_origin(kind) is Literal:
                yield from (f"choice {key}: {choice}" for choice in get_args(kind))
    yield from (f"choice forecast.model: {name}" for name in (*FORECASTERS, *LEARNERS, COMBINED))
    yield from (f"choice parts stock --model: {name}" for name in STOCK_MODELS)


def files(workspace):
    for folder in (one for pattern in FOLDERS for one in workspace.glob(pattern)):
        if not folder.is_dir() or folder.name in NOT_A_COMMAND:
            continue
        for file in folder.glob("[!.]*"):
            name = file.relative_to(workspace).as_posix().replace("reports/current", "plan")
            if file.suffix == ".json":
                yield from (f"file {name}: {key}" for key in _keys(json.loads(file.read_bytes())))
            elif file.suffix == ".csv" and not file.name.startswith("features_"):
                yield f"file {name}: {', '.join(pd.read_csv(file, nrows=0))}"
            else:
                yield f"file {name}"


def _keys(record):
    yield from record
    for site in record["sites"].values() if record.get("kind") in ("plan", "weeks") else ():
        yield from (f"sites.*.{key}" for key in site)
        for part in ("decision", "weeks"):
            yield from (f"sites.*.{part}.{key}" for key in site[part] or ())
