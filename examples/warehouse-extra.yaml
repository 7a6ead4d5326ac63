# One more robot, to be planned around a plan for warehouse.yaml.
map: warehouse.map
agents:
  - {name: courier, start: [11, 6], heading: north, goal: [0, 2]}
