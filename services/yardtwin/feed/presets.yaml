# The mappings that come with yardtwin, as they would stand in settings. Each topic follows its preset's root.

vda5050-2:
  root: uagv/v2
  mappings:
    - topic: &state /{maker}/{truck}/state
      when: &located2 {agvPosition.positionInitialized: true}
      fields:
        <<:
          - &pose2
            time: timestamp
            x: agvPosition.x
            y: agvPosition.y
            heading: agvPosition.theta
            map: agvPosition.mapId
          - &fitness2
            mode: operatingMode
            error_level: errors.*.errorLevel
            error_type: errors.*.errorType
            emergency_stop: safetyState.eStop
            blocked: safetyState.fieldViolation
            paused: paused
            localized: agvPosition.positionInitialized
            battery_percent: batteryState.batteryCharge
            charging: batteryState.charging
            loaded: loads
      # A state is whole, so what it may leave out no longer holds when it does.
      constants: &unless_said {paused: false, localized: true, loaded: false}
      heading_unit: rad
    # The position is optional in a state, but the last node is not.
    - topic: *state
      fields: {<<: *fitness2, time: timestamp, last_node: lastNodeId, map: agvPosition.mapId}
      constants: *unless_said
    - topic: &visualization /{maker}/{truck}/visualization
      when: *located2
      fields: *pose2
      heading_unit: rad
    - &connection
      topic: /{maker}/{truck}/connection
      kind: connection
      fields: {state: connectionState}
      values:
        state: {ONLINE: online, OFFLINE: offline, CONNECTIONBROKEN: offline, CONNECTION_BROKEN: offline,
                HIBERNATING: offline}

vda5050-3:
  root: vda5050/v3
  mappings:
    - topic: *state
      when: &located3 {mobileRobotPosition.localized: true}
      fields:
        <<:
          - &pose3
            time: timestamp
            x: mobileRobotPosition.x
            y: mobileRobotPosition.y
            heading: mobileRobotPosition.theta
            map: mobileRobotPosition.mapId
          - &fitness3
            <<: *fitness2
            emergency_stop: safetyState.activeEmergencyStop
            localized: mobileRobotPosition.localized
            battery_percent: powerSupply.stateOfCharge
            charging: powerSupply.charging
      constants: *unless_said
      heading_unit: rad
    - topic: *state
      fields: {<<: *fitness3, time: timestamp, last_node: lastNodeId, map: mobileRobotPosition.mapId}
      constants: *unless_said
    - topic: *visualization
      when: *located3
      fields: *pose3
      heading_unit: rad
    - *connection

owntracks:
  root: owntracks
  mappings:
    - topic: /+/{truck}
      when: {_type: location}
      fields: {time: tst, latitude: lat, longitude: lon, heading: cog, speed: vel}
      time_format: unix_s
      speed_unit: km/h
    - topic: /+/{truck}
      kind: connection
      when: {_type: lwt}
      constants: {state: offline}

traccar:
  root: positions
  mappings:
    - topic: /#
      when: {position.valid: true}
      fields:
        truck: device.uniqueId
        time: position.fixTime
        latitude: position.latitude
        longitude: position.longitude
        heading: position.course
        speed: position.speed
      speed_unit: knots
