mapf_format: 1
objective: soc
motion: pebble
at_goal: stay
map:
  dimensions: [3, 2]
  obstacles:
    - [0, 1]
    - [2, 1]
agents:
  - name: agent0
    start: [0, 0]
    goal: [2, 0]
  - name: agent1
    start: [2, 0]
    goal: [0, 0]
statistics:
  cost: 10
  makespan: 6
schedule:
  agent0:
    - {x: 0, y: 0, t: 0}
    - {x: 0, y: 0, t: 1}
    - {x: 0, y: 0, t: 2}
    - {x: 1, y: 0, t: 3}
    - {x: 2, y: 0, t: 4}
  agent1:
    - {x: 2, y: 0, t: 0}
    - {x: 1, y: 0, t: 1}
    - {x: 1, y: 1, t: 2}
    - {x: 1, y: 1, t: 3}
    - {x: 1, y: 1, t: 4}
    - {x: 1, y: 0, t: 5}
    - {x: 0, y: 0, t: 6}
