"""Soil physics behind real wire protocols. Shares no code with drivers or analysis."""
