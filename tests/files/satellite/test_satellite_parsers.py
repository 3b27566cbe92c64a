"""Properties of the parsers of names, headers and count tables."""

from datetime import datetime, timezone
from pathlib import Path

import numpy as np
import pytest
from heliomap.core.base.messages import InputError
from heliomap.files.satellite.band_image import Hints
from heliomap.files.satellite.catalogue import open_band_image
from heliomap.files.satellite.ceres import himawari_on_duty, read_table
from heliomap.files.satellite.hsd_writer import write_hsd
from heliomap.files.satellite.names import SatelliteFormat, parse_name
from hypothesis import given, settings
from hypothesis import strategies as st

NAMES = {
    "HS_H09_%Y%m%d_%H%M_B03_FLDK_R05_S0310.DAT.bz2": (SatelliteFormat.HSD, 3),
    "copy of hs_h08_%Y%m%d_%H%M_b13_jp01_r20_s0101 (2).dat": (SatelliteFormat.HSD, 13),
    "OR_ABI-L1b-RadF-M6C02_G16_s%Y%j%H%M000_e20200010009513_c20200010009571.nc": (SatelliteFormat.ABI, 2),
    "OR_ABI-L2-CMIPM2-M3C15_G17_s%Y%j%H%M004_e20200010009513_c20200010009571_CMI.tif": (
        SatelliteFormat.ABI,
        15,
    ),
    "NC_H08_%Y%m%d_%H%M_r14_FLDK.02701_02601.nc": (SatelliteFormat.PTREE, 1),
    "%Y%m%d%H%M.vis.03.fld.geoss.bz2": (SatelliteFormat.CERES, 4),
    "%Y%m%d%H%M.tir.03.fld.geoss": (SatelliteFormat.CERES, 15),
    "IMG_DK01VIS_%Y%m%d%H%M_003": (SatelliteFormat.HRIT, 3),
    "IMG_DK02IR1_%Y%m%d%H%M (1).bz2": (SatelliteFormat.HRIT, 13),
    "HRIT_MTSAT2_%Y%m%d_%H%M_DK03IR2.gz": (SatelliteFormat.HRIT, 15),
    "vis_%Y%m%d_%H%M.tif": (SatelliteFormat.GEOTIFF, 0),
    "%Y-%m-%dT%H-%M-00Z_B13.tiff": (SatelliteFormat.GEOTIFF, 13),
    "%Y.%m.%d %H.%M UTC.tif": (SatelliteFormat.GEOTIFF, 0),
    "MTSAT2-145E-%Y%m%d%H%M00-ir2.tif": (SatelliteFormat.GEOTIFF, 15),
    "IMG_DK01IR1_%Y%m%d%H%M.tif": (SatelliteFormat.GEOTIFF, 13),
    "gk2a_ami_le1b_ir105_fd020ge_%Y%m%d%H%M.tif": (SatelliteFormat.GEOTIFF, 13),
    "gk2a_ami_le1b_vi006_fd005ge_%Y%m%d%H%M.tif": (SatelliteFormat.GEOTIFF, 0),
    "seviri_IR_120_%Y%m%d_%H%M00.tif": (SatelliteFormat.GEOTIFF, 15),
    "NC_H08_%Y%m%d_%H%M_tbb_13.tif": (SatelliteFormat.GEOTIFF, 13),
    "NC_H08_%Y%m%d_%H%M_albedo_03.tif": (SatelliteFormat.GEOTIFF, 3),
    "site12345678_A%Y%j.%H%M_C02.tif": (SatelliteFormat.GEOTIFF, 2),
}


@pytest.mark.parametrize("pattern", NAMES)
@given(st.datetimes(datetime(1980, 1, 1), datetime(2099, 1, 1)))
def test_names_give_back_their_time_and_band(pattern, moment):
    moment = moment.replace(second=0, microsecond=0, tzinfo=timezone.utc)
    entry = parse_name(Path(moment.strftime(pattern)))[0]
    assert (entry.format, entry.band, entry.slot) == (*NAMES[pattern], moment.timestamp())


@pytest.mark.parametrize(
    "stamp", ["1030+0800", "1030_UTC+8", "1030-utc+08", "1030-GMT+8", "0030-02:00", "0230Z"]
)
def test_offsets_in_names(stamp):
    assert parse_name(Path(f"vis_20240621T{stamp}.tif"))[0].slot == 1718937000


@pytest.mark.parametrize(
    "name",
    [
        "HS_H08_20230229_0230_B03_FLDK_R05_S0310.DAT",
        "HS_H08_20230228_0230_B17_FLDK_R05_S0310.DAT",
        "HS_H08_20230228_0230_B03_FLDK_R05_S1110.DAT",
        "HS_H08_20230228_0230_B03_FLDK_R05_S0310.DAT.bz2.crdownload",
        "OR_ABI-L1b-RadF-M6C02_G16_s20233660000000_e20200010009513_c20200010009571.nc",
        "OR_ABI-L2-CMIPM2-M3C02_G17_s20200010000004_e20200010009513_c20200010009571_DQF.tif",
        "202006210230.ext.coff.fld.txt.bz2",
        "dem_20240621.tif",
        "vis_21-06-2024_0230.tif",
        "vis_202406210230.tif.aux.xml",
    ],
)
def test_strays(name):
    assert parse_name(Path(name)) == []


@settings(max_examples=400)
@given(
    st.sampled_from(sorted(NAMES)),
    st.integers(0, 80),
    st.integers(0, 3),
    st.text("0123456789_-.+٣C", max_size=4),
)
def test_a_mangled_name_is_a_stray_or_makes_sense(pattern, at, removed, added):
    name = datetime(2024, 6, 21, 2, 30).strftime(pattern)
    for entry in parse_name(Path(name[:at] + added + name[at + removed :])):
        assert 0 <= entry.slot < 7.4e9
        assert 0 <= entry.band <= 16
        assert 1 <= entry.segment[0] <= entry.segment[1]


@pytest.mark.parametrize(
    ("stamp", "number"),
    [
        ("202212130440", 8),
        ("202212130450", 9),
        ("202510111510", 9),
        ("202510111520", 8),
        ("202511260430", 8),
        ("202511260440", 9),
    ],
)
def test_which_himawari_made_a_ceres_file(stamp, number):
    assert himawari_on_duty(parse_name(Path(f"{stamp}.ext.01.fld.geoss"))[0].slot) == number


@pytest.fixture(scope="module", params=[3, 13])
def sound(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hsd")
    (path,) = write_hsd(folder, 1718937000, lambda *_: 0.3 if request.param == 3 else 280, band=request.param)
    return path, path.read_bytes()


FIELD_BYTES = [
    *range(82),
    *range(282, 292),
    *range(332, 383),
    *range(598, 665),
    *range(1004, 1011),
    *range(1122, 1147),
]


@settings(max_examples=600)
@given(st.sampled_from(FIELD_BYTES), st.binary(min_size=1, max_size=8))
def test_a_mangled_header_is_refused_or_makes_sense(sound, at, garbage):
    path, content = sound
    path.write_bytes(content[:at] + garbage + content[at + len(garbage) :])
    try:
        with open_band_image(parse_name(path)[0], Hints()) as picture:
            assert 2 * picture.read(picture.part).size < len(content)
            assert np.isfinite([*picture.grid.geotransform, picture.scan_time(picture.part)]).all()
            assert picture.part & picture.grid.window == picture.part
    except InputError as error:
        assert path.name in str(error)


@given(st.integers(0, 2000))
def test_a_file_cut_anywhere_is_called_truncated(sound, length):
    path, content = sound
    path.write_bytes(content[:length])
    with pytest.raises(InputError, match="truncated"):
        open_band_image(parse_name(path)[0], Hints())


@pytest.mark.parametrize(
    ("between", "end", "encoding"),
    [("\t", "\r\n", "utf-16"), (",", "\n\n", "utf-8-sig"), (";", "\r", "ascii")],
)
def test_tables_as_editors_save_them(tmp_path, between, end, encoding):
    lines = [f"count{between}value", *(f"{count}{between}{count / 8}" for count in range(2048))]
    (tmp_path / "ext.01").write_bytes(end.join(lines).encode(encoding))
    np.testing.assert_array_equal(read_table(tmp_path / "ext.01"), [*np.arange(2048) / 8, np.nan])
