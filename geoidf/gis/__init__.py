"""Point and polygon layers and rasters in; Cloud Optimized GeoTIFF and GeoPackage out."""
