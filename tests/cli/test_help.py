import re

import typer.main

from hubplan.cli import app


def test_help_lists_every_command_once_under_its_routine(hubplan):
    shown = hubplan("--help").out
    listed = re.findall(r"(?m)^  ([a-z]+)  ", shown)
    assert sorted(listed) == sorted(typer.main.get_command(app).commands)
    assert re.search(r"Every week:\n  weeks .*\n\nEvery month:\n  plan ", shown)
