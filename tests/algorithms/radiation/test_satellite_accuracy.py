"""The default model on real pairs; scripts/accuracy/satellite.py prints the full tables."""

import numpy as np
from support import pairs


def test_bangkok_is_no_worse_than_a_plain_heliosat_in_the_same_air(run, data, tmp_path):
    site = pairs.bangkok(data)
    hours = pairs.together(
        measured=site.hourly(site.measured.reindex(site.pixel.index), 6),
        plain=site.hourly(pairs.plain_heliosat(site), 6),
        ours=site.modelled(run, tmp_path, **pairs.BANGKOK_AIR),
    )
    plain, ours = (np.sqrt(np.mean((hours[name] - hours["measured"]) ** 2)) for name in ("plain", "ours"))
    assert len(hours) > 2500
    assert ours <= plain < 103


def test_bright_desert_is_not_taken_for_cloud(run, data, tmp_path):
    site = pairs.desert_rock(data)
    hours = pairs.together(
        real=site.hourly(site.modelled(run, tmp_path), 1), clear=site.modelled(run, tmp_path, VISIBLE=None)
    )
    assert len(hours) > 800
    assert (hours["real"] / hours["clear"]).median() >= 0.88
    assert 0.75 <= hours["real"].sum() / hours["clear"].sum() <= 0.90
