mapf_format: 4
objective: makespan
motion: parallel
at_goal: stay
map:
  dimensions: [13, 7]
  obstacles:
    - [2, 1]
    - [3, 1]
    - [4, 1]
    - [5, 1]
    - [7, 1]
    - [8, 1]
    - [9, 1]
    - [10, 1]
    - [2, 3]
    - [3, 3]
    - [4, 3]
    - [5, 3]
    - [7, 3]
    - [8, 3]
    - [9, 3]
    - [10, 3]
    - [0, 5]
    - [2, 5]
    - [3, 5]
    - [4, 5]
    - [5, 5]
    - [7, 5]
    - [8, 5]
    - [9, 5]
    - [10, 5]
    - [12, 5]
    - [0, 6]
    - [12, 6]
agents:
  - name: "ant"
    start: [0, 0]
    heading: east
    potentialGoals: []
  - name: "bee"
    start: [12, 0]
    heading: west
    potentialGoals: []
  - name: "cat"
    start: [0, 4]
    heading: east
    potentialGoals: []
shift:
  jobs:
    - {"errands": [{"at": [[4, 0]], "stay": 2}, {"at": [[4, 6]], "stay": 2}], "robot": null, "name": "bolts", "release": 0, "priority": 0, "progress": {"robot": 0, "assigned": 0, "done": [6, 20], "reason": ""}}
    - {"errands": [{"at": [[9, 2]], "stay": 2}, {"at": [[8, 6]], "stay": 2}], "robot": null, "name": "nuts", "release": 0, "priority": 0, "progress": {"robot": 1, "assigned": 0, "done": [9, 23], "reason": ""}}
    - {"errands": [{"at": [[3, 2]], "stay": 2}, {"at": [[4, 6]], "stay": 2}], "robot": null, "name": "springs", "release": 5, "priority": 0, "progress": {"robot": 2, "assigned": 5, "done": [14, 27], "reason": ""}}
    - {"errands": [{"at": [[9, 4]], "stay": 2}, {"at": [[8, 6]], "stay": 2}], "robot": null, "name": "gears", "release": 20, "priority": 0, "progress": {"robot": 0, "assigned": 20, "done": [37, 48], "reason": ""}}
    - {"errands": [{"at": [[12, 0]], "stay": 5}], "robot": 1, "name": "charge", "release": 30, "priority": 0, "progress": {"robot": 1, "assigned": 30, "done": [50], "reason": ""}}
  hands:
    - [[1, 0], [21, 3], [49, -1]]
    - [[1, 1], [24, -1], [31, 4]]
    - [[6, 2], [28, -1]]
statistics:
  cost: 116
  makespan: 50
schedule:
  "ant":
    - {x: 0, y: 0, t: 0, heading: east}
    - {x: 1, y: 0, t: 1, heading: east}
    - {x: 2, y: 0, t: 2, heading: east}
    - {x: 3, y: 0, t: 3, heading: east}
    - {x: 4, y: 0, t: 4, heading: east}
    - {x: 4, y: 0, t: 5, heading: east}
    - {x: 4, y: 0, t: 6, heading: east}
    - {x: 5, y: 0, t: 7, heading: east}
    - {x: 6, y: 0, t: 8, heading: east}
    - {x: 6, y: 0, t: 9, heading: south}
    - {x: 6, y: 1, t: 10, heading: south}
    - {x: 6, y: 2, t: 11, heading: south}
    - {x: 6, y: 3, t: 12, heading: south}
    - {x: 6, y: 4, t: 13, heading: south}
    - {x: 6, y: 5, t: 14, heading: south}
    - {x: 6, y: 6, t: 15, heading: south}
    - {x: 6, y: 6, t: 16, heading: west}
    - {x: 5, y: 6, t: 17, heading: west}
    - {x: 4, y: 6, t: 18, heading: west}
    - {x: 4, y: 6, t: 19, heading: west}
    - {x: 4, y: 6, t: 20, heading: west}
    - {x: 3, y: 6, t: 21, heading: west}
    - {x: 2, y: 6, t: 22, heading: west}
    - {x: 1, y: 6, t: 23, heading: west}
    - {x: 1, y: 6, t: 24, heading: north}
    - {x: 1, y: 5, t: 25, heading: north}
    - {x: 1, y: 4, t: 26, heading: north}
    - {x: 1, y: 4, t: 27, heading: east}
    - {x: 2, y: 4, t: 28, heading: east}
    - {x: 3, y: 4, t: 29, heading: east}
    - {x: 4, y: 4, t: 30, heading: east}
    - {x: 5, y: 4, t: 31, heading: east}
    - {x: 6, y: 4, t: 32, heading: east}
    - {x: 7, y: 4, t: 33, heading: east}
    - {x: 8, y: 4, t: 34, heading: east}
    - {x: 9, y: 4, t: 35, heading: east}
    - {x: 9, y: 4, t: 36, heading: east}
    - {x: 9, y: 4, t: 37, heading: east}
    - {x: 10, y: 4, t: 38, heading: east}
    - {x: 11, y: 4, t: 39, heading: east}
    - {x: 11, y: 4, t: 40, heading: south}
    - {x: 11, y: 5, t: 41, heading: south}
    - {x: 11, y: 6, t: 42, heading: south}
    - {x: 11, y: 6, t: 43, heading: west}
    - {x: 10, y: 6, t: 44, heading: west}
    - {x: 9, y: 6, t: 45, heading: west}
    - {x: 8, y: 6, t: 46, heading: west}
    - {x: 8, y: 6, t: 47, heading: west}
    - {x: 8, y: 6, t: 48, heading: west}
    - {x: 8, y: 6, t: 49, heading: west}
    - {x: 8, y: 6, t: 50, heading: west}
  "bee":
    - {x: 12, y: 0, t: 0, heading: west}
    - {x: 12, y: 0, t: 1, heading: south}
    - {x: 12, y: 1, t: 2, heading: south}
    - {x: 12, y: 2, t: 3, heading: south}
    - {x: 12, y: 2, t: 4, heading: west}
    - {x: 11, y: 2, t: 5, heading: west}
    - {x: 10, y: 2, t: 6, heading: west}
    - {x: 9, y: 2, t: 7, heading: west}
    - {x: 9, y: 2, t: 8, heading: west}
    - {x: 9, y: 2, t: 9, heading: west}
    - {x: 8, y: 2, t: 10, heading: west}
    - {x: 7, y: 2, t: 11, heading: west}
    - {x: 6, y: 2, t: 12, heading: west}
    - {x: 6, y: 2, t: 13, heading: south}
    - {x: 6, y: 3, t: 14, heading: south}
    - {x: 6, y: 4, t: 15, heading: south}
    - {x: 6, y: 5, t: 16, heading: south}
    - {x: 6, y: 6, t: 17, heading: south}
    - {x: 6, y: 6, t: 18, heading: east}
    - {x: 7, y: 6, t: 19, heading: east}
    - {x: 8, y: 6, t: 20, heading: east}
    - {x: 8, y: 6, t: 21, heading: north}
    - {x: 8, y: 6, t: 22, heading: north}
    - {x: 8, y: 6, t: 23, heading: north}
    - {x: 8, y: 6, t: 24, heading: west}
    - {x: 7, y: 6, t: 25, heading: west}
    - {x: 7, y: 6, t: 26, heading: west}
    - {x: 7, y: 6, t: 27, heading: west}
    - {x: 7, y: 6, t: 28, heading: west}
    - {x: 7, y: 6, t: 29, heading: west}
    - {x: 7, y: 6, t: 30, heading: west}
    - {x: 6, y: 6, t: 31, heading: west}
    - {x: 6, y: 6, t: 32, heading: north}
    - {x: 6, y: 5, t: 33, heading: north}
    - {x: 6, y: 4, t: 34, heading: north}
    - {x: 6, y: 3, t: 35, heading: north}
    - {x: 6, y: 2, t: 36, heading: north}
    - {x: 6, y: 1, t: 37, heading: north}
    - {x: 6, y: 0, t: 38, heading: north}
    - {x: 6, y: 0, t: 39, heading: east}
    - {x: 7, y: 0, t: 40, heading: east}
    - {x: 8, y: 0, t: 41, heading: east}
    - {x: 9, y: 0, t: 42, heading: east}
    - {x: 10, y: 0, t: 43, heading: east}
    - {x: 11, y: 0, t: 44, heading: east}
    - {x: 12, y: 0, t: 45, heading: east}
    - {x: 12, y: 0, t: 46, heading: east}
    - {x: 12, y: 0, t: 47, heading: east}
    - {x: 12, y: 0, t: 48, heading: east}
    - {x: 12, y: 0, t: 49, heading: east}
    - {x: 12, y: 0, t: 50, heading: east}
  "cat":
    - {x: 0, y: 4, t: 0, heading: east}
    - {x: 0, y: 4, t: 1, heading: east}
    - {x: 0, y: 4, t: 2, heading: east}
    - {x: 0, y: 4, t: 3, heading: east}
    - {x: 0, y: 4, t: 4, heading: east}
    - {x: 0, y: 4, t: 5, heading: east}
    - {x: 1, y: 4, t: 6, heading: east}
    - {x: 1, y: 4, t: 7, heading: north}
    - {x: 1, y: 3, t: 8, heading: north}
    - {x: 1, y: 2, t: 9, heading: north}
    - {x: 1, y: 2, t: 10, heading: east}
    - {x: 2, y: 2, t: 11, heading: east}
    - {x: 3, y: 2, t: 12, heading: east}
    - {x: 3, y: 2, t: 13, heading: east}
    - {x: 3, y: 2, t: 14, heading: east}
    - {x: 4, y: 2, t: 15, heading: east}
    - {x: 5, y: 2, t: 16, heading: east}
    - {x: 6, y: 2, t: 17, heading: east}
    - {x: 6, y: 2, t: 18, heading: south}
    - {x: 6, y: 3, t: 19, heading: south}
    - {x: 6, y: 4, t: 20, heading: south}
    - {x: 6, y: 5, t: 21, heading: south}
    - {x: 6, y: 6, t: 22, heading: south}
    - {x: 6, y: 6, t: 23, heading: west}
    - {x: 5, y: 6, t: 24, heading: west}
    - {x: 4, y: 6, t: 25, heading: west}
    - {x: 4, y: 6, t: 26, heading: west}
    - {x: 4, y: 6, t: 27, heading: west}
    - {x: 4, y: 6, t: 28, heading: west}
    - {x: 4, y: 6, t: 29, heading: west}
    - {x: 4, y: 6, t: 30, heading: west}
    - {x: 4, y: 6, t: 31, heading: west}
    - {x: 4, y: 6, t: 32, heading: west}
    - {x: 4, y: 6, t: 33, heading: west}
    - {x: 4, y: 6, t: 34, heading: west}
    - {x: 4, y: 6, t: 35, heading: west}
    - {x: 4, y: 6, t: 36, heading: west}
    - {x: 4, y: 6, t: 37, heading: west}
    - {x: 4, y: 6, t: 38, heading: west}
    - {x: 4, y: 6, t: 39, heading: west}
    - {x: 4, y: 6, t: 40, heading: west}
    - {x: 4, y: 6, t: 41, heading: west}
    - {x: 4, y: 6, t: 42, heading: west}
    - {x: 4, y: 6, t: 43, heading: west}
    - {x: 4, y: 6, t: 44, heading: west}
    - {x: 4, y: 6, t: 45, heading: west}
    - {x: 4, y: 6, t: 46, heading: west}
    - {x: 4, y: 6, t: 47, heading: west}
    - {x: 4, y: 6, t: 48, heading: west}
    - {x: 4, y: 6, t: 49, heading: west}
    - {x: 4, y: 6, t: 50, heading: west}
