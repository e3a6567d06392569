"""Other simulators' configuration files."""

import cachemerge as cm
import pytest


def test_what_has_no_counterpart_draws_a_warning(tmp_path):
    path = tmp_path / "champsim.json"
    path.write_text('{"LLC": {"sets": 4096, "replacement": "ship"}}')
    with pytest.warns(cm.ResultWarning, match="LLC: the policy ship has no counterpart"):
        config = cm.Config(str(path))
    assert config.cache("l3").size == 4 << 20
    assert len(config.warnings) == 1
