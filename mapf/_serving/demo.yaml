# For mapf serve --simulate: two aisles between a row of docks and a row of shelves.
roadmap:
  undirected: true
  step: 0.5
  radius: 0.4
  speed: 1.5
  vertices:
    {A: [0, 0], B: [5, 0], C: [10, 0], D: [15, 0], E: [0, 6], F: [5, 6], G: [10, 6], H: [15, 6],
     dock 1: [5, -3], dock 2: [10, -3], shelf 1: [0, 9], shelf 2: [5, 9], shelf 3: [10, 9],
     shelf 4: [15, 9], bay 1: [-3, 0], bay 2: [-3, 6], bay 3: [18, 0], bay 4: [18, 6]}
  edges:
    [[A, B, 5], [B, C, 5], [C, D, 5], [E, F, 5], [F, G, 5], [G, H, 5], [A, E, 6], [B, F, 6],
     [C, G, 6], [D, H, 6], [B, dock 1, 3], [C, dock 2, 3], [E, shelf 1, 3], [F, shelf 2, 3],
     [G, shelf 3, 3], [H, shelf 4, 3], [A, bay 1, 3], [E, bay 2, 3], [D, bay 3, 3], [H, bay 4, 3]]
parking: [bay 1, bay 2, bay 3, bay 4]
agents:
  - {name: sim/ant, waypoints: [{at: shelf 4, stay: 4}], goal: dock 1}
  - {name: sim/bee, waypoints: [{at: shelf 3, stay: 4}], goal: dock 2, speed: 1}
  - {name: sim/cat, waypoints: [{at: dock 1, stay: 4}], goal: shelf 1}
