mapf_format: 2
objective: makespan
motion: parallel
at_goal: stay
roadmap:
  undirected: false
  allow_wait_actions: true
  vertices:
    "a": [0, 0]
    "b": [3, 0]
    "c": [3, 1.5]
  edges:
    - ["b", "c"]
    - ["a", "b", 3]
    - ["c", "a", 2]
agents:
  - name: "tug"
    start: "a"
    waypoints: ["b"]
    goal: "c"
dynamic_obstacles:
  "cart":
    - {v: "c", t: 1}
    - {v: "c~a:1", t: 2}
    - {v: "a", t: 3}
statistics:
  cost: 4
  makespan: 4
schedule:
  "tug":
    - {v: "a", t: 0}
    - {v: "a~b:1", t: 1}
    - {v: "a~b:2", t: 2}
    - {v: "b", t: 3}
    - {v: "c", t: 4}
