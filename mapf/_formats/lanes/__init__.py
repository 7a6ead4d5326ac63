"""Lane graphs of real sites, in metres: Nav2, Open-RMF, openTCS and LIF."""
