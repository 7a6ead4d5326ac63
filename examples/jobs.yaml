# On plant.geojson: a one-way loop, three bays, and a two-way short cut with a door.
objective: soc
zones:
  door: [[3, 6]]
agents:
  - name: tug  # loads in the lower bay
    start: 1
    waypoints: [{at: 9, stay: 4}]
    goal: 10
  - name: cart  # is charging, but must not be late
    start: 10
    start_time: 12
    goal: 11
    deadline: 31
  - name: lifter  # is sent to a point in metres
    start: 11
    goal: {x: 0, y: 3}
