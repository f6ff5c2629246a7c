"""The detectors. Arrays and plain marks go in, and findings come out, for live tests and sheets alike."""
