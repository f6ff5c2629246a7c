"""Results, plots and the bench as styled text, for the command line and the screens alike."""
