"""Soil classification. Each system decides where the data allow, and otherwise says what it needs."""
