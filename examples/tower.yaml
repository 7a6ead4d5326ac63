# Two floors and a lift. Carts keep to the ground floor, and nobody may stop in the hall.
roadmap:
  undirected: true
  step: 0.5
  radius: 0.3
  speed: 1
  vertices:
    {dock: [0, 0], hall: [3, 0], store: [3, -3], bay: [3, 2], lift 0: [6, 0],
     lift 1: [6, 0], landing: [3, 0], ward: [0, 0], lab: [3, -3]}
  floors: {ground: [dock, hall, store, bay, lift 0], first: [lift 1, landing, ward, lab]}
  edges:
    - [dock, hall, 3]
    - [hall, bay, 2]
    - [hall, store, 6]  # 3 m, and 3 s for its door
    - [hall, lift 0, 3]
    - [lift 0, lift 1, 10]  # 10 s
    - [lift 1, landing, 3]
    - [landing, ward, 3]
    - [landing, lab, 3]
  doors: {store door: [[hall, store]]}
  lifts: {lift: [lift 0, lift 1, [lift 0, lift 1]]}
  stations: {pharmacy: [store], ward: [ward], lab: [lab]}
  fleets:
    cart: {edges: [[dock, hall], [hall, bay], [hall, store]]}
    porter:
      edges: [[dock, hall], [hall, store], [hall, lift 0], [lift 0, lift 1], [lift 1, landing],
              [landing, ward], [landing, lab]]
      no_turns: [[ward, landing, lab]]
no_waiting: [hall]
parking: [bay]
agents:
  - {name: up, fleet: porter, start: dock, waypoints: [{at: pharmacy, stay: 4}], goal: ward}
  - {name: down, fleet: porter, start: lab, goal: dock}
  - {name: cart, fleet: cart, start: store, goal: bay}
