"""Synthetic NetCDF files in the layouts of real products, written without GDAL."""

import h5py
import numpy as np
from scipy.io import netcdf_file


def write_classic(path, **variables):
    """NetCDF-3. Each variable is (dimensions as words, values, attributes)."""
    with netcdf_file(path, "w", version=2) as file:
        for name, (dimensions, values, attributes) in variables.items():
            values = np.asarray(values)
            for dimension, size in zip(dimensions.split(), values.shape):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            kind = np.float64 if values.dtype == np.int64 else values.dtype
            variable = file.createVariable(name, kind, dimensions.split())
            variable[:] = values
            for key, value in attributes.items():
                setattr(variable, key, np.float64(value) if isinstance(value, float) else value)
    return path


def write_hdf(path, **variables):
    """NetCDF-4, from the same description. Every dimension must be a variable too."""
    with h5py.File(path, "w") as file:
        for name, (_, values, attributes) in variables.items():
            file[name] = values
            for key, value in attributes.items():
                file[name].attrs[key] = np.bytes_(value) if isinstance(value, str) else [value]
        for name, (dimensions, _, _) in variables.items():
            if dimensions == name:
                file[name].make_scale(name)
        for name, (dimensions, _, _) in variables.items():
            for axis, dimension in enumerate(dimensions.split() if dimensions != name else ()):
                file[name].dims[axis].attach_scale(file[dimension])
    return path


def lonlat(longitude, latitude, names=("lon", "lat")):
    return {
        names[0]: (names[0], np.asarray(longitude, np.float32), {"units": "degrees_east"}),
        names[1]: (names[1], np.asarray(latitude, np.float32), {"units": "degrees_north"}),
    }
