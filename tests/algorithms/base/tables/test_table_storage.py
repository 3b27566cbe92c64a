"""Rows that bypass QGIS's features must be those that QGIS would have written, or would show."""

import csv
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from osgeo import ogr
from support import probe

TEXTS = ["007", "1e3", "a,b", 'say "x"', "two\nlines", "臺北", "", None, " lead", "a|b\tc", "plain"]
ROWS = 9000


@pytest.fixture(autouse=True)
def _running(qgis):
    pass


def mixed(rows=ROWS):
    random = np.random.default_rng(0)
    number = random.normal(size=rows) * 10.0 ** random.integers(-20, 20, rows)
    number[:4] = np.nan, np.inf, -0.0, 2.0
    return {
        "text": np.array(TEXTS, object)[random.integers(len(TEXTS), size=rows)],
        'odd "`name': np.ma.masked_less(random.integers(-9, 9, rows), -5),
        "number": number,
        "single": random.random(rows, np.float32),
        "yes": random.random(rows) < 0.5,
    }


def placing(kind, rows=ROWS):
    from heliomap.algorithms.base.tables.shapes import Shapes

    xyz = np.random.default_rng(1).integers(1, 20, (rows, 3, 2)).astype(float)
    if kind == "places":
        xyz[5, 0] = np.nan
        return {"points": (xyz[:, 0, 0], xyz[:, 1, 0])}
    return {"shapes": kind and Shapes.points(xyz[..., 0], "EPSG:3826")}


def written(output, columns, **more):
    from heliomap.algorithms.base.tables.features import write_table

    return probe.execute(lambda run: write_table(run, "OUTPUT", columns, **more), OUTPUT=output)[0]["OUTPUT"]


def saved_by_qgis(layer, path):
    from qgis.core import QgsProject, QgsVectorFileWriter

    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(path), QgsProject.instance().transformContext(), options
    )
    return path


def outlines_in(path):
    dataset = ogr.Open(str(path))
    return [
        None if shape is None or shape.IsEmpty() else shape.ExportToIsoWkt()
        for feature in dataset.GetLayer(0)
        for shape in [feature.geometry()]
    ]


def query(path, text):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(text).fetchall()


@pytest.mark.parametrize("kind", [None, "places", "points"])
def test_a_geopackage_is_the_one_that_qgis_writes(tmp_path, kind):
    (tmp_path / "qgis").mkdir()
    ours = written(tmp_path / "t.gpkg", mixed(), **placing(kind))
    theirs = saved_by_qgis(written("memory:", mixed(), **placing(kind)), tmp_path / "qgis" / "t.gpkg")
    indexed = kind not in (None, "places")
    questions = [
        'SELECT fid, text, number, single, yes, `odd "``name`, typeof(number), typeof(yes) FROM t',
        "SELECT name, type, pk FROM pragma_table_info('t')",
        "SELECT data_type, srs_id, round(min_x, 9), round(max_x, 9), round(min_y, 9), round(max_y, 9) "
        "FROM gpkg_contents",
        "SELECT * FROM gpkg_ogr_contents",
        "SELECT * FROM gpkg_geometry_columns",
        "SELECT name FROM sqlite_master WHERE name LIKE 'trigger%count_t' ORDER BY 1",
    ]
    if indexed:
        questions += ["SELECT * FROM rtree_t_geom ORDER BY id", "SELECT name FROM sqlite_master ORDER BY 1"]
    for question in questions:
        assert query(ours, question) == query(theirs, question), question
    if kind:
        assert query(ours, "SELECT geom FROM t LIMIT 5") == query(theirs, "SELECT geom FROM t LIMIT 5")
        assert outlines_in(ours) == outlines_in(theirs)


def test_a_geopackage_goes_on_counting_when_it_is_edited(tmp_path):
    path = written(tmp_path / "Été d'or.gpkg", mixed(9), **placing("places", 9))
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("DELETE FROM `Été d'or` WHERE fid = 1")
    assert query(path, "SELECT feature_count FROM gpkg_ogr_contents") == [(8,)]


def test_a_long_table_has_all_its_rows_also_among_other_layers(tmp_path):
    written(tmp_path / "t.gpkg", {"n": [1]})
    for name in ("u.gpkg", "t.gpkg|layername=u"):
        path = written(tmp_path / name, {"n": np.arange(100_001)}).split("|")[0]
        assert query(path, "SELECT count(*), sum(fid - n) FROM u") == [(100_001, 100_001)]
        assert query(path, "PRAGMA application_id") == [(int.from_bytes(b"GPKG", "big"),)]


def test_a_csv_has_the_cells_that_qgis_writes(tmp_path):
    def cells(path):
        with open(path, encoding="utf-8-sig", newline="") as file:
            return [["0" if cell == "-0" else cell for cell in row] for row in csv.reader(file)]

    ours = written(tmp_path / "a.csv", mixed())
    assert cells(ours) == cells(saved_by_qgis(written("memory:", mixed()), tmp_path / "b.csv"))
    assert '\n"007",' in (tmp_path / "a.csv").read_text()


@pytest.mark.parametrize("ending", ["gpkg", "csv"])
@pytest.mark.parametrize("column", [[], ["a", "", "\udce9"]])
def test_no_rows_blank_rows_and_undecodable_names_are_written(tmp_path, ending, column):
    dataset = ogr.Open(written(tmp_path / f"t.{ending}", {"name": np.array(column, object)}))
    assert dataset.GetLayer(0).GetFeatureCount() == len(column)


@pytest.mark.parametrize(("rows", "provider"), [(900, "memory"), (20_001, "ogr")])
def test_a_temporary_table_is_a_named_layer_that_loads(rows, provider):
    from heliomap.algorithms.base.tables.features import write_table
    from qgis.core import QgsProcessingContext, QgsProcessingOutputLayerDefinition, QgsProject

    def write(run):
        write_table(run, "OUTPUT", {"station": np.arange(rows)}, **placing("places", rows))

    context, project = QgsProcessingContext(), QgsProject()
    output = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
    key = probe.execute(write, context, True, OUTPUT=output)[0]["OUTPUT"]
    assert context.layerToLoadOnCompletionDetails(key).outputName == "OUTPUT"
    for layer in (context.getMapLayer(key), probe.execute(write, OUTPUT="TEMPORARY_OUTPUT")[0]["OUTPUT"]):
        assert (layer.providerType(), layer.featureCount(), layer.isTemporary()) == (provider, rows, True)
        assert layer.extent().toString(0) == "1,1 : 19,19"
        assert provider == "memory" or layer.fields().field("station").alias()


def read(source, keep=False):
    """With `keep`, the cells always come from QGIS's features."""
    from heliomap.algorithms.base.tables.features import read_features

    found = probe.execute(lambda run: read_features(run, "INPUT", keep), INPUT=source)[1]
    order = np.argsort(found.columns["fid"])
    return {name: column[order] for name, column in {**found.columns, "x": found.x, "y": found.y}.items()}


@pytest.fixture
def project():
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().removeAllMapLayers()


def change(layer, project, how):
    """Gives the source, and its number of rows."""
    from qgis import core
    from qgis.PyQt.QtCore import QVariant

    project.addMapLayer(layer)
    rows = layer.featureCount()
    if "filter" in how:
        assert layer.setSubsetString("fid > 600")
        rows -= 600
    if "select" in how:
        layer.selectByIds([700, 603, 1100])
    if how == "query":
        assert layer.setSubsetString("SELECT fid, geom, 2 * single AS single FROM t")
    if how in ("unsaved", "saved"):
        layer.startEditing()
        layer.changeAttributeValue(2, layer.fields().indexOf("number"), 5.5)
        layer.changeGeometry(2, core.QgsGeometry.fromWkt("POINT(50 60)"))
        assert how == "unsaved" or layer.commitChanges()
    if how == "virtual":
        layer.addExpressionField("fid * 2", core.QgsField("twice", QVariant.Int))
    if how == "join":
        join = core.QgsVectorLayerJoinInfo()
        join.setJoinLayer(project.addMapLayer(layer.clone()))
        join.setJoinFieldName("fid")
        join.setTargetFieldName("fid")
        assert layer.addJoin(join)
    if how == "limit":
        return core.QgsProcessingFeatureSourceDefinition(layer.id(), False, 10), 10
    if "select" in how:
        return core.QgsProcessingFeatureSourceDefinition(layer.id(), True), 3
    return layer, rows


@pytest.mark.parametrize(
    "how",
    ["whole", "filter", "select", "select, filter", "limit", "query", "unsaved", "saved", "virtual", "join"],
)
def test_a_geopackage_is_read_as_qgis_shows_it(tmp_path, project, monkeypatch, how):
    from heliomap.algorithms.base.tables import sources
    from qgis.core import QgsVectorLayer

    columns = {name.replace('"', ""): column for name, column in mixed(1200).items()}
    path = written(tmp_path / "t.gpkg", columns, **placing("places", 1200))
    source, rows = change(QgsVectorLayer(path, "t"), project, how)
    expected = read(source, keep=True)
    if how not in ("query", "unsaved", "virtual", "join"):
        monkeypatch.delattr(sources, "_feature_parts")
    np.testing.assert_equal(read(source), expected)
    assert len(expected["x"]) == rows
    if "saved" in how:
        assert (expected["number"][1], expected["y"][1]) == (5.5, 60)


@pytest.mark.parametrize("kind", [ogr.OFTDate, ogr.OFTDateTime])
def test_dates_and_the_second_layer_of_another_programs_geopackage_are_read(tmp_path, kind):
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(tmp_path / "a.gpkg"))
    for name, day in (("first", "2020/01/01"), ("Été", "2021/02/03")):
        layer = dataset.CreateLayer(name)
        layer.CreateField(ogr.FieldDefn("day", kind))
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetField("day", day)
        feature.SetGeometry(ogr.CreateGeometryFromWkt("LINESTRING Z(0 0 1,4 2 1)"))
        layer.CreateFeature(feature)
    del feature, layer, dataset
    source = f"{tmp_path / 'a.gpkg'}|layername=Été"
    found = read(source)
    np.testing.assert_equal(found, read(source, keep=True))
    assert (found["day"][0][:10], found["x"][0], found["y"][0]) == ("2021-02-03", 2, 1)


@pytest.mark.parametrize(
    ("how", "expected"), [("whole", [5, 6]), ("filter", [6]), ("select", [5]), ("edit", [9, 6])]
)
def test_a_csv_layer_is_read_as_qgis_shows_it(tmp_path, project, how, expected):
    from heliomap.algorithms.inputs.tables.records import read_records
    from qgis.core import QgsProcessingFeatureSourceDefinition, QgsVectorLayer

    path = tmp_path / "a.csv"
    path.write_text("station,lon,lat,date,ghi_mj\nA,121,24,2021-01-01,5\nA,121,24,2021-01-02,6\n")
    layer = source = project.addMapLayer(QgsVectorLayer(str(path), "a"))
    if how == "filter":
        layer.setSubsetString("ghi_mj = '6'")
    if how == "select":
        layer.selectByIds([1])
        source = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    if how == "edit":
        layer.startEditing()
        layer.changeAttributeValue(1, 4, "9")
    records = probe.execute(lambda run: read_records(run, "INPUT"), INPUT=source)[1]
    assert records["ghi_mj"].tolist() == expected
