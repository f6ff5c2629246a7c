"""A module with a PROFILE for each laboratory test."""
