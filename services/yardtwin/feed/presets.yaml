# The mappings that come with yardtwin, as they would stand in settings. Each topic follows its preset's root.

vda5050-2:
  root: uagv/v2
  mappings:
    - topic: /+/{truck}/state
      when: &located2 {agvPosition.positionInitialized: true}
      fields: &pose2 {time: timestamp, x: agvPosition.x, y: agvPosition.y, heading: agvPosition.theta}
      heading_unit: rad
    # The position is optional in a state, but the last node is not.
    - &last_node
      topic: /+/{truck}/state
      fields: {time: timestamp, last_node: lastNodeId}
    - topic: /+/{truck}/visualization
      when: *located2
      fields: *pose2
      heading_unit: rad
    - &connection
      topic: /+/{truck}/connection
      kind: connection
      fields: {state: connectionState}
      values:
        state: {ONLINE: online, OFFLINE: offline, CONNECTIONBROKEN: offline, CONNECTION_BROKEN: offline,
                HIBERNATING: offline}

vda5050-3:
  root: vda5050/v3
  mappings:
    - topic: /+/{truck}/state
      when: &located3 {mobileRobotPosition.localized: true}
      fields: &pose3
        {time: timestamp, x: mobileRobotPosition.x, y: mobileRobotPosition.y, heading: mobileRobotPosition.theta}
      heading_unit: rad
    - *last_node
    - topic: /+/{truck}/visualization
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
