"""Make the files of each export that was asked for."""

from supplyside.planning._export._marxan import marxan_files
from supplyside.planning._read._places import places
from supplyside.planning._solve._findings import Findings


def export_files(found: Findings) -> dict[str, bytes]:
    """Return each file by its path within the folder of results."""
    sites, coast, kinds = found.sites, found._coast, found._coast.export
    if kinds and sites["site"].tolist() != coast.sites["site"].tolist():
        raise ValueError("export needs the rows of `sites` as they were: sort or filter a copy")
    sites = sites.reset_index(drop=True)
    files: dict[str, bytes] = {}
    if coast.units:
        files |= marxan_files(sites, coast.shapes, coast.units)
        sites = sites.assign(pu_id=coast.units.ids)  # To join Marxan's answers to the layer.
    if {"geojson", "gpkg"} & set(kinds):
        from supplyside.planning._export import _layers

        for kind, write in (("geojson", _layers.geojson), ("gpkg", _layers.geopackage)):
            if kind in kinds:
                files[f"sites.{kind}"] = write(sites, places(coast.sites, coast.shapes))
    return files
