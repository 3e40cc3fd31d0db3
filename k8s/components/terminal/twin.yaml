# See docs/feed.md. The overlay gives the user name, and the Secret broker-login the password and the authority.
broker:
  url: mqtts://broker.terminal.example:8883
  ca_file: /run/secrets/broker/ca.crt
feed:
  prefix: yardtwin/v1
