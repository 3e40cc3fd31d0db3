# The move history and work lists of Navis N4. Each site chooses its own columns, so most have several names.
# The form of a yard slot is not given here, since it is worked out from the table.
version: 1
columns:
  kind: [Move Kind, Move Type]
  container: [Unit Nbr, Container No, Container Nbr, Container Number, Unit Id]
  length: [Unit Type Length, Type Length, Unit Length, Unit Type ISO, Type ISO]
  from: [From Position, Current Position]
  to: [To Position, Planned Position]
  fetch_crane: [Fetch CHE Name, Fetch CHE]
  truck: [Carry CHE Name, Carry CHE]
  put_crane: [Put CHE Name, Put CHE]
  quay_crane: [Crane CHE Name, Crane CHE, Point of Work, POW, POW Name]
  ship: [Carrier Visit, Vessel Visit]
  inbound_ship: [Unit IB Actual Visit, I/B Actual Visit]
  outbound_ship: [Unit OB Actual Visit, O/B Actual Visit]
  queue: [Work Queue, Queue]
  sequence: [Sequence, Queue Sequence, Seq]
  twin_with: Twin With
  other_blocks: [Alternative Blocks, Alternative Positions]
  swap_group: Swap Group
  fetched: [Time of Fetch, Time of Discharge]
  completed: [Time Completed, Time of Put]
  planned: [Estimated Move Time, Est Move Time]
  entered: Truck Visit Entered Yard
  left: Truck Visit Exited Yard
kinds:
  discharge: [DSCH, Discharge, Disch, Vessel Discharge]
  load: [LOAD, Vessel Load]
  receive: [RECV, Receival]
  deliver: [DLVR, Delivery]
  yard: [YARD, Yard Move]
  shift: [SHFT, Yard Shift]
  on_board: [SHOB, Shift O.B., Shift On Board]
  rail_discharge: [RDSC, Rail Disch, Rail Discharge]
  rail_load: [RLOD, Rail Load]
  other: [OTHR, Other]
positions:
  ship:
    - 'V-(?P<ship>.+)-(?P<bay>\d{2,3})[. ]?\d\d[. ]?\d\d'  # V-ALBA042-140682
    - 'V-(?P<ship>.+)-(?:\d{2,3}[AB][. ]?\d\d[. ]?\d\d)?'  # V-ALBA042-14A0682, V-ALBA042-
    - 'V-(?P<ship>.+)'
  truck:
    - 'T-GEN_TRUCK.*'
    - 'T-(?P<truck>.+?)(?:-\d)?'  # T-HH4711-1
