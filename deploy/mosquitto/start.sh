# shellcheck shell=sh
# Start Mosquitto with a user NAME for each secret mqtt-NAME, so that no password or hash is kept with the settings.
set -eu
umask 077
: >/tmp/passwords
for secret in /run/secrets/broker/mqtt-*; do
  password=$(cat "$secret")
  [ -n "$password" ] || { echo "$secret is empty" >&2; exit 1; }
  printf '%s:%s\n' "${secret##*/mqtt-}" "$password" >>/tmp/passwords
done
mosquitto_passwd -U /tmp/passwords
# Mosquitto wants this file to be its user's own, which a mounted one is not.
cat /mosquitto/config/access.acl >/tmp/access.acl
exec mosquitto -c /mosquitto/config/mosquitto.conf
