# The move history and work lists of Navis N4. Each site chooses its own columns and the form of its yard slots.
version: 1
columns:
  kind: Move Kind
  container: [Unit Nbr, Container No]
  from: [From Position, Current Position]
  to: [To Position, Planned Position]
  fetch_crane: Fetch CHE Name
  truck: Carry CHE Name
  put_crane: Put CHE Name
  quay_crane: [Crane CHE Name, Point of Work, POW]
  ship: Carrier Visit
  queue: [Work Queue, Queue]
  sequence: [Sequence, Queue Sequence, Seq]
  fetched: Time of Fetch
  completed: [Time Completed, Time of Put]
  planned: [Estimated Move Time, Est Move Time]
  entered: Truck Visit Entered Yard
  left: Truck Visit Exited Yard
kinds:
  discharge: [DSCH, Discharge]
  load: [LOAD]
  receive: [RECV, Receival]
  deliver: [DLVR, Delivery]
  yard: [YARD, Yard Move]
  shift: [SHFT, Yard Shift]
  other: [SHOB, Shift On Board, RDSC, Rail Discharge, RLOD, Rail Load, OTHR, Other]
positions:
  yard:
    - 'Y-[^-]+-(?P<block>[^-. ]+)(?:[-. ]+(?P<bay>\d+).*)?'  # Y-TML-A1.23.B.2
    - 'Y-[^-]+-(?P<block>\w+)(?P<bay>\d\d)[A-Z]\.?\d'  # Y-TML-A123B2
    - 'Y-[^-]+-(?P<block>\w+)(?P<bay>\d\d\d)[A-Z]\.?\d'  # Y-TML-A1023B2
    - '(?P<block>[^-. ]+)[-. ]+(?P<bay>\d+).*'  # A1.23.B.2
  ship:
    - 'V-(?P<ship>.+)-(?P<bay>\d{2,3})[. ]?\d\d[. ]?\d\d'  # V-ALBA042-140682
    - 'V-(?P<ship>.+)'
  truck:
    - 'T-GEN_TRUCK.*'
    - 'T-(?P<truck>.+?)(?:-\d)?'  # T-HH4711-1
