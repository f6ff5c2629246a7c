"""AGS4, the format in which ground investigation data are exchanged."""
