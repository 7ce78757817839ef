import os
from pathlib import Path

from tests.release import surface
from tests.release.tour import take_tour

PINNED = Path(__file__).with_name("surface.txt")


def test_the_public_surface_is_as_pinned(tmp_path):
    take_tour(tmp_path)
    offered = {
        *surface.python_names(),
        *surface.commands(),
        *surface.settings(),
        *surface.files(tmp_path),
    }
    if os.environ.get("HUBPLAN_NEW_SURFACE"):
        PINNED.write_text("".join(f"{line}\n" for line in sorted(offered)), "utf-8")
    pinned = set(PINNED.read_text("utf-8").splitlines())
    assert not pinned - offered, "Users rely on these. A released line may grow, but never go."
    assert not offered - pinned, "If these are meant to be public, rerun with HUBPLAN_NEW_SURFACE=1"
