"""Programs written against a release keep working."""

from tests.release.surface import pinned, surface


def test_the_public_surface_is_the_pinned_one(cli):
    found = surface(lambda *words: cli(*words).json)
    assert sorted(pinned() - found) == [], "These were promised to users: bring them back."
    assert sorted(found - pinned()) == [], (
        "These are new. Make them private, or promise them: python tests/release/surface.py"
    )
