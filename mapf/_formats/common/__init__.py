"""The plumbing that all formats share. It knows none of them, except through the registry."""
