"""What a release promised. A line of interface.txt goes only with its step in the changelog."""

from tests.released.facts import facts, pinned


def test_every_released_name_argument_flag_port_and_register_is_still_there(tmp_path):
    promised, present = pinned(), set(facts(tmp_path))
    assert len(promised) > 800
    assert [fact for fact in promised if fact not in present] == []
