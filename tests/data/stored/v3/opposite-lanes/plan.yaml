mapf_format: 2
objective: soc
motion: parallel
at_goal: stay
roadmap:
  undirected: false
  allow_wait_actions: true
  vertices: ["a", "b", "bay", "dock"]
  edges:
    - ["a", "bay"]
    - ["b", "dock"]
    - ["bay", "a"]
    - ["dock", "b"]
    - ["a", "b", 4]
    - ["b", "a", 4]
agents:
  - name: "up"
    start: "a"
    goal: "b"
  - name: "down"
    start: "b"
    goal: "a"
statistics:
  cost: 8
  makespan: 4
schedule:
  "up":
    - {v: "a", t: 0}
    - {v: "a~b:1", t: 1}
    - {v: "a~b:2", t: 2}
    - {v: "a~b:3", t: 3}
    - {v: "b", t: 4}
  "down":
    - {v: "b", t: 0}
    - {v: "b~a:1", t: 1}
    - {v: "b~a:2", t: 2}
    - {v: "b~a:3", t: 3}
    - {v: "a", t: 4}
