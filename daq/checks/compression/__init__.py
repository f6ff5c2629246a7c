"""The checks of a test on a press: unconfined or triaxial."""
