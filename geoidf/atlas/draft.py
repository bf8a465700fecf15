"""An atlas in the making: its rasters are on disk, and its layers and manifest are still in memory."""

from pathlib import Path

import pandas as pd
import shapely

from geoidf.atlas.manifest import Manifest
from geoidf.atlas.stored import StoredAtlas


class DraftAtlas(StoredAtlas):
    """It answers as the stored atlas will, so that a build can ask it for district depths and gauge notes."""

    def __init__(
        self,
        path: Path,
        manifest: Manifest,
        stations: pd.DataFrame,
        districts: pd.DataFrame,
        area: shapely.Geometry,
    ) -> None:
        super().__init__(path, manifest)
        self._layers = {"stations": stations, "districts": districts}
        self.area = area
        self.district_shapes = self.districts["geometry"].to_numpy()

    def with_manifest(self, manifest: Manifest) -> "DraftAtlas":
        return DraftAtlas(self.path, manifest, self.table("stations"), self.table("districts"), self.area)

    def table(self, layer: str, columns: str = "*") -> pd.DataFrame:
        return self._layers[layer]
