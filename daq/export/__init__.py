"""Reports and exchange files. `daq.export.files.export` is the way in."""
