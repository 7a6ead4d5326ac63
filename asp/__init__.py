"""The logic programs, bulk writers for facts and aspif, and clingo's answers. Internal to mapf."""
