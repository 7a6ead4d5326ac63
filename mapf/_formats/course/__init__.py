"""The files that university courses hand out."""
