# A one-way loop with two side bays.
roadmap:
  undirected: false
  edges:
    - [dock, north]
    - [north, corner]
    - [corner, east]
    - [east, south]
    - [south, west]
    - [west, dock]
    - [north, bay-1]
    - [bay-1, north]
    - [east, bay-2]
    - [bay-2, east]
    - [corner, west]
agents:
  - {name: lifter, start: dock, goal: bay-2}
  - {name: cart, start: bay-2, goal: bay-1}
  - {name: sweeper, start: bay-1, goal: dock}
