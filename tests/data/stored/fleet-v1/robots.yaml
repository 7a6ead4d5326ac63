map: {dimensions: [5, 3], obstacles: [[1, 1], [2, 1], [3, 1]]}
agents:
  - {name: a, start: [0, 0]}
  - {name: b, start: [4, 2]}
  - {name: c, start: [2, 2]}
