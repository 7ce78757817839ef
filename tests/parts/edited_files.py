"""Write a command's input files, with one of them changed."""

from pathlib import Path

import pandas as pd


def write(files, name=None, old="", new=""):
    """`files` holds CSV text by stem. In the file `name`, `old` becomes `new`."""
    for stem, text in files.items():
        if stem == name:
            assert old in text
            text = text.replace(old, new)
        Path(f"{stem}.csv").write_text(text, encoding="utf-8")


def table(stem):
    return pd.read_csv(f"out/{stem}.csv", dtype={"part": str}, keep_default_na=False, na_values="")


def assert_refused(outcome, *words):
    assert outcome.code == 2
    assert not Path("out").exists()
    assert_mentions(outcome.err, *words)


def assert_mentions(message, *facts):
    for fact in facts:
        assert fact in " ".join(message.split())
