# Robots with no jobs of their own, for mapf run.
map: warehouse.map
agents:
  - {name: ant, start: [0, 0], heading: east}
  - {name: bee, start: [12, 0], heading: west}
  - {name: cat, start: [0, 4], heading: east}
