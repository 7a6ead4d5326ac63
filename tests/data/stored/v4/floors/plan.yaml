mapf_format: 4
objective: makespan
motion: parallel
at_goal: stay
roadmap:
  undirected: false
  step: 0.5
  radius: 0.3
  allow_wait_actions: true
  vertices:
    "A": [0, 0]
    "B": [2, 0]
    "C": [0, 0]
    "D": [2, 0]
  floors:
    "floor0": ["A", "B"]
    "floor1": ["C", "D"]
  edges:
    - ["A", "B", 2]
    - ["C", "D", 2]
agents:
  - name: "r0"
    start: "A"
    goal: "B"
  - name: "r1"
    start: "C"
    goal: "D"
statistics:
  cost: 8
  makespan: 4
schedule:
  "r0":
    - {v: "A", t: 0}
    - {v: "A~B:1", t: 1}
    - {v: "A~B:2", t: 2}
    - {v: "A~B:3", t: 3}
    - {v: "B", t: 4}
  "r1":
    - {v: "C", t: 0}
    - {v: "C~D:1", t: 1}
    - {v: "C~D:2", t: 2}
    - {v: "C~D:3", t: 3}
    - {v: "D", t: 4}
