"""Geometry, made fit to measure and to draw. Needs the extra `gis`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def in_degrees(shapes: Any) -> bool:
    """Whether a GeoSeries holds longitudes and latitudes, or could if it names no projection."""
    west, south, east, north = shapes.total_bounds
    fits = not (west < -360 or east > 360 or south < -90 or north > 90)
    return fits and (shapes.crs is None or shapes.crs.is_geographic)


def polygons_of(shape: Any) -> list[Any]:
    """Return the polygons within any geometry, leaving out its lines and points."""
    if hasattr(shape, "geoms"):
        return [polygon for part in shape.geoms for polygon in polygons_of(part)]
    return [shape] if shape is not None and shape.geom_type == "Polygon" else []


def _short_way_round(shape: Any) -> Any:
    """Redraw an outline that steps from 179° to -179° so that it steps to 181°."""
    import shapely

    if hasattr(shape, "geoms"):
        return type(shape)([_short_way_round(part) for part in shape.geoms])
    x = shapely.get_coordinates(getattr(shape, "exterior", shape))[:, 0]
    steps = np.abs(np.diff(x))
    if not ((steps > 180) & (steps < 360)).any():  # A step of 360° goes round the world.
        return shape
    return shapely.transform(shape, lambda p: p + np.round((x.max() - p) / 360) * [360, 0])


def _valid(shape: Any) -> Any:
    """Keep all the ground that a polygon encloses, and none of the lines left by its repair."""
    import shapely

    # Repaired together, two parts that overlap would lose the ground that they share.
    parts = [
        piece for part in polygons_of(shape) for piece in polygons_of(shapely.make_valid(part))
    ]
    return shapely.union_all(parts) if parts else shapely.make_valid(shape)


def repaired(shapes: Any) -> tuple[Any, NDArray[np.bool_]]:
    """Return a GeoSeries flat and valid, with None for an empty shape, and which were invalid."""
    import geopandas
    import shapely

    geometry = shapely.force_2d(np.array(shapes.array, dtype=object))
    geometry[shapely.is_empty(geometry)] = None
    if shapes.crs is None or shapes.crs.is_geographic:
        west, _, east, _ = shapely.bounds(geometry).T
        for i in np.flatnonzero((east - west > 180) & in_degrees(shapes)):
            geometry[i] = _short_way_round(geometry[i])
    invalid = ~shapely.is_valid(geometry) & ~shapely.is_missing(geometry)
    for i in np.flatnonzero(invalid):
        geometry[i] = _valid(geometry[i])
    return geopandas.GeoSeries(geometry, crs=shapes.crs), invalid
