"""Each layout is a function that proposes a selection. `search` tries them in turn."""
