mapf_format: 4
objective: makespan
motion: parallel
at_goal: stay
map:
  dimensions: [5, 3]
  cell_size: 0.5
  origin: [0, 0, 0]
  radius: 0.25
  obstacles: []
agents:
  - name: "agent0"
    start: [0, 1]
    goal: [4, 1]
  - name: "agent1"
    start: [4, 1]
    goal: [0, 1]
statistics:
  cost: 10
  makespan: 6
schedule:
  "agent0":
    - {x: 0, y: 1, t: 0}
    - {x: 1, y: 1, t: 1}
    - {x: 1, y: 0, t: 2}
    - {x: 2, y: 0, t: 3}
    - {x: 2, y: 1, t: 4}
    - {x: 3, y: 1, t: 5}
    - {x: 4, y: 1, t: 6}
  "agent1":
    - {x: 4, y: 1, t: 0}
    - {x: 3, y: 1, t: 1}
    - {x: 2, y: 1, t: 2}
    - {x: 1, y: 1, t: 3}
    - {x: 0, y: 1, t: 4}
