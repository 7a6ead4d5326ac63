"""LaCAM's result format, which is also our plan.txt."""
