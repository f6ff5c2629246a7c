"""The checks of an oedometer test."""
