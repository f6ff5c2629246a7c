"""The simulated bench: its hands, its technician and its ways of running."""
