mapf_format: 4
objective: makespan
motion: parallel
at_goal: stay
roadmap:
  undirected: true
  step: 0.5
  radius: 0.3
  speed: 1
  allow_wait_actions: true
  vertices:
    "dock": [0, 0]
    "hall": [3, 0]
    "store": [3, -3]
    "bay": [3, 2]
    "lift 0": [6, 0]
    "lift 1": [6, 0]
    "landing": [3, 0]
    "ward": [0, 0]
    "lab": [3, -3]
  floors:
    "ground": ["dock", "hall", "store", "bay", "lift 0"]
    "first": ["lift 1", "landing", "ward", "lab"]
  edges:
    - ["dock", "hall", 3]
    - ["hall", "bay", 2]
    - ["hall", "store", 6]
    - ["hall", "lift 0", 3]
    - ["lift 0", "lift 1", 10]
    - ["lift 1", "landing", 3]
    - ["landing", "ward", 3]
    - ["landing", "lab", 3]
  doors:
    "store door":
      - ["hall", "store"]
  lifts:
    "lift":
      - "lift 0"
      - "lift 1"
      - ["lift 0", "lift 1"]
  stations:
    "pharmacy": ["store"]
    "ward": ["ward"]
    "lab": ["lab"]
  fleets:
    "cart":
      "edges":
        - ["dock", "hall"]
        - ["hall", "bay"]
        - ["hall", "store"]
    "porter":
      "edges":
        - ["dock", "hall"]
        - ["hall", "store"]
        - ["hall", "lift 0"]
        - ["lift 0", "lift 1"]
        - ["lift 1", "landing"]
        - ["landing", "ward"]
        - ["landing", "lab"]
      "no_turns":
        - ["ward", "landing", "lab"]
parking: ["bay"]
no_waiting: ["hall"]
agents:
  - name: "up"
    start: "dock"
    fleet: "porter"
    waypoints: [{at: "store", stay: 4}]
    goal: "ward"
statistics:
  cost: 72
  makespan: 72
schedule:
  "up":
    - {v: "dock", t: 0}
    - {v: "dock~hall:1", t: 1}
    - {v: "dock~hall:2", t: 2}
    - {v: "dock~hall:3", t: 3}
    - {v: "dock~hall:4", t: 4}
    - {v: "dock~hall:5", t: 5}
    - {v: "hall", t: 6}
    - {v: "hall~store:1", t: 7}
    - {v: "hall~store:2", t: 8}
    - {v: "hall~store:3", t: 9}
    - {v: "hall~store:4", t: 10}
    - {v: "hall~store:5", t: 11}
    - {v: "hall~store:6", t: 12}
    - {v: "hall~store:7", t: 13}
    - {v: "hall~store:8", t: 14}
    - {v: "hall~store:9", t: 15}
    - {v: "hall~store:10", t: 16}
    - {v: "hall~store:11", t: 17}
    - {v: "store", t: 18}
    - {v: "store", t: 19}
    - {v: "store", t: 20}
    - {v: "store", t: 21}
    - {v: "store", t: 22}
    - {v: "hall~store:11", t: 23}
    - {v: "hall~store:10", t: 24}
    - {v: "hall~store:9", t: 25}
    - {v: "hall~store:8", t: 26}
    - {v: "hall~store:7", t: 27}
    - {v: "hall~store:6", t: 28}
    - {v: "hall~store:5", t: 29}
    - {v: "hall~store:4", t: 30}
    - {v: "hall~store:3", t: 31}
    - {v: "hall~store:2", t: 32}
    - {v: "hall~store:1", t: 33}
    - {v: "hall", t: 34}
    - {v: "hall~lift 0:1", t: 35}
    - {v: "hall~lift 0:2", t: 36}
    - {v: "hall~lift 0:3", t: 37}
    - {v: "hall~lift 0:4", t: 38}
    - {v: "hall~lift 0:5", t: 39}
    - {v: "lift 0", t: 40}
    - {v: "lift 0~lift 1:1", t: 41}
    - {v: "lift 0~lift 1:2", t: 42}
    - {v: "lift 0~lift 1:3", t: 43}
    - {v: "lift 0~lift 1:4", t: 44}
    - {v: "lift 0~lift 1:5", t: 45}
    - {v: "lift 0~lift 1:6", t: 46}
    - {v: "lift 0~lift 1:7", t: 47}
    - {v: "lift 0~lift 1:8", t: 48}
    - {v: "lift 0~lift 1:9", t: 49}
    - {v: "lift 0~lift 1:10", t: 50}
    - {v: "lift 0~lift 1:11", t: 51}
    - {v: "lift 0~lift 1:12", t: 52}
    - {v: "lift 0~lift 1:13", t: 53}
    - {v: "lift 0~lift 1:14", t: 54}
    - {v: "lift 0~lift 1:15", t: 55}
    - {v: "lift 0~lift 1:16", t: 56}
    - {v: "lift 0~lift 1:17", t: 57}
    - {v: "lift 0~lift 1:18", t: 58}
    - {v: "lift 0~lift 1:19", t: 59}
    - {v: "lift 1", t: 60}
    - {v: "lift 1~landing:1", t: 61}
    - {v: "lift 1~landing:2", t: 62}
    - {v: "lift 1~landing:3", t: 63}
    - {v: "lift 1~landing:4", t: 64}
    - {v: "lift 1~landing:5", t: 65}
    - {v: "landing", t: 66}
    - {v: "landing~ward:1", t: 67}
    - {v: "landing~ward:2", t: 68}
    - {v: "landing~ward:3", t: 69}
    - {v: "landing~ward:4", t: 70}
    - {v: "landing~ward:5", t: 71}
    - {v: "ward", t: 72}
