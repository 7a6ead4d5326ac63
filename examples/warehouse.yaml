# Shelves above, packing stations along the bottom row, and a worker on foot.
map: warehouse.map
objective: soc
agents:
  - name: picker  # two shelves in order, then either packing station
    start: [0, 0]
    heading: east
    waypoints: [[4, 0], [9, 2]]
    potentialGoals: [[4, 6], [8, 6]]
  - name: packer
    start: [12, 0]
    heading: south
    waypoints: [[3, 2]]
    potentialGoals: [[4, 6], [8, 6]]
  - name: tug
    start: [0, 4]
    heading: east
    goal: [12, 4]
  - name: spare  # idle: it only gets out of the way
    start: [9, 4]
    heading: west
    potentialGoals: []
dynamic_obstacles:
  worker:  # stands in the lower aisle for a while, walks up, and leaves
    - {x: 6, y: 5, t: 0}
    - {x: 6, y: 4, t: 4}
    - {x: 6, y: 3, t: 7}
    - {x: 6, y: 2, t: 8}
    - {x: 6, y: 1, t: 9}
    - {x: 6, y: 0, t: 10, vanish: true}
