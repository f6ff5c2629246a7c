"""What people type at: the command line and the terminal app."""
