"""Sites from GIS files: the coordinates are the centroids, in degrees, whatever the projection."""

import json
import sys
import zipfile

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from supplyside import io

NAMES = ["Bahía", "Norte", "Sur"]
CENTRES = np.array([[-71.6, -32.5], [-71.7, -31.25], [-71.5, -33.75]])


@pytest.fixture
def named(tmp_path, stored):
    pd.DataFrame(stored, NAMES, NAMES).to_csv(tmp_path / "named.csv")
    return io.read_connectivity(tmp_path / "named.csv", source="rows")


def reefs(crs=4326):
    """Small squares round the centres, in the reverse of the matrix's order."""
    squares = shapely.box(*(CENTRES - 0.005).T, *(CENTRES + 0.005).T)
    frame = geopandas.GeoDataFrame(
        {"name": NAMES, "habitat": [1, 2, 3]}, geometry=squares, crs=4326
    )
    return frame.iloc[::-1].reset_index(drop=True).to_crs(crs)


def zipped_shapefile(frame, path):
    frame.to_file(path.with_suffix(".shp"))
    with zipfile.ZipFile(path, "w") as archive:
        for suffix in (".shp", ".shx", ".dbf", ".prj", ".cpg"):
            archive.write(path.with_suffix(suffix), f"some folder/reefs{suffix}")
            archive.writestr(f"__MACOSX/some folder/._reefs{suffix}", "")


def with_prj(frame, path):
    frame.to_csv(path, index=False, sep=";")
    path.with_suffix(".prj").write_text(frame.crs.to_wkt())


def with_srid(frame, path):
    table = frame.to_wkt()
    table["geometry"] = f"SRID={frame.crs.to_epsg()};" + table["geometry"]
    table.rename(columns={"geometry": "forma"}).to_csv(path, index=False)


WRITERS = {
    "reefs.gpkg": geopandas.GeoDataFrame.to_file,
    "reefs.shp": geopandas.GeoDataFrame.to_file,
    "reefs.geojson": geopandas.GeoDataFrame.to_file,
    "reefs.zip": zipped_shapefile,
    "reefs.parquet": geopandas.GeoDataFrame.to_parquet,
    "prj.csv": with_prj,
    "srid.csv": with_srid,
}


def assert_sites(sites):
    assert (sites["site"].tolist(), sites["habitat"].tolist()) == (NAMES, [1, 2, 3])
    np.testing.assert_allclose(sites[["longitude", "latitude"]], CENTRES, atol=1e-5, rtol=0)


@pytest.mark.parametrize("crs", [4326, 32719, 3857])
@pytest.mark.parametrize("name", WRITERS)
def test_every_format_in_any_projection(tmp_path, named, name, crs):
    path = tmp_path / "año 2020" / name
    path.parent.mkdir()
    WRITERS[name](reefs(crs), path)
    assert_sites(io.read_sites(path, named))


def test_a_geodataframe_and_plain_wkt(tmp_path, named):
    assert_sites(io.read_sites(reefs(32719), named))
    reefs().to_csv(tmp_path / "degrees.csv", index=False)
    assert_sites(io.read_sites(tmp_path / "degrees.csv", named))
    reefs(32719).to_csv(tmp_path / "metres.csv", index=False)
    sites = io.read_sites(tmp_path / "metres.csv", named)
    np.testing.assert_allclose(sites["y"], reefs(32719).centroid.y[::-1])
    assert any("projection is not known" in note for note in sites.attrs["notes"])


def test_a_polygon_may_be_very_long(tmp_path, named):
    frame = reefs()
    frame.set_geometry(frame.segmentize(5e-6)).to_csv(tmp_path / "a.csv", index=False)
    assert (tmp_path / "a.csv").stat().st_size > 3 * 2**17
    assert_sites(io.read_sites(tmp_path / "a.csv", named))


def test_a_layer_s_geometry_outranks_its_columns_unless_asked(tmp_path, named):
    path = tmp_path / "a.gpkg"
    layer = reefs().assign(lon=1.0, lat=2.0)
    layer.to_file(path)
    layer.to_parquet(tmp_path / "a.parquet")
    for given in (path, layer, tmp_path / "a.parquet"):
        assert_sites(io.read_sites(given, named))
        for column in ("longitude=lon", "geometry="):
            assert io.read_sites(given, named, column=column)["latitude"].tolist() == [2, 2, 2]


def test_a_layer_is_chosen_by_name(tmp_path, named):
    path = tmp_path / "a.gpkg"
    reefs().to_file(path, layer="reefs")
    reefs().assign(habitat=0).to_file(path, layer="zones")
    with pytest.raises(io.InputError, match="--sites-variable: 'reefs', 'zones'"):
        io.read_sites(path, named)
    assert_sites(io.read_sites(path, named, sites_variable="reefs"))


def test_a_feature_s_own_id_names_the_site(write):
    links = io.read_connectivity(write("from,to,p\n7,3,0.5\n3,7,0.25\n"))
    features = [
        {
            "type": "Feature",
            "id": i,
            "properties": {},
            "geometry": {"type": "Point", "coordinates": [i, 1]},
        }
        for i in (7, 3)
    ]
    path = write(json.dumps({"type": "FeatureCollection", "features": features}), "a.json")
    assert io.read_sites(path, links)["longitude"].tolist() == [3, 7]


def test_awkward_shapes(named):
    split = shapely.MultiPolygon(
        [shapely.box(179, -17, 180, -16), shapely.box(-180, -17, -179, -16)]
    )
    bow_tie = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
    frame = geopandas.GeoDataFrame(geometry=[split, bow_tie, None], crs=4326)
    sites = io.read_sites(frame, named)
    expected = [[180, -16.5], [1, 1], [np.nan, np.nan]]
    np.testing.assert_allclose(sites[["longitude", "latitude"]], expected)
    assert "1 site is missing" in sites.attrs["warnings"][0]


def test_a_shapefile_without_its_companions_says_which(tmp_path, named):
    reefs().to_file(tmp_path / "a.shp")
    (tmp_path / "a.dbf").rename(tmp_path / "elsewhere")
    with pytest.raises(io.InputError, match=r"needs its \.dbf"):
        io.read_sites(tmp_path / "a.shp", named)
    (tmp_path / "elsewhere").rename(tmp_path / "a.dbf")
    assert_sites(io.read_sites(tmp_path / "a.shp", named))


@pytest.mark.parametrize(
    ("name", "kind"),
    [("gpkg", "GeoPackage"), ("shp", "shapefile"), ("zip", "shapefile"), ("geojson", "GeoJSON")],
)
def test_without_the_extra_the_message_says_what_to_install(
    tmp_path, monkeypatch, named, name, kind
):
    WRITERS[f"reefs.{name}"](reefs(), path := tmp_path / f"reefs.{name}")
    monkeypatch.setitem(sys.modules, "geopandas", None)
    with pytest.raises(io.InputError, match=f"{kind}.*pip install"):
        io.read_sites(path, named)


def test_without_the_extra_a_table_with_wkt_only_loses_its_map(tmp_path, monkeypatch, named):
    reefs().to_csv(tmp_path / "a.csv", index=False)
    monkeypatch.setitem(sys.modules, "geopandas", None)
    sites = io.read_sites(tmp_path / "a.csv", named)
    assert list(sites) == ["site", "habitat"]
    assert "WKT" in sites.attrs["warnings"][0] and "pip install" in sites.attrs["warnings"][0]
