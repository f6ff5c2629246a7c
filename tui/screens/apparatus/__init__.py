"""The register of apparatus, and the form in which a test names what it uses."""
