version: 1
name: "Every field, Süd"
start: "2026-03-02T06:00:00+01:00"
terminal:
  nodes:
  - {id: "Tor Süd", kind: gate_in, slots: 2, service_s: 5.5, x: 0, y: 0}
  - {id: "007", kind: road, capacity: 2, x: 100, y: 0}
  - {id: CY1, kind: yard_crane, capacity: 4, slots: 2, service_s: 20, x: 200, y: 0, stock: 10, max_stock: 500}
  - {id: CY2, kind: yard_crane, capacity: 4, slots: 1, service_s: 25, x: 200, y: -100.25, bays: 4, gantry_m_min: 130, rehandle_s: 5, mean_rehandles: 0.5, housekeeping_per_hour: 2}
  - {id: B, kind: road, x: 300, y: 0}
  - {id: Q1, kind: quay_crane, slots: 1, service_s: 15, x: 300, y: 150}
  - {id: OUT, kind: gate_out, service_s: 4, x: 400, y: 0}
  - {id: Plug, kind: charger, slots: 1, x: 250, y: 200, power_kw: 300}
  arcs:
  - {from: "Tor Süd", to: "007", travel_s: 10, capacity: 3, allow: [external]}
  - {from: "007", to: CY1, travel_s: 10, capacity: 3}
  - {from: "007", to: CY2, travel_s: 14.5, capacity: 3}
  - {from: CY1, to: B, travel_s: 10, capacity: 3}
  - {from: CY2, to: B, travel_s: 14, capacity: 3}
  - {from: B, to: "007", travel_s: 20, capacity: 3, bends: [[280, 60], [120.5, 60]]}
  - {from: B, to: Q1, travel_s: 15, capacity: 3, allow: [internal]}
  - {from: Q1, to: "007", travel_s: 25, capacity: 3, allow: [internal], bends: [[100, 150]]}
  - {from: B, to: OUT, travel_s: 10, capacity: 3, allow: [external]}
  - {from: Q1, to: Plug, travel_s: 10, capacity: 3, allow: [internal]}
  - {from: Plug, to: "007", travel_s: 30, capacity: 3, allow: [internal]}
  geo:
    latitude: 53.5
    longitude: 9.9
    rotation_deg: 12.5
fleet:
- {id: "T/1", home: Q1}
- {id: T2, home: Q1}
- {id: T3, home: CY1, kind: electric, battery_kwh: 150, charge_share: 0.75}
ships:
- {id: "=Ægir", berth_s: 2.5, due_s: 3000, weight: 1.5}
jobs:
- {id: J1, pickup: CY1, dropoff: Q1, ship: "=Ægir"}
- {id: J2, pickup: Q1, dropoff: CY2, after: J1, ship: "=Ægir"}
- {id: J3, pickup: CY2, release_s: 30.5, container: MSKU1234565, bay: 3, rehandles: 1}
- {id: J4, pickup: CY1, dropoff: CY2, truck_kind: electric}
- {id: J5, pickup: Q1, dropoff: CY1, dropoff_choices: [CY1, CY2]}
- {id: J6, pickup: CY2, dropoff: Q1}
- {id: J7, pickup: CY1, dropoff: Q1, release_s: 400}
visits:
- {id: V1, arrival_s: 5}
- {id: V2, arrival_s: 90, deliver: [CY1, CY2], collect: CY1, gate_in: "Tor Süd", gate_out: OUT}
- {id: V3, arrival_s: 500.25, deliver: any, container: "007", bay: 2, rehandles: 0}
arrivals:
- {start_s: 400, end_s: 600, per_hour: 40, collect_share: 0.25, both_share: 0.125, gate_in: "Tor Süd"}
disruptions:
- {kind: lane_closed, start_s: 10, end_s: 30, from: "007", to: CY2}
- {kind: crane_down, start_s: 20, end_s: 40, crane: Q1}
- {kind: truck_out, start_s: 5, end_s: 15, truck: T3}
- {kind: crane_down, start_s: 5000, end_s: 5600, crane: CY1, planned: true}
rules:
  priority: internal
  headway_s:
    internal: 1.5
    mixed: 2.5
    external: 3.5
  yield_window_s: 4
  promote_after_s: 25
  entry_control: false
  allocation: least_delay
  routing:
    congestion_weight: 0.7
    replan_ratio: 0.85
    downstream_depth: 3
    downstream_form: literal
  dispatch: pooled
  yard:
    choose_dropoffs: false
    crane_order: advised
    passed_over_s: 450
  batteries:
    empty_kwh_km: 1.25
    loaded_kwh_km: 2.25
    on_road_kw: 3
    reserve_share: 0.15
    threshold_share: 0.35
    charged_share: 0.85
chance:
  handling_cv: 0.1
  internal_driving_cv: 0.05
  external_driving_cv: 0.15
  arrival_sd_s: 2
