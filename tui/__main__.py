"""`python -m tui`, which is how the app starts a recorder from its own environment."""

from tui.cli import main

main()
