mapf_format: 2
objective: makespan
motion: parallel
at_goal: stay
map:
  dimensions: [4, 3]
  obstacles:
    - [1, 1]
agents:
  - name: "a:(1,2),"
    start: [0, 0]
    heading: east
    waypoints: [[1, 0], [2, 0]]
    potentialGoals: [[2, 1], [0, 2]]
  - name: "idle"
    start: [0, 1]
    heading: north
    potentialGoals: []
dynamic_obstacles:
  "cat":
    - {x: 3, y: 0, t: 1}
    - {x: 3, y: 0, t: 2}
    - {x: 3, y: 1, t: 3}
  "dog":
    - {x: 2, y: 1, t: 0}
    - {x: 2, y: 2, t: 1, vanish: true}
statistics:
  cost: 4
  makespan: 4
schedule:
  "a:(1,2),":
    - {x: 0, y: 0, t: 0, heading: east}
    - {x: 1, y: 0, t: 1, heading: east}
    - {x: 2, y: 0, t: 2, heading: east}
    - {x: 2, y: 0, t: 3, heading: south}
    - {x: 2, y: 1, t: 4, heading: south}
  "idle":
    - {x: 0, y: 1, t: 0, heading: north}
