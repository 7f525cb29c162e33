"""Private: arrays and checkpoints, in RAM, in Zarr or in HDF5."""
