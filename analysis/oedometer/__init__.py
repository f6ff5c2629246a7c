"""The incremental-loading oedometer test: time curves, the compression curve and phase relations."""
