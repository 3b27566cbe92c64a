"""A long list of Advanced parameters is sorted into topics, the same in every dialog."""

from __future__ import annotations

import re

from ...core.base.messages import phrase
from .parameters import Parameter, is_advanced
from .translation import tr

_LONGEST_PLAIN_LIST = 12
_TOPICS = {
    phrase("Sites"): "NAME_FIELD HEIGHT HEIGHT_FIELD TILT_FIELD AZIMUTH_FIELD GROUND_SLOPE CAPACITY_FIELD",
    phrase("System"): (
        "PERFORMANCE_RATIO PV_MODEL CLEAR_SKY_YIELD MODULE_AREA GROUND_COVER MAX_ROTATION LOSSES "
        "TEMPERATURE_COEFFICIENT NOCT GLASS_INDEX INVERTER_EFFICIENCY DC_AC_RATIO AIR_TEMPERATURE WIND_SPEED "
        "EFFICIENCY BIFACIALITY DEGRADATION"
    ),
    phrase("Snow"): "SNOWFALL SNOW_DAYS HUMIDITY ROW_WIDTH CLEARANCE",
    phrase("Sky"): "CLIMATE MONTHLY GHI_UNITS SITE_DISTANCE UNSHADE SKY_ERROR YEAR_SPREAD",
    phrase("Surface"): "TILT AZIMUTH SKY_MODEL REFLECTION_FACTOR ALBEDO ALBEDO_LAYER",
    phrase("Area"): "EXTENT MASK CELL_SIZE",
    phrase("Shadows"): "OUTER_DEM MAX_DISTANCE DIRECTIONS HORIZON_FILE HORIZON_AZIMUTHS",
    phrase("Proposed"): "PROPOSED PROPOSED_FIELD PROPOSED_HEIGHT",
    phrase("Trees"): "CANOPY LEAFY LEAFLESS LEAF_SEASON TRUNK",
    phrase("Time"): "START END INTERVAL TIMEZONE TIME_SHIFT MIN_COVERAGE DAY_SHAPE",
    phrase("Atmosphere"): "MODEL AOD AOD_LAYER WATER WATER_LAYER",
    phrase("Satellite"): (
        "VISIBLE VISIBLE_KIND LONGEST_GAP BACKGROUND GROUND_REFLECTANCE CLOUD_REFLECTANCE CLOUD_FACTOR "
        "IR_WINDOW IR_SPLIT CLOUD_TABLE SPLIT_INTERCEPT SPLIT_SLOPE PARALLAX CLOUD_HEIGHT CLOUD_HEIGHT_LAYER "
        "SEA_LEVEL_TEMPERATURE SATELLITE_LONGITUDE"
    ),
    phrase("Terrain"): "Z_FACTOR SEA_LEVEL SLOPE ASPECT SVF HORIZON",
    phrase("Computer"): "THREADS MEMORY_MB",
}
_TOPIC_OF = {name: topic for topic, names in _TOPICS.items() for name in names.split()}


def in_topics(parameters: list[Parameter], own_topic: str) -> list[Parameter]:
    """QGIS has no headings, so each label begins with its topic. Unlisted parameters get `own_topic`."""
    advanced = [one for one in parameters if is_advanced(one)]
    if len(advanced) <= _LONGEST_PLAIN_LIST:
        return parameters
    topics: dict[str, list[Parameter]] = {topic: [] for topic in (own_topic, *_TOPICS)}
    has_sites = any(one.name() == "POINTS" for one in parameters)
    for parameter in advanced:
        topic = _TOPIC_OF.get(parameter.name(), own_topic)
        if parameter.name() == "NAME_FIELD" and not has_sites:
            topic = own_topic
        topics[topic].append(parameter)
        # A label such as "Sky: weather file" already names it.
        label = re.sub(rf"^{re.escape(tr(topic))}(: |：)", "", parameter.description())
        parameter.setDescription(f"{tr(topic)} › {label}")
    plain = [one for one in parameters if not is_advanced(one)]
    listed = [*plain, *(one for members in topics.values() for one in members)]
    return sorted(listed, key=lambda one: one.isDestination())
