# A stand-in, to be replaced by your layout and fleet: one loop with a gate, two yard cranes and a quay crane.
name: A small terminal
terminal:
  nodes:
    - {id: IN, kind: gate_in, x: 0, y: 0}
    - {id: West, kind: road, x: 50, y: 0}
    - {id: CY1, kind: yard_crane, x: 100, y: 0, slots: 1, service_s: 20}
    - {id: CY2, kind: yard_crane, x: 150, y: 0, slots: 1, service_s: 20}
    - {id: Q1, kind: quay_crane, x: 150, y: 50, slots: 1, service_s: 15}
    - {id: North, kind: road, x: 50, y: 50}
    - {id: OUT, kind: gate_out, x: 0, y: 50}
  arcs:
    - {from: IN, to: West, travel_s: 10, capacity: 2, allow: [external]}
    - {from: West, to: CY1, travel_s: 10, capacity: 2}
    - {from: CY1, to: CY2, travel_s: 10, capacity: 2}
    - {from: CY2, to: Q1, travel_s: 10, capacity: 2, allow: [internal]}
    - {from: CY2, to: North, travel_s: 22, capacity: 5}
    - {from: Q1, to: North, travel_s: 20, capacity: 5, allow: [internal]}
    - {from: North, to: West, travel_s: 10, capacity: 2}
    - {from: North, to: OUT, travel_s: 10, capacity: 2, allow: [external]}
fleet:
  - {id: ACT1, home: Q1}
  - {id: ACT2, home: Q1}
