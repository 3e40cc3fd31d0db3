# On top of compose.yaml: the emulated terminal dispatches for itself, and the twin only watches.
services:
  twin:
    environment:
      YARDTWIN_SHADOW: "true"
      YARDTWIN_BROKER_USERNAME: shadow
      YARDTWIN_BROKER_PASSWORD_FILE: /run/secrets/mqtt-shadow
    secrets: !override [mqtt-shadow, page, api-token]

  emulator:
    command: [emulate, shift, --speed, "5", --own-dispatch]
